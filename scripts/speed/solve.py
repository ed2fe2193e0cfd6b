"""Times `proxbench solve` beside celer, skglm and scikit-learn, and prints a table.

    python scripts/speed/solve.py DATA_FOLDER --threads 2

Each rival gets its best case: warmed up, its preferred layout, no loading, and the
loosest tolerance at which it comes within 1e-8 of F*. proxbench must also prove that.
"""

import argparse
import math
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import celer
import numpy as np
import scipy.sparse
import skglm
import sklearn
from instances import Lasso, all_lassos, solve
from sklearn import linear_model
from threadpoolctl import threadpool_limits

ACCURACY = 1e-8
REPEATS = 7
# A rival is given up once one fit takes this long and is still not accurate.
PATIENCE_SECONDS = 3.0
TOLERANCES = [10 ** (-k / 2) for k in range(-6, 33)]

Fit = Callable[[float], Any]


def rivals(lasso: Lasso) -> dict[str, Fit]:
    """Each as a function from its tolerance to x. They divide the loss by m."""
    A, b = lasso.A, lasso.b
    common = {"alpha": lasso.rho / len(b), "fit_intercept": False}
    is_sparse = scipy.sparse.issparse(A)

    def descent(tol: float, gram: bool) -> Any:
        model = linear_model.Lasso(
            tol=tol, max_iter=20_000, precompute=gram, copy_X=False, **common
        )
        return model.fit(A, b, check_input=is_sparse).coef_

    is_tall = A.shape[0] > A.shape[1]
    # LARS takes only dense data, which is its best case where that is small.
    is_small = A.shape[0] * A.shape[1] < 10_000_000
    dense = A.toarray(order="F") if is_sparse and is_small else A

    def lars(_: float) -> Any:
        model = linear_model.LassoLars(
            max_iter=20_000, fit_path=False, copy_X=not is_tall, **common
        )
        return model.fit(dense, b).coef_

    def working_sets(package: Any) -> Fit:
        limits = {"max_iter": 1000, "max_epochs": 200_000}
        return lambda tol: package.Lasso(tol=tol, **limits, **common).fit(A, b).coef_

    fits: dict[str, Fit] = {
        "celer": working_sets(celer),
        "skglm": working_sets(skglm),
        "Lasso": lambda tol: descent(tol, gram=False),
    }
    if not scipy.sparse.issparse(dense):
        fits["LassoLars"] = lars
    if is_tall and not is_sparse:
        fits["Lasso (Gram)"] = lambda tol: descent(tol, gram=True)
    return fits


def timed(fit: Fit, tol: float) -> tuple[float, Any]:
    began = time.perf_counter()
    x = fit(tol)
    return time.perf_counter() - began, np.ravel(x)


def best_case(
    fit: Fit,
    objective: Callable[[Any], float],
    optimum: float,
    has_tol: bool = True,
    patience: float = PATIENCE_SECONDS,
) -> float:
    """The best time at the loosest tolerance that is accurate; infinite if none is."""
    fit(TOLERANCES[0])
    for tol in TOLERANCES if has_tol else TOLERANCES[:1]:
        seconds, x = timed(fit, tol)
        if objective(x) <= optimum * (1 + ACCURACY):
            repeats = min(REPEATS, math.ceil(1 / seconds))
            return min(seconds, *(timed(fit, tol)[0] for _ in range(repeats)))
        if seconds > patience:
            break
    return math.inf


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.1f}" if math.isfinite(seconds) else "–"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--binary", type=Path, default="target/release/proxbench")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)

    columns = ["celer", "skglm", "Lasso", "Lasso (Gram)", "LassoLars"]
    print(f"| instance | `auto` | {' | '.join(columns)} | fastest rival / `auto` |")
    print("| --- |" + " ---: |" * (len(columns) + 2))
    ratios = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(args.threads):
        for lasso in all_lassos(args.binary, args.data, Path(scratch)):
            options = ("--threads", args.threads)
            runs = [solve(args.binary, lasso, *options) for _ in range(REPEATS + 1)]
            own, optimum = min(run["seconds"] for run in runs), runs[0]["objective"]
            times = {
                name: best_case(fit, lasso.objective, optimum, name != "LassoLars")
                for name, fit in rivals(lasso).items()
            }
            ratios.append(min(times.values()) / own)
            cells = [milliseconds(times[c]) if c in times else "" for c in columns]
            cells = [lasso.name, milliseconds(own), *cells, f"{ratios[-1]:.1f}"]
            print(f"| {' | '.join(cells)} |", flush=True)
    finite = [ratio for ratio in ratios if math.isfinite(ratio)]
    mean = statistics.geometric_mean(finite)
    print(f"\nGeometric mean of {len(finite)} ratios: {mean:.1f}")


if __name__ == "__main__":
    main()
