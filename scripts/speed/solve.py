"""Races `proxbench.solve` against celer, skglm and scikit-learn, and prints tables.

    python scripts/speed/solve.py DATA_FOLDER --threads 2

Each rival gets its best case: warmed up, its preferred layout, no loading, and the
loosest tolerance at which it comes within 1e-8 of F*. proxbench must also prove that.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import scipy.sparse
import sklearn
from cases import MODELS, all_data
from harness import Case, Rival, print_races
from instances import all_lassos
from sklearn.linear_model import LassoLars
from threadpoolctl import threadpool_limits

from proxbench import Problem, Restarted, rivals

COLUMNS = ["celer", "skglm", "scikit-learn", "with its Gram"]


def lars(case: Case) -> Rival:
    """It has no tolerance, and takes only dense data."""
    A = case.A.toarray(order="F") if scipy.sparse.issparse(case.A) else case.A
    settings = {"fit_intercept": False, "fit_path": False, "max_iter": 20_000}

    def fit(problem: Problem, _: float) -> Any:
        is_wide = problem.rows <= problem.cols
        model = LassoLars(problem.rho / problem.rows, copy_X=is_wide, **settings)
        return model.fit(A, case.b).coef_

    return lambda _: Restarted(fit, [1])


def rivals_of(case: Case, model: str) -> dict[str, Rival]:
    rows, cols = case.A.shape
    is_dense = not scipy.sparse.issparse(case.A)
    found: dict[str, Rival] = {"celer": rivals.celer, "skglm": rivals.skglm}
    if model != "group":
        found["scikit-learn"] = rivals.sklearn
    if model not in ("group", "logistic") and is_dense and rows > cols:
        found["with its Gram"] = rivals.sklearn(precompute=True)
    # On larger ones a fit takes many seconds, and cannot be given up.
    if model == "lasso" and min(rows, cols) < 2000:
        found["LassoLars"] = lars(case)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    models = ["lasso", *MODELS]
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--models", nargs="+", choices=models, default=models)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)

    with threadpool_limits(args.threads):
        for model in args.models:
            cases = (case for data in all_data(args.seed) for case in data.cases(model))
            races = (
                (case, rivals_of(case, model))
                for case in (all_lassos(args.data) if model == "lasso" else cases)
            )
            columns = [*COLUMNS, "LassoLars"] if model == "lasso" else COLUMNS
            print_races(races, columns, args.threads)


if __name__ == "__main__":
    main()
