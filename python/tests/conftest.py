import numpy as np
import pytest


@pytest.fixture
def lasso():
    """A and b of a small Lasso, with zeros in A and columns that are not centred."""
    random = np.random.default_rng(0)
    A = np.round(3 * random.standard_normal((30, 12)) + 1) * (
        random.random((30, 12)) < 0.6
    )
    b = A[:, :3] @ [2.0, -1.0, 0.5] + random.standard_normal(30) + 3
    return A, b
