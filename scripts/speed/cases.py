"""The regressions that docs/speed.md races beside the Lasso: seeded data of three shapes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from harness import Case

GROUP = 10
MODELS = ["logistic", "elastic-net", "weighted", "group"]
RATIOS = [0.1, 0.01]


@dataclass
class Data:
    name: str
    A: Any  # In Fortran order, or in compressed sparse columns.
    b: Any
    labels: Any
    weights: Any = None

    def cases(self, model: str) -> Iterator[Case]:
        models: dict[str, dict[str, Any]] = {
            "logistic": {"loss": "logistic"},
            "elastic-net": {"penalty": "elastic-net", "l1_ratio": 0.5},
            "weighted": {"weights": self.weights},
            "group": {"penalty": "group", "groups": GROUP},
        }
        b = self.labels if model == "logistic" else self.b
        for ratio in RATIOS:
            name = f"{model}, {self.name}, ratio {ratio}"
            yield Case(name, self.A, b, models[model] | {"rho_ratio": ratio})


def planted(name: str, A: Any, groups: int, random: Any) -> Data:
    """Half the entries of some groups are Gaussian; the noise is a third of Ax."""
    rows, cols = A.shape
    x = np.zeros((cols // GROUP, GROUP))
    used = random.choice(len(x), groups, replace=False)
    x[used] = random.standard_normal((groups, GROUP))
    signal = A @ (x.ravel() * (random.random(cols) < 0.5))
    b = signal + np.std(signal) / 3 * random.standard_normal(rows)
    labels = np.where(b > np.median(b), 1.0, -1.0)
    return Data(name, A, b, labels, random.uniform(0.5, 2, cols))


def correlated(rows: int, cols: int, link: float, random: Any) -> Any:
    """Unit variances; columns j and k have the correlation link^|j − k|."""
    A = random.standard_normal((cols, rows))
    for j in range(1, cols):
        A[j] = link * A[j - 1] + np.sqrt(1 - link**2) * A[j]
    return A.T


def text_like(rows: int, cols: int, words: int, random: Any) -> Any:
    """A stand-in for tf-idf: words by Zipf's law, in rows of unit length."""
    shares = 1 / (np.arange(cols) + 20.0)
    drawn = random.choice(cols, rows * words, p=shares / shares.sum())
    places = (np.repeat(np.arange(rows), words), random.permutation(cols)[drawn])
    A = scipy.sparse.csr_matrix((np.ones(rows * words), places), (rows, cols))
    A.data *= np.log(rows / np.bincount(A.indices, minlength=cols)[A.indices])
    lengths = np.sqrt(A.multiply(A).sum(axis=1))
    return scipy.sparse.csc_matrix(A.multiply(1 / lengths))


def all_data(seed: int = 1) -> Iterator[Data]:
    random = np.random.default_rng(seed)
    A = correlated(500, 10_000, 0.8, random)
    yield planted("wide 500×10000", A, 10, random)
    A = correlated(50_000, 200, 0.5, random)
    yield planted("tall 50000×200", A, 8, random)
    A = text_like(20_000, 50_000, 80, random)
    yield planted("sparse 20000×50000", A, 200, random)
