"""Times `proxbench solve` on four models beside celer, skglm, scikit-learn and liblinear.

    python scripts/speed/models.py --threads 2

The method is that of solve.py.
"""

import argparse
import json
import math
import statistics
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import celer
import numpy as np
import scipy.sparse
import skglm
import sklearn
from cases import GROUP, L1_RATIO, MODELS, Case, all_data
from instances import proxbench
from sklearn import linear_model
from solve import REPEATS, Fit, best_case, milliseconds
from threadpoolctl import threadpool_limits

RATIOS = [0.1, 0.01]
COLUMNS = ["celer", "skglm", "scikit-learn", "liblinear"]


def rivals(case: Case, rho: float) -> dict[str, Fit]:
    """Each as a function from its tolerance to x. Most divide the loss by m."""
    A, b, weights = case.data.A, case.rhs, case.data.weights
    is_sparse = scipy.sparse.issparse(A)
    mean = {"alpha": rho / len(b), "fit_intercept": False}
    limits = {"max_iter": 1000, "max_epochs": 200_000}

    def fit(make: Any, data: Any = A, **settings: Any) -> Fit:
        return lambda tol: make(tol=tol, **settings).fit(data, b).coef_

    def descent(data: Any, l1_ratio: float, tol: float) -> Any:
        gram = not is_sparse and A.shape[0] > A.shape[1]
        model = linear_model.ElasticNet(
            l1_ratio=l1_ratio, tol=tol, max_iter=20_000, copy_X=False, **mean
        )
        model.set_params(precompute=data.T @ data if gram else False)
        return model.fit(data, b, check_input=is_sparse).coef_

    def working_sets(ours: Any, theirs: Any, **settings: Any) -> dict[str, Fit]:
        pair = {"celer": ours, "skglm": theirs}
        return {
            name: fit(make, **settings, **limits, **mean) for name, make in pair.items()
        }

    if case.model == "logistic":
        by_rows = A.tocsr() if is_sparse else np.ascontiguousarray(A)
        summed = {"C": 1 / rho, "fit_intercept": False}
        return {
            "celer": fit(celer.LogisticRegression, **limits, **summed),
            "skglm": fit(skglm.SparseLogisticRegression, max_iter=1000, **mean),
            "liblinear": fit(
                linear_model.LogisticRegression,
                by_rows,
                solver="liblinear",
                l1_ratio=1,
                max_iter=1000,
                random_state=0,
                **summed,
            ),
        }
    if case.model == "elastic-net":
        fits = working_sets(celer.ElasticNet, skglm.ElasticNet, l1_ratio=L1_RATIO)
        return fits | {"scikit-learn": partial(descent, A, L1_RATIO)}
    if case.model == "weighted":
        # scikit-learn has no weights. It gets the columns divided by them, untimed.
        divided = A.multiply(1 / weights).tocsc() if is_sparse else A / weights
        fits = working_sets(celer.Lasso, skglm.WeightedLasso, weights=weights)
        return fits | {"scikit-learn": lambda tol: descent(divided, 1, tol) / weights}
    return working_sets(celer.GroupLasso, skglm.GroupLasso, groups=GROUP)


def race(case: Case, binary: Path, threads: int) -> float:
    """Prints a row, and gives the fastest rival's time over ours."""
    rho = case.rho
    arguments = [*case.arguments, "--rho", rho, "--json", "--threads", threads]
    runs = [json.loads(proxbench(binary, "solve", *arguments)) for _ in range(REPEATS)]
    own, objective = (
        min(run["seconds"] for run in runs),
        partial(case.objective, rho=rho),
    )
    times: dict[str, float] = {}
    for name, fit in rivals(case, rho).items():
        times[name] = best_case(fit, objective, runs[0]["objective"])
    ratio: float = min(times.values()) / own
    cells = [milliseconds(times[name]) if name in times else "" for name in COLUMNS]
    cells = [case.model, case.data.name, str(case.ratio), milliseconds(own), *cells]
    print(f"| {' | '.join(cells)} | {ratio:.1f} |", flush=True)
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--binary", type=Path, default="target/release/proxbench")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)

    heads = ["model", "data", "ρ ratio", "`auto`", *COLUMNS, "fastest rival / `auto`"]
    print(f"| {' | '.join(heads)} |\n| --- | --- |" + " ---: |" * (len(heads) - 2))
    means = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(args.threads):
        data = list(all_data(Path(scratch), args.seed))
        for model in args.models:
            cases = [Case(model, each, ratio) for each in data for ratio in RATIOS]
            ratios = [race(case, args.binary, args.threads) for case in cases]
            mean = statistics.geometric_mean(filter(math.isfinite, ratios))
            means.append(f"{model} {mean:.1f} (least {min(ratios):.1f})")
    print(f"\nGeometric means: {', '.join(means)}")


if __name__ == "__main__":
    main()
