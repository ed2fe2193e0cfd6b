"""What a generator's step costs beyond its own work, in microseconds.

    python scripts/speed/generator.py

The rival is the same ISTA as a plain NumPy loop. The generator asks `problem` for its
products, gradient and prox. It is timed twice: on its row's clock, and as the whole call
of `bench`, which adds the referee, the trace and the figures.
"""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from harness import Case, print_head, print_row
from instances import gaussian
from threadpoolctl import threadpool_limits

from proxbench import Problem

ROUNDS = 7
STEPS = 20_000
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


def one_round(case: Case) -> list[float]:
    began = time.perf_counter()
    x = plain_ista(case)
    between = time.perf_counter()
    results = case.bench(ista, optimum=0, max_iter=STEPS + 1, threads=1)
    ended = time.perf_counter()
    if not np.allclose(results.x["ista"], x, rtol=1e-9, atol=1e-12):
        raise SystemExit(f"{case.name}: the two took different steps")
    plain, whole = between - began, ended - between
    seconds = [plain, results.traces["ista"].seconds[-1], whole, whole - plain]
    return [1e6 * each / STEPS for each in seconds]


def main() -> None:
    print_head(
        ["A", "plain loop", "row's clock", "whole call", "whole call − plain loop"]
    )
    with threadpool_limits(1):
        for rows, cols in [(10, 20), (100, 200), (20, 2000)]:
            case = gaussian(rows, cols, 5)
            _warm_up, *rounds = (one_round(case) for _ in range(ROUNDS + 1))
            medians = map(statistics.median, zip(*rounds, strict=True))
            print_row([f"{rows}×{cols}", *(f"{median:.1f}" for median in medians)])


if __name__ == "__main__":
    main()
