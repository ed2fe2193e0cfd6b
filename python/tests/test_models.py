"""Counts, classes, quantiles and the penalties beyond ℓ1, beside other people's code."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.special import ndtri
from skglm import datafits, penalties, solvers
from sklearn.linear_model import LassoLarsIC, LogisticRegression, RidgeCV
from sklearn.model_selection import StratifiedKFold, cross_val_score

import proxbench

LOSSES = ["squares", "logistic", "poisson", "multinomial", "quantile"]
LAYOUTS = [np.asarray, scipy.sparse.csr_array]


def sample(loss, rows=90, cols=12, seed=3):
    """A in mixed units and with zeros, b, an offset and sample weights."""
    random = np.random.default_rng(seed)
    A = random.standard_normal((rows, cols)) * (random.random((rows, cols)) < 0.7)
    offset = np.log(random.uniform(0.5, 2, rows))
    z = 0.7 * A[:, 0] - 0.5 * A[:, 1] + 0.5 * A[:, 2] + offset
    b = {
        "logistic": np.sign(z + random.logistic(size=rows)),
        "poisson": random.poisson(np.exp(z + 1)),
        "multinomial": np.argmax(A[:, :3] + random.gumbel(size=(rows, 3)), axis=1),
    }.get(loss, z + random.standard_t(3, rows))
    if loss == "multinomial":
        offset = np.c_[offset, -offset, 0 * offset]
    units = 10 ** random.uniform(-1, 1, cols)
    return A * units, b, offset, random.integers(1, 4, rows)


# F at the coefficients of glmnet 4.1.6, with standardize = FALSE and thresh = 1e-20.
GLMNET_RHOS = [100, 30, 10, 3, 1]
GLMNET = {
    ("poisson", "l1"): [
        -570.00505850,
        -635.09082729,
        -681.05139766,
        -703.25450162,
        -710.65916249,
    ],
    ("multinomial", "l1"): [
        208.74599872,
        198.05237203,
        189.80756442,
        177.71210270,
        158.64192188,
    ],
    ("multinomial", "group"): [
        206.52988655,
        195.00125704,
        188.26863339,
        171.98422599,
        153.95554955,
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("loss", "penalty"), GLMNET)
def test_a_path_agrees_with_glmnet(loss, penalty, layout):
    A, b, offset, weights = sample(loss)
    path = proxbench.path(
        layout(A),
        b,
        loss=loss,
        penalty=penalty,
        rhos=GLMNET_RHOS,
        intercept=True,
        offset=offset,
        sample_weights=weights,
    )
    assert path.certified
    assert_allclose(path.objective, GLMNET[loss, penalty], rtol=1e-8)


def test_the_penalties_are_those_of_their_formulas():
    A, b, _, _ = sample("squares")
    x, constant = cp.Variable(12), cp.Variable()
    runs = sum(cp.norm(x[k : k + 3]) for k in range(0, 12, 3))
    falling = -ndtri(0.1 * np.arange(1, 13) / 24)
    for keywords, penalty, constraints in [
        (
            {"penalty": "sparse-group", "groups": 3, "l1_ratio": 0.3},
            0.3 * cp.norm1(x) + 0.7 * runs,
            [],
        ),
        ({"penalty": "slope"}, cp.dotsort(cp.abs(x), falling), []),
        ({"penalty": "fused"}, cp.tv(x), []),
        ({"penalty": "fused", "l1_ratio": 0.5}, (cp.norm1(x) + cp.tv(x)) / 2, []),
        ({"penalty": "simplex"}, 0, [x >= 0, cp.sum(x) == 5]),
    ]:
        rest = b - A @ x - constant
        for loss, value in [
            ({}, cp.sum_squares(rest) / 2),
            (
                {"loss": "quantile", "quantile": 0.8},
                cp.sum(cp.maximum(0.8 * rest, -0.2 * rest)),
            ),
        ]:
            least = cp.Problem(cp.Minimize(value + 5 * penalty), constraints).solve(
                "CLARABEL"
            )
            fit = proxbench.solve(A, b, rho=5, intercept=True, **keywords, **loss)
            assert fit.certified and fit.objective == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(
    "penalty", ["l1", "sparse-group", "slope", "fused", "simplex", "mcp"]
)
def test_a_weight_repeats_its_row_in_any_layout(loss, penalty):
    A, b, offset, weights = sample(loss)
    keywords = {"loss": loss, "penalty": penalty, "rho": 4, "intercept": True}
    keywords |= {"groups": 3} if penalty == "sparse-group" else {}
    own = {"offset": offset, "sample_weights": weights}
    fit = proxbench.solve(scipy.sparse.csc_array(A), b, **own, **keywords)
    rows = np.repeat(np.arange(len(b)), weights)
    verdict = proxbench.check(
        A[rows], b[rows], x=fit.x, offset=offset[rows], tol=1e-4, **keywords
    )
    assert fit.converged and verdict.objective == pytest.approx(fit.objective, rel=1e-9)
    assert fit.certified == verdict.certified == (penalty != "mcp")


@pytest.mark.parametrize("loss", ["squares", "logistic", "poisson", "quantile"])
def test_a_stationary_point_is_the_minimum_under_its_tangent(loss):
    A, b, _, _ = sample(loss)
    A = A / A.std(axis=0)
    fit = proxbench.solve(A, b, loss=loss, penalty="mcp", rho=6, intercept=True)
    assert fit.converged and fit.gap is None and "not convex" in fit.message
    weights = np.maximum(1 - abs(fit.x) / (3 * 6 / len(b)), 0)
    lasso = {"loss": loss, "rho": 6, "weights": weights, "intercept": True}
    there = proxbench.check(A, b, x=fit.x, tol=1e300, **lasso).objective
    assert 0 < np.count_nonzero(fit.x) < 12
    assert there == pytest.approx(proxbench.solve(A, b, **lasso).objective, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "kind", "gamma"),
    [("mcp", penalties.MCPenalty, 3.0), ("scad", penalties.SCAD, 3.7)],
)
def test_nine_of_ten_end_no_higher_than_skglm(name, kind, gamma):
    wins = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        A = random.standard_normal((80, 200)) + random.standard_normal((80, 1))
        A = np.asfortranarray((A - A.mean(axis=0)) / A.std(axis=0))
        b = A[:, :10] @ random.standard_normal(10) + random.standard_normal(80)
        ratio = [0.2, 0.1, 0.05, 0.02][seed % 4]
        fit = proxbench.solve(A, b, penalty=name, rho_ratio=ratio)
        penalty = kind(fit.rho / 80, gamma)
        descent = solvers.AndersonCD(tol=1e-10, max_iter=1000, fit_intercept=False)
        theirs = descent.solve(A, b, datafits.Quadratic(), penalty)[0]
        own, other = (
            np.sum((A @ x - b) ** 2) / 2 + 80 * penalty.value(x)
            for x in (fit.x, theirs)
        )
        assert own == pytest.approx(fit.objective, rel=1e-12)
        wins.append(own <= other * (1 + 1e-8))
    assert np.mean(wins) >= 0.9


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_a_criterion_is_the_misfit_plus_the_price_of_each_entry(criterion):
    A, b, _, _ = sample("squares")
    A = A / A.std(axis=0)
    rhos = 90 * LassoLarsIC(criterion).fit(A, b).alphas_[:-1] * 1.0001
    fit = proxbench.solve(A, b, intercept=True, rhos=rhos, choose=criterion)
    path = proxbench.path(A, b, intercept=True, rhos=rhos)
    squares = np.sum((A @ path.x + path.intercept - b[:, None]) ** 2, axis=0)
    price = {"aic": 2, "bic": np.log(90)}[criterion]
    scores = 90 * np.log(squares / 90) + price * (np.count_nonzero(path.x, axis=0) + 1)
    assert_allclose(fit.choice.scores, scores, rtol=1e-7)
    assert fit.rho == rhos[scores.argmin()] and 0 < scores.argmin() < len(rhos) - 1


@pytest.mark.parametrize("cols", [12, 150])
def test_a_ridge_has_a_grid_in_any_units_and_the_trace_as_its_freedom(cols):
    A, b, _, _ = sample("squares", cols=cols)
    A = 1e4 * A / A.std(axis=0)
    fit = proxbench.solve(A, b, penalty="l2", intercept=True, choose="aic")
    values = np.linalg.svd(A - A.mean(axis=0), compute_uv=False) ** 2
    traces = np.sum(values / (values + fit.choice.rhos[:, None]), axis=1)
    assert_allclose(fit.choice.degrees_of_freedom, traces + 1, rtol=1e-6)
    assert traces[0] < 0.02 and traces[-1] > 0.99 * min(cols, 89)
    fit = proxbench.solve(A, b, penalty="l2", intercept=True, cv=90)
    # A fold's ρ is in proportion to its rows.
    theirs = RidgeCV(fit.cv.rhos * 89 / 90).fit(A, b).alpha_
    assert fit.rho * 89 / 90 == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("loss", "measure", "scoring", "scale", "shift"),
    [
        ("logistic", "deviance", "neg_log_loss", 2, 0),
        ("logistic", "mse", "neg_brier_score", 1, 0),
        ("logistic", "class", "accuracy", 1, 1),
        ("logistic", "auc", "roc_auc", 1, 1),
        ("multinomial", "deviance", "neg_log_loss", 2, 0),
        ("multinomial", "class", "accuracy", 1, 1),
    ],
)
def test_the_measures_are_scikit_learns(loss, measure, scoring, scale, shift):
    A, b, _, _ = sample(loss)
    own = {"loss": loss, "penalty": "l2", "intercept": True, "cv_measure": measure}
    fit = proxbench.solve(A, b, rhos=[5], cv=3, tol=1e-13, **own)
    model = LogisticRegression(C=1.5 / 5, solver="newton-cholesky", tol=1e-12)
    scores = cross_val_score(model, A, b, cv=StratifiedKFold(3), scoring=scoring)
    assert fit.cv.mean[0] == pytest.approx(shift - scale * scores.mean(), rel=1e-5)


@pytest.mark.parametrize("penalty", ["mcp", "scad"])
def test_a_column_whose_length_overflows_is_not_taken_for_stationary(penalty):
    random = np.random.default_rng(0)
    A, b = random.normal(size=(30, 8)), random.normal(size=30)
    A[:, 0] *= 1e200
    with pytest.raises(ValueError, match="overflows"):
        proxbench.solve(A, b, penalty=penalty, rho=3)
