"""Other libraries' fits of a regression with an intercept, at one ρ or along a path.

Each is made for a case, which may convert its data, and is then called with values of ρ
and a tolerance. It gives an x for each ρ that it reached.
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
from r_rivals import ONE_THREAD, write_vectors

Points = list[Any]
Fit = Callable[[list[float], float], Points]
Library = Callable[[Case], Fit]

# The seconds of the last fit that were not the library's own.
overhead = [0.0]


def indicators(labels: Any) -> Any:
    return (labels[:, None] == np.unique(labels)).astype(float)


def glmnet(case: Case) -> Fit:
    """In an R process that holds the data."""
    folder = tempfile.TemporaryDirectory()
    write_vectors(Path(folder.name), case.A, {"b": case.b})
    loss, is_grouped = case.keywords["loss"], case.keywords.get("penalty") == "group"
    script = str(Path(__file__).with_name("glmnet.R"))
    words = ["Rscript", script, folder.name, loss, ["ungrouped", "grouped"][is_grouped]]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    session: Any = subprocess.Popen(words, env=ONE_THREAD, text=True, **pipes)
    lanes = len(np.unique(case.b)) if loss == "multinomial" else 1

    def fit(rhos: list[float], tol: float) -> Points:
        began = time.perf_counter()
        print(tol**2, *rhos, file=session.stdin, flush=True)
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
    lanes = len(np.unique(case.b)) if case.keywords["loss"] == "multinomial" else 1
    b = indicators(case.b) if lanes > 1 else case.b
    family = adelie.glm.multinomial if lanes > 1 else adelie.glm.poisson

    def fit(rhos: list[float], tol: float) -> Points:
        state = adelie.grpnet(
            A,
            family(b),
            penalty=np.ones(cols),
            lmda_path=np.array(rhos) / (rows * lanes),
            tol=tol**2,
            irls_tol=tol**2,
            early_exit=False,
            progress_bar=False,
        )
        return [np.squeeze(x.reshape(cols, lanes)) for x in state.betas.toarray()]

    return fit


def glum(case: Case) -> Fit:
    from glum import GeneralizedLinearRegressor

    def fit(rhos: list[float], tol: float) -> Points:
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

    def fit(rhos: list[float], tol: float) -> Points:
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

    (rows, cols), name = case.A.shape, case.keywords["penalty"]
    b = case.b
    if name == "sparse-group":
        members, starts = grp_converter(case.keywords["groups"], cols)
        halves = [np.full(count, 0.5) for count in (len(starts) - 1, cols)]
        loss = datafits.QuadraticGroup(starts, members)
        penalty = penalties.WeightedL1GroupL2(1.0, *halves, starts, members)
        # This penalty fails with an intercept. The columns are centred, so b is too.
        solver = solvers.GroupBCD(ws_strategy="fixpoint", fit_intercept=False)
        b = b - b.mean()
    else:
        kind = {"mcp": penalties.MCPenalty, "scad": penalties.SCAD}[name]
        loss, penalty = datafits.Quadratic(), kind(1.0, case.keywords["gamma"])
        solver = solvers.AndersonCD(max_iter=1000)

    def fit(rhos: list[float], tol: float) -> Points:
        solver.tol, points = tol, []
        x, image = np.zeros(cols + solver.fit_intercept), np.zeros(rows)
        for rho in rhos:
            penalty.alpha = rho / rows
            x = solver.solve(case.A, b, loss, penalty, x, image)[0]
            points.append(x[:cols].copy())
        return points

    return fit


def clarabel(case: Case) -> Fit:
    """Through cvxpy, for the penalties that no library of regressions has."""
    import cvxpy

    cp: Any = cvxpy

    def at(rho: float, tol: float) -> Any:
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
