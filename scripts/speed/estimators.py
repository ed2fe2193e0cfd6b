"""Times the Python package beside celer, skglm and scikit-learn, and prints tables.

    pip install .
    python scripts/speed/estimators.py DATA_FOLDER --threads 2

`Lasso.fit` is timed whole, at its default `tol`, which proves a gap of 1e-8. Its rivals
get their best cases, as in solve.py. Each `LassoCV` runs at its default `tol`.
"""

import argparse
import math
import os
import statistics
import tempfile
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
from instances import Lasso, all_lassos, best_layout, column
from sklearn import datasets, linear_model
from solve import PATIENCE_SECONDS, REPEATS, best_case, milliseconds, rivals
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


def print_table(columns: list[str], rows: Iterator[tuple[list[str], float]]) -> None:
    print(f"| {' | '.join(columns)} | fastest rival / proxbench |")
    print("| --- |" + " ---: |" * len(columns))
    ratios = []
    for cells, ratio in rows:
        print(f"| {' | '.join(cells)} | {ratio:.1f} |", flush=True)
        ratios += [ratio] if math.isfinite(ratio) else []
    mean = statistics.geometric_mean(ratios)
    print(f"\nGeometric mean of {len(ratios)} ratios: {mean:.1f}\n", flush=True)


def fastest_rival(lasso: Lasso, optimum: float) -> tuple[float, str]:
    """A rival is given up once a fit that is not accurate takes twice the best time."""
    best = math.inf, "none"
    for name, fit in rivals(lasso).items():
        patience = min(2 * best[0], PATIENCE_SECONDS)
        has_tol = name != "LassoLars"
        # On the largest cases it takes many seconds, and cannot be given up.
        if not has_tol and min(lasso.A.shape) >= 2000:
            continue
        seconds = best_case(fit, lasso.objective, optimum, has_tol, patience)
        best = min(best, (seconds, name))
    return best


def fits(binary: Path, data: Path) -> Iterator[tuple[list[str], float]]:
    with tempfile.TemporaryDirectory() as scratch:
        for lasso in all_lassos(binary, data, Path(scratch)):
            model = estimators.Lasso(lasso.rho / len(lasso.b), fit_intercept=False)
            own = best_time(partial(model.fit, lasso.A, lasso.b))
            optimum = lasso.objective(model.coef_)
            assert model.dual_gap_ * len(lasso.b) <= 1e-8 * optimum
            seconds, name = fastest_rival(lasso, optimum)
            cells = [lasso.name, milliseconds(own), milliseconds(seconds), name]
            yield cells, seconds / own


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


def cross_validations(data: Path, threads: int) -> Iterator[tuple[list[str], float]]:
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
        yield [name, *map(milliseconds, times)], min(times[1:]) / times[0]


def small_solve() -> None:
    random = np.random.default_rng(1)
    A, b = random.standard_normal((20, 10)), random.standard_normal(20)
    runs = times_of(lambda: proxbench.solve(A, b, rho=1), 2000)
    print(f"A 20×10 solve: {1e3 * statistics.median(runs):.3f} ms in the median\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--binary", type=Path, default="proxbench")
    parser.add_argument("--only", choices=["fit", "cv"])
    args = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = str(args.threads)
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)

    small_solve()
    with threadpool_limits(args.threads):
        if args.only != "cv":
            columns = ["instance", "proxbench", "fastest rival", "which is"]
            print_table(columns, fits(args.binary, args.data))
        if args.only != "fit":
            columns = ["data", "proxbench", "scikit-learn", "celer"]
            print_table(columns, cross_validations(args.data, args.threads))


if __name__ == "__main__":
    main()
