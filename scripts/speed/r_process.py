"""Hands a problem to a script in R."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}


def rscript(name: str, *arguments: str) -> list[str]:
    return ["Rscript", str(Path(__file__).with_name(name)), *arguments]


def write_vectors(folder: Path, A: Any, others: dict[str, Any]) -> None:
    """As problem.R reads them."""
    vectors = {"shape": A.shape, **others}
    if scipy.sparse.issparse(A):
        vectors |= {"values": A.data, "rows": A.indices, "starts": A.indptr}
    else:
        vectors["values"] = A.ravel(order="F")
    for name, values in vectors.items():
        np.asarray(values, dtype=float).tofile(folder / name)
