"""What a generator's step costs beyond its own work, in microseconds.

    python scripts/speed/generator.py

An idle generator yields stored iterates, on an A of ten entries. So the whole call of
`bench` is all overhead: the hand-over, the referee, the trace and the figures. An ISTA,
which asks `problem` for two products, a gradient and a prox, is held against a plain
NumPy loop.
"""

import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from harness import Case, print_head, print_row
from instances import gaussian, lasso
from threadpoolctl import threadpool_limits

from proxbench import Problem

ROUNDS = 7
STEPS = 10_000
# So short that F still falls at the last step, and the row does not stall.
MU = 1e-5


def ista(problem: Problem) -> Iterator[Any]:
    A, x = problem.A, problem.x0
    while True:
        x = problem.prox(x - MU * (A.T @ problem.loss_gradient(A @ x)), MU)
        yield x


def plain_ista(case: Case) -> Any:
    A, b, x = case.A, case.b, np.zeros(case.A.shape[1])
    threshold = MU * case.keywords["rho"]
    for _ in range(STEPS):
        x = x - MU * (A.T @ (A @ x - b))
        x -= np.minimum(np.maximum(x, -threshold), threshold)
    return x


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def raced(case: Case, row: Callable[[Problem], Iterator[Any]]) -> tuple[float, Any]:
    settings = {"optimum": 0, "max_iter": STEPS + 1, "threads": 1}
    seconds, results = timed(lambda: case.bench({"row": row}, **settings))
    if len(results.traces["row"]) != STEPS + 1:
        raise SystemExit(f"{case.name}: the row stopped early")
    return seconds, results


def idle(cols: int) -> list[float]:
    case = lasso("idle", scipy.sparse.eye(10, cols), np.ones(10), 1)
    iterates = np.random.default_rng(1).standard_normal((2, cols))
    whole, results = raced(case, lambda _: itertools.cycle(iterates))
    return [results.traces["row"].seconds[-1], whole]


def working(case: Case) -> list[float]:
    whole, results = raced(case, ista)
    plain, x = timed(lambda: plain_ista(case))
    if not np.allclose(results.x["row"], x, rtol=1e-9, atol=1e-12):
        raise SystemExit(f"{case.name}: the two took different steps")
    return [plain, whole]


def print_medians(name: str, one_round: Callable[[], list[float]]) -> None:
    _warm_up, *rounds = (one_round() for _ in range(ROUNDS + 1))
    medians = map(statistics.median, zip(*rounds, strict=True))
    print_row([name, *(f"{1e6 * median / STEPS:.1f}" for median in medians)])


def main() -> None:
    print_head(["entries of x", "on the row's clock", "the whole call"])
    for cols in [10, 1000, 10_000, 100_000]:
        print_medians(str(cols), partial(idle, cols))
    print()
    print_head(["ISTA", "plain NumPy", "the whole call"])
    with threadpool_limits(1):
        for rows, cols in [(10, 20), (100, 200), (20, 2000)]:
            print_medians(f"{rows}×{cols}", partial(working, gaussian(rows, cols, 5)))


if __name__ == "__main__":
    main()
