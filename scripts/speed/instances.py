"""The Lassos of docs/speed.md."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from harness import Case

import proxbench


def column(values: Any) -> Any:
    dense = values.toarray() if scipy.sparse.issparse(values) else values
    return np.ascontiguousarray(dense, dtype=float).ravel()


def best_layout(A: Any) -> Any:
    if scipy.sparse.issparse(A):
        return scipy.sparse.csc_matrix(A, dtype=float)
    return np.asfortranarray(A, dtype=float)


def lasso(name: str, A: Any, b: Any, rho: float) -> Case:
    return Case(name, best_layout(A), column(b), {"rho": rho})


def from_mat(name: str, path: Path, rho: float, keys: str = "Ab") -> Case:
    variables = scipy.io.loadmat(path)
    return lasso(name, variables[keys[0]], variables[keys[1]], rho)


def built_in(name: str, rho: float) -> Case:
    instance = proxbench.load(name)
    is_operator = isinstance(instance.A, proxbench.Operator)
    label = " (stand-in)" if instance.provenance == "stand-in" else ""
    label += " as a dense matrix" if is_operator else ""
    A = instance.A.toarray() if is_operator else instance.A
    return lasso(f"`{name}`{label}, ρ = {rho:g}", A, instance.b, rho)


def gaussian(rows: int, cols: int, nonzeros: int, ratio: float = 0.01) -> Case:
    """Columns of about unit length, Gaussian coefficients, and noise of 1% of Ax."""
    random = np.random.default_rng(1)
    A = random.standard_normal((cols, rows)).T / np.sqrt(rows)
    x = np.zeros(cols)
    x[random.choice(cols, nonzeros, replace=False)] = random.standard_normal(nonzeros)
    b = A @ x
    b += 0.01 * np.std(b) * random.standard_normal(rows)
    rho = ratio * float(np.abs(A.T @ b).max())
    return lasso(f"Gaussian {rows}×{cols}, ratio {ratio}", A, b, rho)


def spear_files(data: Path) -> Iterator[Case]:
    yield from_mat("SPEAR 199", data / "spear_inst_199.mat", 100)
    yield from_mat("SPEAR 200", data / "spear_inst_200.mat", 10)


def all_lassos(data: Path) -> Iterator[Case]:
    yield built_in("spear10", 1)
    yield built_in("spear10", 0.01)
    yield built_in("sparco3", 0.01)
    yield from spear_files(data)
    yield from_mat("ALLAML", data / "ALLAML.mat", 0.5, "XY")
    matrix, rhs = data / "illc1033.mtx.gz", data / "illc1033_rhs1.mtx.gz"
    yield lasso("illc1033", scipy.io.mmread(matrix), scipy.io.mmread(rhs), 1)
    yield gaussian(2000, 10000, 500, ratio=0.1)
    yield gaussian(2000, 10000, 500)
    yield gaussian(100000, 200, 50)
