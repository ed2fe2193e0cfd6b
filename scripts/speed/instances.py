"""The Lassos of docs/speed.md, each as arrays and as a file that proxbench reads."""

import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse


@dataclass
class Lasso:
    name: str
    A: Any  # In Fortran order, or in compressed sparse columns.
    b: Any
    rho: float
    arguments: list[str]  # The file, and where A and b are in it.

    def objective(self, x: Any) -> float:
        residual = self.A @ x - self.b
        return float(0.5 * residual @ residual + self.rho * np.abs(x).sum())


def proxbench(binary: Path, *arguments: object) -> str:
    command = [str(binary), "--quiet", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def solve(binary: Path, lasso: Lasso, *options: object) -> dict[str, Any]:
    arguments = [*lasso.arguments, "--rho", lasso.rho, "--json", *options]
    result: dict[str, Any] = json.loads(proxbench(binary, "solve", *arguments))
    return result


def column(values: Any) -> Any:
    dense = values.toarray() if scipy.sparse.issparse(values) else values
    return np.ascontiguousarray(dense, dtype=float).ravel()


def best_layout(A: Any) -> Any:
    if scipy.sparse.issparse(A):
        return scipy.sparse.csc_matrix(A, dtype=float)
    return np.asfortranarray(A, dtype=float)


def from_mat(name: str, path: Path, rho: float, keys: str = "Ab") -> Lasso:
    variables = scipy.io.loadmat(path)
    A, b = (variables[key] for key in keys)
    return Lasso(name, best_layout(A), column(b), rho, [str(path)])


def built_in(binary: Path, scratch: Path, instance: str, rho: float) -> Lasso:
    path = scratch / f"{instance}.mat"
    proxbench(binary, "data", "export", instance, path)
    return from_mat(f"{instance}, ρ = {rho:g}", path, rho)


def gaussian(
    scratch: Path, rows: int, cols: int, nonzeros: int, ratio: float = 0.01
) -> Lasso:
    """Columns of about unit length, Gaussian coefficients, and noise of 1% of Ax."""
    random = np.random.default_rng(1)
    A = random.standard_normal((cols, rows)).T / np.sqrt(rows)
    x = np.zeros(cols)
    x[random.choice(cols, nonzeros, replace=False)] = random.standard_normal(nonzeros)
    b = A @ x
    b += 0.01 * np.std(b) * random.standard_normal(rows)
    paths = [scratch / f"{part}-{rows}x{cols}.npy" for part in "Ab"]
    np.save(paths[0], A)
    np.save(paths[1], b)
    rho = ratio * float(np.abs(A.T @ b).max())
    arguments = [str(paths[0]), "--rhs", str(paths[1])]
    return Lasso(f"Gaussian {rows}×{cols}, ratio {ratio}", A, b, rho, arguments)


def spear_files(data: Path) -> Iterator[Lasso]:
    yield from_mat("SPEAR 199", data / "spear_inst_199.mat", 100)
    yield from_mat("SPEAR 200", data / "spear_inst_200.mat", 10)


def all_lassos(binary: Path, data: Path, scratch: Path) -> Iterator[Lasso]:
    yield built_in(binary, scratch, "spear10", 1)
    yield built_in(binary, scratch, "spear10", 0.01)
    yield built_in(binary, scratch, "sparco3", 0.01)
    yield from spear_files(data)
    yield from_mat("ALLAML", data / "ALLAML.mat", 0.5, "XY")
    matrix, rhs = data / "illc1033.mtx.gz", data / "illc1033_rhs1.mtx.gz"
    A, b = best_layout(scipy.io.mmread(matrix)), column(scipy.io.mmread(rhs))
    yield Lasso("illc1033", A, b, 1, [str(matrix), "--rhs", str(rhs)])
    yield gaussian(scratch, 2000, 10000, 500, ratio=0.1)
    yield gaussian(scratch, 2000, 10000, 500)
    yield gaussian(scratch, 100000, 200, 50)
