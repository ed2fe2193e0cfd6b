"""What a generator's step costs beyond its own work, in microseconds.

    python scripts/speed/generator.py

ISTA asks `problem` for its products, gradient and prox. Its own work is timed by
driving it in a bare loop, and the referee's as one product and one F. The whole call of
`bench` also writes the trace and draws the figures. A plain NumPy loop is there for scale.
"""

import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from harness import Case, print_head, print_row
from instances import gaussian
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
    return 1e6 * (time.perf_counter() - began) / STEPS, result


def judge(problem: Problem, x: Any) -> None:
    for _ in range(STEPS):
        problem.loss(problem.A @ x)
        problem.penalty(x)


def one_round(case: Case) -> list[float]:
    served = []

    def row(problem: Problem) -> Iterator[Any]:
        served.append(problem)
        return ista(problem)

    settings = {"optimum": 0, "max_iter": STEPS + 1, "threads": 1}
    whole, results = timed(lambda: case.bench(row, **settings))
    own, x = timed(lambda: next(itertools.islice(ista(served[0]), STEPS - 1, None)))
    referee, _ = timed(lambda: judge(served[0], x))
    plain, other = timed(lambda: plain_ista(case))
    if not np.allclose([results.x["row"], other], x, rtol=1e-9, atol=1e-12):
        raise SystemExit(f"{case.name}: they took different steps")
    return [plain, own, referee, whole, whole - own - referee]


def main() -> None:
    print_head(["A", "plain NumPy", "own work", "referee", "whole call", "the rest"])
    with threadpool_limits(1):
        for rows, cols in [(10, 20), (100, 200), (20, 2000), (100, 5000)]:
            case = gaussian(rows, cols, 5)
            _warm_up, *rounds = (one_round(case) for _ in range(ROUNDS + 1))
            medians = map(statistics.median, zip(*rounds, strict=True))
            print_row([f"{rows}×{cols}", *(f"{median:.1f}" for median in medians)])


if __name__ == "__main__":
    main()
