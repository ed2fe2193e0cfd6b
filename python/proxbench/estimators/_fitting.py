"""Between scikit-learn's conventions and `proxbench.solve`."""

import inspect
import os
import sys
import warnings
from typing import Any

import numpy as np
import scipy.sparse
import sklearn
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.validation import _check_sample_weight, validate_data

from .._arrays import Array, Vector
from .._commands import _solved, solve_quietly
from .._solutions import Solution
from ._features import features

# Round-off seldom lets a smaller relative gap be proven.
SMALLEST_GAP = 1e-13
# For an estimator that has no `tol`, as scikit-learn solves a linear program for it.
EXACT_TOL = 1e-6


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """At the first caller outside the estimators."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def check_parameters(estimator: Any) -> None:
    if not sklearn.get_config()["skip_parameter_validation"]:
        estimator._validate_params()


def checked(estimator: Any, X: Any, y: Any, **rules: Any) -> tuple[Any, Array]:
    """X and y, with the names and the number of the features noted in the estimator.

    X keeps its layout. The solve itself finds NaN in it, and checks sparse indices.
    """
    check_parameters(estimator)
    if scipy.sparse.issparse(y):
        raise TypeError("y must be dense; use y.toarray()")
    is_sparse = scipy.sparse.issparse(X)
    is_plain = (
        (type(X) is np.ndarray or is_sparse)
        and type(y) is np.ndarray
        and X.dtype == y.dtype == np.float64
        and (X.ndim, y.ndim) == (2, 1)
        and X.shape[0] == len(y)
        and min(X.shape) > 0
    )
    X, y = validate_data(
        estimator,
        X if is_plain else features(X),
        y,
        # It would take as long as a small solve, and find nothing.
        skip_check_array=is_plain,
        accept_sparse=True,
        dtype=None if is_sparse else [np.float64, np.float32],
        ensure_all_finite=False,
        **rules,
    )
    if rules.get("y_numeric") and y.dtype.kind in "SUT":
        y = y.astype(float)
    return X, y


def routed(estimator: Any, sample_weight: Any, params: dict[str, Any]) -> Any:
    """What `fit` hands to its splitter and its scorer; None if routing is off."""
    if sklearn.get_config()["enable_metadata_routing"]:
        return process_routing(estimator, "fit", sample_weight=sample_weight, **params)
    if params:
        raise ValueError(
            f"passing {sorted(params)} to fit needs "
            "sklearn.set_config(enable_metadata_routing=True)"
        )
    return None


def weights_of(sample_weight: Any, X: Any) -> Vector | None:
    if sample_weight is None:
        return None
    weights: Vector = _check_sample_weight(
        sample_weight, X, dtype=np.float64, ensure_non_negative=True
    )
    return weights


def total_weight(weights: Vector | None, X: Any) -> float:
    """scikit-learn divides a regression's loss by this, so ρ is alpha times it."""
    return float(X.shape[0] if weights is None else weights.sum())


def result_type(X: Any) -> type:
    return np.float32 if X.dtype == np.float32 else np.float64


def elastic_net(l1_ratio: float) -> dict[str, Any]:
    if l1_ratio in (0, 1):
        return {"penalty": "l1" if l1_ratio else "l2"}
    return {"penalty": "elastic-net", "l1_ratio": l1_ratio}


def threads(n_jobs: int | None) -> int | None:
    """All cores, unless a number of them is given. As in joblib, −2 is all but one."""
    if n_jobs is None or n_jobs in (0, -1):
        return None
    cores = os.cpu_count() or 1
    return min(n_jobs, cores) if n_jobs > 0 else max(cores + 1 + n_jobs, 1)


def gap_to_reach(tol: float) -> float:
    # The gap is of second order in the error of the coefficients.
    return max(min(tol, tol * tol, sys.float_info.max), SMALLEST_GAP)


def fit(estimator: Any, *data: Any, **keywords: Any) -> Solution:
    """Solves to the estimator's `tol`, and warns if even that gap is not reached."""
    keywords |= _limits(estimator)
    solution = solve_quietly(*data, **keywords)
    _warn_unless_close(estimator, [solution], is_absolute="stop" in keywords)
    return solution


def fit_path(estimator: Any, X: Any, y: Any, **keywords: Any) -> list[Solution]:
    """The same at each of `rhos`, each from the solution at the one before."""
    solutions, _ = _solved(X, y, _limits(estimator) | keywords, is_path=True)
    _warn_unless_close(estimator, solutions, is_absolute=False)
    return solutions


def _tol(estimator: Any) -> float:
    return float(getattr(estimator, "tol", EXACT_TOL))


def _limits(estimator: Any) -> dict[str, Any]:
    max_iter = getattr(estimator, "max_iter", None)
    return {"tol": gap_to_reach(_tol(estimator)), "max_iter": max_iter}


def _warn_unless_close(
    estimator: Any, solutions: list[Solution], *, is_absolute: bool
) -> None:
    allowed = max(_tol(estimator), SMALLEST_GAP)
    for solution in solutions:
        gap = absolute_gap(solution) if is_absolute else solution.gap
        is_close = gap is not None and gap <= allowed and solution.cv is None
        if solution.converged or (is_close and solution.status == "stalled"):
            continue
        why = f" ({solution.message})" if solution.message else ""
        reached = "" if gap is None else f" The duality gap is {gap:.3e}."
        is_cut = solution.status == "max-iter" and hasattr(estimator, "max_iter")
        remedy = " Increase max_iter." if is_cut else ""
        warn(
            f"{type(estimator).__name__} did not converge: its status is "
            f"{solution.status}{why}.{reached}{remedy}",
            ConvergenceWarning,
        )
        return


def absolute_gap(solution: Solution) -> float:
    return np.nan if solution.gap is None else solution.gap * abs(solution.objective)


def fit_targets(
    estimator: Any, X: Any, y: Any, sample_weight: Any, **problem: Any
) -> None:
    """Fits a penalised regression, by default of least squares, to each column of y."""
    if getattr(estimator, "positive", False):
        problem["lower"] = 0.0
    weights = weights_of(sample_weight, X)
    total = total_weight(weights, X)
    targets = y.reshape(len(y), -1).T
    starts: Any = [None] * len(targets)
    if getattr(estimator, "warm_start", False) and hasattr(estimator, "coef_"):
        starts = np.atleast_2d(estimator.coef_)
        if starts.shape != (len(targets), X.shape[1]):
            raise ValueError(
                f"warm_start needs data of the last fit's shape: coef_ is {starts.shape}, "
                f"but there are {len(targets)} targets and {X.shape[1]} features"
            )
    fits = [
        fit(
            estimator,
            X,
            target,
            rho=estimator.alpha * total,
            intercept=bool(estimator.fit_intercept),
            sample_weights=weights,
            start=start,
            **problem,
        )
        for target, start in zip(targets, starts, strict=True)
    ]
    kind = result_type(X)
    coef: Array = np.array([one.x for one in fits], kind)
    intercepts: Array = np.array([one.intercept for one in fits], kind)
    gaps = np.array([absolute_gap(one) / total for one in fits])
    steps = [one.steps for one in fits]
    is_single = len(fits) == 1
    estimator.coef_ = coef[0] if is_single else coef
    estimator.dual_gap_ = gaps[0] if is_single else gaps
    estimator.n_iter_ = steps[0] if is_single else steps
    if not estimator.fit_intercept:
        estimator.intercept_ = 0.0
    else:
        estimator.intercept_ = intercepts[0] if y.ndim == 1 else intercepts
