"""Weighted features, counts, quantiles and MCP, beside scikit-learn's and skglm's."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets, linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import mean_pinball_loss

from proxbench.estimators import (
    ElasticNet,
    Lasso,
    MCPRegression,
    PoissonRegressor,
    QuantileRegressor,
)

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
every_kind = pytest.mark.parametrize("kind", [np.array, sp.csc_array])
also_weighted = pytest.mark.parametrize("is_weighted", [False, True])

CONVERGED = {"tol": 1e-12, "max_iter": 1_000_000}
X, y = datasets.load_diabetes(return_X_y=True, scaled=False)
REPEATS = np.arange(len(y)) % 4
WEIGHTS = np.array([1, 0.2, 3, 1, 0.5, 2, 1, 0.1, 0.3, 4])


def assert_agree(ours, theirs):
    assert np.any(theirs.coef_)
    assert ours.coef_.shape == theirs.coef_.shape
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-4 * np.abs(theirs.coef_).max())
    assert ours.intercept_ == pytest.approx(theirs.intercept_, rel=1e-4)


@every_kind
@also_weighted
@pytest.mark.parametrize("positive", [False, True])
def test_weights_are_a_change_of_units(kind, is_weighted, positive):
    rows = REPEATS if is_weighted else None
    ours = Lasso(5, weights=WEIGHTS, positive=positive).fit(kind(X), y, rows)
    theirs = linear_model.Lasso(5, positive=positive, **CONVERGED)
    theirs.fit(X / WEIGHTS, y, rows).coef_ /= WEIGHTS
    assert_agree(ours, theirs)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)


@pytest.mark.parametrize("l1_ratio", [0, 0.6, 1])
def test_weights_multiply_the_l1_part_alone(l1_ratio):
    weights = np.r_[0, 0, WEIGHTS[2:]]
    model = ElasticNet(20, l1_ratio=l1_ratio, weights=weights, tol=1e-6).fit(X, y)
    w, bound = model.coef_, 20 * l1_ratio * weights
    slope = X.T @ (y - model.predict(X)) / len(y) - 20 * (1 - l1_ratio) * w
    assert w[:2].all()
    assert_allclose(slope[w != 0], (bound * np.sign(w))[w != 0], atol=1e-4)
    assert np.all(np.abs(slope) <= bound + 1e-4)


@every_kind
@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize(("alpha", "l1_ratio"), [(1, 1), (1, 0.5), (1, 0), (0, 1)])
def test_an_infinite_weight_keeps_a_feature_out(kind, positive, alpha, l1_ratio):
    weights = np.r_[0, 1, np.inf, np.inf, WEIGHTS[4:]]
    kept = np.isfinite(weights)
    shared = {"l1_ratio": l1_ratio, "positive": positive}
    model = ElasticNet(alpha, warm_start=True, **shared).fit(kind(X), y)
    model.set_params(weights=weights).fit(kind(X), y)
    assert not model.coef_[~kept].any()
    model.coef_ = model.coef_[kept]
    without = ElasticNet(alpha, weights=weights[kept], **shared).fit(X[:, kept], y)
    assert_agree(model, without)


def test_every_feature_may_be_kept_out():
    model = Lasso(weights=[np.inf] * 10).fit(X, np.c_[y, 2 * y])
    assert not model.coef_.any()
    assert_allclose(model.intercept_, [y.mean(), 2 * y.mean()])


@pytest.mark.parametrize("model", [Lasso, ElasticNet, MCPRegression])
@pytest.mark.parametrize("form", [pd.Series.copy, pd.Series.to_dict])
def test_labelled_weights_are_taken_by_name(model, form):
    table = pd.DataFrame(X, columns=list("abcdefghij"))
    labelled = form(pd.Series(WEIGHTS, table.columns)[::-1])
    by_name, by_place = (model(5, weights=w).fit(table, y) for w in (labelled, WEIGHTS))
    assert_array_equal(by_name.coef_, by_place.coef_)


@pytest.mark.parametrize("model", [Lasso, ElasticNet, MCPRegression])
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (WEIGHTS[1:], "each of the 10 features"),
        ([1.0], "each of the 10 features"),
        ([WEIGHTS], "each of the 10 features"),
        (WEIGHTS - 1, "one is -0.9"),
        (np.r_[WEIGHTS[1:], np.nan], "one is nan"),
        (np.r_[WEIGHTS[1:], -np.inf], "one is -inf"),
    ],
)
def test_bad_weights_are_refused(model, weights, message):
    with pytest.raises(ValueError, match=message):
        model(weights=weights).fit(X, y)


@every_kind
@also_weighted
@pytest.mark.parametrize(
    "parameters", [{}, {"alpha": 0}, {"alpha": 30, "fit_intercept": False}]
)
def test_poisson_regressions_agree(kind, is_weighted, parameters):
    rows = REPEATS if is_weighted else None
    ours = PoissonRegressor(**parameters).fit(kind(X), y, rows)
    theirs = linear_model.PoissonRegressor(**parameters, solver="newton-cholesky")
    theirs.set_params(tol=1e-10).fit(X, y, rows)

    def objective(model):
        mean = model.predict(X)
        loss = np.average(mean - y * np.log(mean), weights=rows)
        return loss + model.alpha * model.coef_ @ model.coef_ / 2

    assert_agree(ours, theirs)
    assert objective(ours) == pytest.approx(objective(theirs), rel=1e-8)
    assert 0 <= ours.dual_gap_ <= 1e-8 * abs(objective(ours))
    assert ours.score(kind(X), y, rows) == pytest.approx(theirs.score(X, y, rows))


@pytest.mark.parametrize("l1_ratio", [0.5, 1])
def test_a_sparse_poisson_regression_is_optimal(l1_ratio):
    model = PoissonRegressor(alpha=10, l1_ratio=l1_ratio, tol=1e-6).fit(X, y)
    w = model.coef_
    slope = X.T @ (y - model.predict(X)) / len(y) - 10 * (1 - l1_ratio) * w
    assert 0 < np.count_nonzero(w) < 10
    assert_allclose(slope[w != 0], 10 * l1_ratio * np.sign(w[w != 0]), rtol=1e-4)
    assert np.abs(slope[w == 0]).max() < 10 * l1_ratio


@pytest.mark.parametrize(
    ("counts", "message"), [(y - 26, "-1 is a negative count"), (0 * y, "no minimum")]
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(ValueError, match=message):
        PoissonRegressor().fit(X, counts)


@every_kind
@also_weighted
@pytest.mark.parametrize(
    "parameters",
    [
        {"alpha": 0.1},
        {"alpha": 0, "quantile": 0.9},
        {"alpha": 0.01, "quantile": 0.2, "fit_intercept": False},
    ],
)
def test_quantile_regressions_agree(kind, is_weighted, parameters):
    rows = REPEATS if is_weighted else None
    ours = QuantileRegressor(**parameters).fit(kind(X), y, rows)
    theirs = linear_model.QuantileRegressor(**parameters).fit(X, y, rows)

    def objective(model):
        fitted, alpha = model.predict(X), model.quantile
        loss = mean_pinball_loss(y, fitted, sample_weight=rows, alpha=alpha)
        return loss + model.alpha * np.abs(model.coef_).sum()

    assert_agree(ours, theirs)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)
    assert objective(ours) == pytest.approx(objective(theirs), rel=1e-10)
    assert 0 <= ours.dual_gap_ <= 1e-10 * objective(ours)


def tall():
    """No curvature is below 1/gamma, so there is one stationary point."""
    random = np.random.default_rng(0)
    A = random.standard_normal((len(y), 10)) * np.linspace(1.5, 5, 10) + 3
    w = [2, -1, 0.4, -0.2, 0.1, 0, 0, 0, 0, 0]
    return A, A @ w + random.standard_normal(len(y)) + 7


@every_kind
@also_weighted
@pytest.mark.parametrize(
    "parameters",
    [
        {"alpha": 0.3},
        {"alpha": 0.3, "gamma": 1.5, "positive": True},
        {"alpha": 0.2, "weights": WEIGHTS / 2, "fit_intercept": False},
    ],
)
def test_mcp_regressions_agree_with_skglm(kind, is_weighted, parameters):
    skglm = pytest.importorskip("skglm")
    A, b = tall()
    ours = MCPRegression(**parameters).fit(kind(A), b, REPEATS if is_weighted else None)
    if is_weighted:
        A, b = A.repeat(REPEATS, axis=0), b.repeat(REPEATS)
    theirs = skglm.MCPRegression(**parameters, tol=1e-10).fit(A, b)

    def objective(model):
        t = np.minimum(np.abs(model.coef_), model.gamma * model.alpha)
        terms = parameters.get("weights", 1) * (model.alpha - t / (2 * model.gamma)) * t
        return np.mean((b - model.predict(A)) ** 2) / 2 + terms.sum()

    assert_agree(ours, theirs)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)
    assert objective(ours) == pytest.approx(objective(theirs), rel=1e-8)


def test_mcp_does_not_shrink_large_coefficients_and_proves_nothing():
    A, b = tall()
    b = b - A[:, 2:5] @ [0.4, -0.2, 0.1]
    model = MCPRegression(0.5, gamma=1.5, tol=0).fit(A, b)
    plain = linear_model.LinearRegression().fit(A[:, :2], b)
    assert_allclose(model.coef_, np.r_[plain.coef_, np.zeros(8)])
    assert np.isnan(model.dual_gap_)


@pytest.mark.parametrize("gamma", [1, 0.5, np.inf])
def test_gamma_is_above_1(gamma):
    with pytest.raises(ValueError, match="'gamma' parameter"):
        MCPRegression(gamma=gamma).fit(X, y)


def test_too_few_steps_warn_at_the_call():
    with pytest.warns(ConvergenceWarning, match="Increase max_iter") as told:
        MCPRegression(max_iter=1).fit(X, y)
    assert told[0].filename == __file__
