"""Times `LassoCV` beside scikit-learn's and celer's, and a small `solve`.

    python scripts/speed/estimators.py DATA_FOLDER --threads 2

A cross-validation has no one objective for `bench` to judge, so each is timed whole, at
its default `tol`.
"""

import argparse
import os
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import celer
import numpy as np
import scipy.io
import sklearn
from harness import REPEATS, milliseconds, print_head, print_mean, print_row
from instances import best_layout, column
from sklearn import datasets, linear_model
from threadpoolctl import threadpool_limits

import proxbench
from proxbench import estimators


class CelerCV(celer.LassoCV):  # type: ignore[misc]
    """celer 0.7.4 hands on `n_alphas`, which scikit-learn 1.9 no longer takes."""

    def __init__(
        self, alphas: Any, cv: int, n_jobs: int, precompute: str = "auto"
    ) -> None:
        super(celer.LassoCV, self).__init__()
        self.alphas, self.cv, self.n_jobs = alphas, cv, n_jobs
        self.precompute = precompute
        self.max_iter, self.max_epochs, self.p0, self.prune = 100, 50_000, 10, True


def times_of(work: Callable[[], object], most: int) -> list[float]:
    """Of so many runs, or of as many as begin within a second."""
    times: list[float] = []
    while len(times) < most and sum(times) < 1:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return times


def best_time(work: Callable[[], object]) -> float:
    return min(times_of(work, REPEATS + 1))


def regressions(data: Path) -> Iterator[tuple[Any, ...]]:
    yield "diabetes, 442×10", *datasets.load_diabetes(return_X_y=True)
    yield "digits, 1797×64", *datasets.load_digits(return_X_y=True)
    genes = scipy.io.loadmat(data / "ALLAML.mat")
    yield "ALLAML, 72×7129", genes["X"], genes["Y"]
    for rows, cols in [(500, 2000), (20_000, 200)]:
        X, y = datasets.make_regression(
            rows, cols, n_informative=50, noise=30, random_state=0
        )
        yield f"Gaussian {rows}×{cols}", X, y


def cross_validations(data: Path, threads: int) -> None:
    print_head(
        ["data", "proxbench", "scikit-learn", "celer", "fastest rival / proxbench"]
    )
    ratios = []
    for name, X, y in regressions(data):
        X, y = best_layout(X), column(y)
        own = estimators.LassoCV(cv=5, n_jobs=threads)
        times = [best_time(partial(own.fit, X, y))]
        for kind in linear_model.LassoCV, CelerCV:
            # Its threads may go to the folds or to the products, whichever is quicker.
            tries = []
            for jobs in {1, threads}:
                rival = kind(cv=5, alphas=own.alphas_, n_jobs=jobs)
                with threadpool_limits(threads // jobs):
                    tries.append(best_time(partial(rival.fit, X, y)))
            times.append(min(tries))
        ratios.append(min(times[1:]) / times[0])
        print_row([name, *map(milliseconds, times), f"{ratios[-1]:.1f}"])
    print_mean(ratios)


def small_solve() -> None:
    random = np.random.default_rng(1)
    A, b = random.standard_normal((20, 10)), random.standard_normal(20)
    runs = times_of(lambda: proxbench.solve(A, b, rho=1), 2000)
    print(f"A 20×10 solve: {1e3 * statistics.median(runs):.3f} ms in the median\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = str(args.threads)
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)

    small_solve()
    with threadpool_limits(args.threads):
        cross_validations(args.data, args.threads)


if __name__ == "__main__":
    main()
