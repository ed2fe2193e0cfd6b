"""`solve` on losses with corners, beside cvxpy with Clarabel at its defaults.

    python scripts/speed/corners.py DATA

Both get dense arrays. Clarabel's own time is shown too, without cvxpy's modelling.
"""

import statistics
import sys
import time
from pathlib import Path
from typing import Any

import cvxpy
import numpy as np
from harness import ACCURACY, REPEATS, milliseconds, print_head, print_mean, print_row
from sklearn.datasets import load_svmlight_file

import proxbench

cp: Any = cvxpy  # Its functions are only partly typed.

SETS = ["housing_scale", "abalone", "cpusmall_scale"]
NORMS = {"huber": 2, "absolute": 1}
RHO = 0.1


def one_turn(A: Any, b: Any, loss: str) -> list[float]:
    """The seconds of `solve`, of cvxpy, and of Clarabel within that."""
    began = time.perf_counter()
    fit = proxbench.solve(A, b, loss=loss, nu=0, rho=RHO, threads=1)
    between = time.perf_counter()
    x = cp.Variable(A.shape[1])
    objective = cp.norm(A @ x - b, NORMS[loss]) + RHO * cp.norm1(x)
    problem = cp.Problem(cp.Minimize(objective))
    problem.solve("CLARABEL", max_threads=1)
    ended = time.perf_counter()
    if not fit.certified or fit.objective > (1 + ACCURACY) * objective.value:
        raise SystemExit(f"{loss}: `solve` is not accurate")
    return [between - began, ended - between, problem.solver_stats.solve_time]


def main() -> None:
    print_head(
        ["data", "loss", "`solve`", "cvxpy", "Clarabel alone", "cvxpy / `solve`"]
    )
    ratios = []
    for name in SETS:
        data, b = load_svmlight_file(Path(sys.argv[1]) / name)
        A = np.asfortranarray(np.column_stack([data.toarray(), np.ones(len(b))]))
        for loss in NORMS:
            turns = [one_turn(A, b, loss) for _ in range(1 + REPEATS)][1:]
            times = [statistics.median(column) for column in zip(*turns, strict=True)]
            ratios.append(times[1] / times[0])
            cells = [*map(milliseconds, times), f"{ratios[-1]:.1f}"]
            print_row([f"`{name}`", f"`{loss}`", *cells])
    print_mean(ratios)


if __name__ == "__main__":
    main()
