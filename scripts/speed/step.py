"""Times a FISTA step of proxbench beside one in NumPy or SciPy, and prints a table.

    python scripts/speed/step.py DATA_FOLDER

Both take the same steps from x = 0, and each gets its best number of threads. The
rival makes two products a step into buffers of its own, in its best layout, with a
fixed step length and no line search.
"""

import argparse
import math
import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from harness import Case, print_head, print_row
from instances import built_in, gaussian, spear_files
from threadpoolctl import threadpool_limits

from proxbench import Problem, Restarted, Results

ROUNDS = 15

Product = Callable[[Any, Any], Any]


def layouts(A: Any) -> list[tuple[Product, Product]]:
    """A and its transpose as functions of a vector and a buffer, stored each way."""

    def dense(M: Any) -> Product:
        return lambda v, out: np.dot(M, v, out=out)

    def sparse(M: Any) -> Product:
        return lambda v, _: M @ v

    if scipy.sparse.issparse(A):
        return [(sparse(M), sparse(A.T)) for M in (A, A.tocsr())]
    return [(dense(M), dense(M.T)) for M in (A, np.ascontiguousarray(A))]


def fista(products: tuple[Product, Product], problem: Problem, steps: int) -> Any:
    apply, adjoint = products
    x, y, p, buffer = (np.zeros(problem.cols) for _ in range(4))
    mu, image, t = problem.mu0, np.zeros(problem.rows), 1.0
    threshold = mu * problem.rho
    for _ in range(steps):
        residual = apply(y, image)
        residual -= problem.b
        residual *= mu
        y -= adjoint(residual, buffer)
        np.minimum(y, threshold, out=p)
        np.maximum(p, -threshold, out=p)
        np.subtract(y, p, out=p)
        t, weight = (1 + math.sqrt(1 + 4 * t * t)) / 2, t - 1
        np.subtract(p, x, out=y)
        y *= weight / t
        y += p
        x, p = p, x
    return x


def run(case: Case, row: Any, steps: int, **settings: Any) -> Results:
    """With an F* of 0, the row takes all its steps."""
    return case.bench({"row": row}, optimum=0, max_iter=steps + 1, **settings)


def last(results: Results) -> Any:
    return results.traces["row"][-1]


def race(case: Case, steps: int) -> None:
    first = run(case, "fista", steps)
    mu = last(first).mu
    fits = [partial(fista, products) for products in layouts(case.A)]
    # Over many steps FISTA amplifies round-off, so the two are compared early.
    early = [run(case, row, 50, mu0=mu) for row in ["fista", Restarted(fits[0], [50])]]
    if not math.isclose(*(last(results).objective for results in early)):
        raise SystemExit(f"{case.name}: the two took different steps")
    rows = ["fista", *(Restarted(fit, [steps]) for fit in fits)]
    counts = range(1, (os.cpu_count() or 1) + 1)
    times = np.empty((ROUNDS, len(counts), len(rows)))
    for turn, k, j in np.ndindex(times.shape):
        # `repeats` would leave no pause, and OpenBLAS's threads spin on for a moment.
        time.sleep(0.3 if j == 0 else 0)
        with threadpool_limits(counts[k]):
            results = run(case, rows[j], steps, mu0=mu, threads=counts[k])
        times[turn, k, j] = last(results).seconds / steps
    own, rival = times[:, :, 0], times[:, :, 1:].min(axis=2)
    cells = [", ".join(f"{1e6 * s:.0f}" for s in t.min(axis=0)) for t in (own, rival)]
    ratios = rival.min() / own.min(), np.median(rival.min(axis=1) / own.min(axis=1))
    share = np.mean(first.x["row"] != 0)
    print_row([case.name, f"{share:.0%}", *cells, *(f"{r:.1f}" for r in ratios)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    args = parser.parse_args()
    ratios = ["ratio of the best", "ratio in the median round"]
    print_head(["instance", "x not zero at the end", "proxbench", "rival", *ratios])
    race(built_in("spear10", 1), 1000)
    race(built_in("spear10", 0.01), 1000)
    race(gaussian(4096, 8192, 400), 100)
    for case in spear_files(args.data):
        race(case, 1000)


if __name__ == "__main__":
    main()
