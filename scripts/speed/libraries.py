"""Other libraries' fits of a regression, at one ρ or along a path.

Each is made for a case, which may convert its data, and is then called with values of ρ
and a tolerance, or None for its own. It gives an x for each ρ that it reached.
"""

import logging
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from harness import Case
from r_process import ONE_THREAD, rscript, write_vectors

Points = list[Any]
Fit = Callable[[list[float], float | None], Points]
Library = Callable[[Case], Fit]

# The seconds of the last fit that were not the library's own.
overhead = [0.0]
# The losses, as glmnet and adelie call them.
FAMILIES = {"squares": "gaussian", "logistic": "binomial"}
GLMNET_THRESHOLD = 1e-7


class Unsupported(Exception):
    """The library has no such model."""


def given(**settings: float | None) -> dict[str, float]:
    return {name: value for name, value in settings.items() if value is not None}


def indicators(labels: Any) -> Any:
    return (labels[:, None] == np.unique(labels)).astype(float)


def glmnet(case: Case) -> Fit:
    """In an R process that holds the data."""
    loss, is_grouped = case.keywords["loss"], case.keywords.get("penalty") == "group"
    if "groups" in case.keywords:
        raise Unsupported
    folder = tempfile.TemporaryDirectory()
    write_vectors(Path(folder.name), case.A, {"b": case.b})
    words = rscript("glmnet.R", folder.name, FAMILIES.get(loss, loss))
    words += ["grouped" if is_grouped else "ungrouped"]
    words += ["intercept" if case.keywords["intercept"] else "none"]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    session: Any = subprocess.Popen(words, env=ONE_THREAD, text=True, **pipes)
    lanes = len(np.unique(case.b)) if loss == "multinomial" else 1

    def fit(rhos: list[float], tol: float | None) -> Points:
        began = time.perf_counter()
        print(
            tol**2 if tol else GLMNET_THRESHOLD, *rhos, file=session.stdin, flush=True
        )
        seconds = float(session.stdout.readline())
        if seconds < 0:
            return []
        found = np.fromfile(Path(folder.name) / "found")
        found = found.reshape(lanes, -1, case.A.shape[1]).transpose(1, 2, 0)
        overhead[0] = time.perf_counter() - began - seconds
        return [np.squeeze(point) for point in found]

    return fit


def adelie(case: Case) -> Fit:
    import adelie

    logging.disable(logging.ERROR)
    rows, cols = case.A.shape
    is_sparse = scipy.sparse.issparse(case.A)
    A = adelie.matrix.sparse(case.A) if is_sparse else adelie.matrix.dense(case.A)
    # Its multinomial takes the rows of x as groups, and is a mean over the classes too.
    loss, width = case.keywords["loss"], case.keywords.get("groups", 1)
    lanes = len(np.unique(case.b)) if loss == "multinomial" else 1
    b = indicators(case.b) if lanes > 1 else case.b
    b = (b > 0).astype(float) if loss == "logistic" else b
    family = getattr(adelie.glm, FAMILIES.get(loss, loss))

    def fit(rhos: list[float], tol: float | None) -> Points:
        state = adelie.grpnet(
            A,
            family(b),
            groups=np.arange(0, cols, width),
            penalty=np.ones(cols // width),
            lmda_path=np.array(rhos) / (rows * lanes),
            intercept=case.keywords["intercept"],
            early_exit=False,
            progress_bar=False,
            **given(tol=tol and tol**2, irls_tol=tol and tol**2),
        )
        began = time.perf_counter()
        points = [np.squeeze(x.reshape(cols, lanes)) for x in state.betas.toarray()]
        overhead[0] = time.perf_counter() - began
        return points

    return fit


def centred(case: Case) -> tuple[Any, Any, dict[str, Any]]:
    """For the paths of celer and scikit-learn, which leave an intercept to their caller."""
    A, b = case.A, case.b
    if not case.keywords["intercept"]:
        return A, b, {}
    means = np.asarray(A.mean(axis=0)).ravel()
    if scipy.sparse.issparse(A):
        return A, b - b.mean(), {"X_offset": means, "X_scale": np.ones_like(means)}
    return np.asfortranarray(A - means), b - b.mean(), {}


def celer(case: Case) -> Fit:
    from celer import celer_path

    is_logistic, width = (
        case.keywords["loss"] == "logistic",
        case.keywords.get("groups"),
    )
    if is_logistic and case.keywords["intercept"]:
        raise Unsupported
    A, b, settings = centred(case)
    problem = "logreg" if is_logistic else "grouplasso" if width else "lasso"
    unit = 1.0 if is_logistic else 1 / len(b)

    def fit(rhos: list[float], tol: float | None) -> Points:
        own = settings | ({"tol": tol, "max_iter": 100} if tol else {})
        alphas = unit * np.array(rhos)
        return list(celer_path(A, b, problem, alphas=alphas, groups=width, **own)[1].T)

    return fit


def sklearn(case: Case) -> Fit:
    """Its coordinate descent, or for the logistic loss liblinear."""
    from sklearn.linear_model import LogisticRegression, lasso_path

    is_logistic = case.keywords["loss"] == "logistic"
    if "groups" in case.keywords or (is_logistic and case.keywords["intercept"]):
        raise Unsupported
    A, b, settings = centred(case)
    if is_logistic:
        A = A.tocsr() if scipy.sparse.issparse(A) else np.ascontiguousarray(A)
        settings = {"solver": "liblinear", "l1_ratio": 1, "fit_intercept": False}
        settings |= {"random_state": 0}

    def fit(rhos: list[float], tol: float | None) -> Points:
        own = settings | ({"tol": tol, "max_iter": 10_000} if tol else {})
        if is_logistic:
            models = (LogisticRegression(C=1 / rho, **own) for rho in rhos)
            return [model.fit(A, b).coef_[0] for model in models]
        alphas = np.array(rhos) / len(b)
        return list(lasso_path(A, b, alphas=alphas, copy_X=False, **own)[1].T)

    return fit


def glum(case: Case) -> Fit:
    from glum import GeneralizedLinearRegressor

    def fit(rhos: list[float], tol: float | None) -> Points:
        alphas = [rho / len(case.b) for rho in rhos]
        model = GeneralizedLinearRegressor(
            family="poisson",
            alpha=alphas if len(rhos) > 1 else alphas[0],
            alpha_search=len(rhos) > 1,
            l1_ratio=1,
            gradient_tol=tol,
            max_iter=1000,
        ).fit(case.A, case.b)
        return list(model.coef_path_) if len(rhos) > 1 else [model.coef_]

    return fit


def sortedl1(case: Case) -> Fit:
    from sortedl1 import Slope

    def fit(rhos: list[float], tol: float | None) -> Points:
        alphas = np.array(rhos) / len(case.b)
        model = Slope(alpha=alphas[0], tol=tol)
        if len(rhos) == 1:
            return [model.fit(A, case.b).coef_]
        path = model.path(A, case.b, alphas, **whole)
        return list(np.squeeze(path.coefs).T)

    whole = {
        "tol_dev_change": 0,
        "tol_dev_ratio": 1,
        "max_clusters": case.A.shape[1] + 1,
    }
    A = scipy.sparse.csc_array(case.A) if scipy.sparse.issparse(case.A) else case.A
    return fit


def quantile_regressor(case: Case) -> Fit:
    """It is exact, and has no tolerance."""
    from sklearn.linear_model import QuantileRegressor

    def at(rho: float) -> Any:
        model = QuantileRegressor(
            quantile=case.keywords["quantile"], alpha=rho / len(case.b)
        )
        return model.fit(case.A, case.b).coef_

    return lambda rhos, _: [at(rho) for rho in rhos]


def skglm(case: Case) -> Fit:
    """Its solvers are called directly, which saves the checks of its estimators."""
    from skglm import datafits, penalties, solvers
    from skglm.utils.data import grp_converter

    (rows, cols), name = case.A.shape, case.keywords.get("penalty", "l1")
    A, b, intercept = case.A, case.b, case.keywords["intercept"]
    if "groups" in case.keywords:
        width = case.keywords["groups"]
        members, starts = grp_converter(width, cols)
        loss = datafits.QuadraticGroup(starts, members)
    if name == "sparse-group":
        halves = [np.full(count, 0.5) for count in (len(starts) - 1, cols)]
        penalty = penalties.WeightedL1GroupL2(1.0, *halves, starts, members)
        # This penalty fails with an intercept. The columns are centred, so b is too.
        solver = solvers.GroupBCD(ws_strategy="fixpoint", fit_intercept=False)
        b = b - b.mean()
    elif name == "group":
        weights = np.ones(len(starts) - 1)
        penalty = penalties.WeightedGroupL2(1.0, weights, starts, members)
        solver = solvers.GroupBCD(fit_intercept=intercept)
    elif case.keywords.get("loss") == "logistic":
        loss, penalty = datafits.Logistic(), penalties.L1(1.0)
        solver = solvers.ProxNewton(fit_intercept=intercept)
    else:
        kind = {"l1": penalties.L1, "mcp": penalties.MCPenalty, "scad": penalties.SCAD}
        penalty = kind[name](1.0, **given(gamma=case.keywords.get("gamma")))
        loss, solver = datafits.Quadratic(), solvers.AndersonCD(fit_intercept=intercept)
    as_it_comes = solver.tol, solver.max_iter

    def fit(rhos: list[float], tol: float | None) -> Points:
        solver.tol, solver.max_iter = (tol, 1000) if tol else as_it_comes
        x, image, points = np.zeros(cols + solver.fit_intercept), np.zeros(rows), []
        for rho in rhos:
            penalty.alpha = rho / rows
            x = solver.solve(A, b, loss, penalty, x, image)[0]
            points.append(x[:cols].copy())
        return points

    return fit


def clarabel(case: Case) -> Fit:
    """Through cvxpy, for the penalties that no library of regressions has."""
    import cvxpy

    cp: Any = cvxpy

    def at(rho: float, tol: float | None) -> Any:
        x, constant = cp.Variable(case.A.shape[1]), cp.Variable()
        total, constraints = cp.sum_squares(case.A @ x + constant - case.b) / 2, []
        if case.keywords["penalty"] == "fused":
            total += rho * cp.norm1(cp.diff(x))
        else:
            constraints = [x >= 0, cp.sum(x) == rho]
        tolerances = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], tol)
        problem = cp.Problem(cp.Minimize(total), constraints)
        problem.solve("CLARABEL", max_threads=1, **tolerances)
        return x.value.clip(0) * rho / x.value.clip(0).sum() if constraints else x.value

    return lambda rhos, tol: [at(rho, tol) for rho in rhos]
