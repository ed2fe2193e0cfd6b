"""The rarer arguments that scikit-learn takes, and data that have no answer."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import LinAlgWarning
from sklearn import linear_model
from sklearn.ensemble import BaggingClassifier

from proxbench.estimators import GraphicalLasso, Lasso, LassoCV, LogisticRegression

pytestmark = pytest.mark.filterwarnings("error", "ignore::FutureWarning")

CONVERGED = {"tol": 1e-10, "max_iter": 100_000}
random = np.random.default_rng(0)
X = random.standard_normal((40, 4)) + 1
y = X @ [1, 2, 0, -1] + random.standard_normal(40)
labels = y > np.median(y)
ROWS = np.arange(40)


@pytest.mark.parametrize("is_routed", [False, True])
@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
@pytest.mark.parametrize(
    "folds",
    [
        [(random.integers(0, 40, 40), random.integers(0, 40, 15)) for _ in range(3)],
        [(ROWS[:30] - 40, ROWS[30:] - 40), (range(10, 40), [-40, 1, 2])],
        [(slice(30), slice(30, None)), (slice(None, None, -2), slice(0, None, 2))],
        [(labels, ~labels), (np.nonzero(~labels), np.nonzero(labels))],
    ],
    ids=["bootstrap", "negative", "slices", "masks"],
)
def test_folds_of_every_form_from_a_generator(folds, kind, is_routed):
    # Given slices, scikit-learn centres X itself, and so spoils the next folds.
    listed = [(ROWS[fitted], ROWS[held]) for fitted, held in folds]
    theirs = linear_model.LassoCV(alphas=5, cv=listed, **CONVERGED)
    ours = LassoCV(alphas=5, cv=(fold for fold in folds), tol=1e-6)
    with sklearn.config_context(enable_metadata_routing=is_routed):
        for model in ours, theirs:
            model.fit(kind(X), y, sample_weight=1 + ROWS % 3)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-5)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)


@pytest.mark.parametrize("n_jobs", [-1000, -2, -1, 1, 100_000])
def test_any_number_of_jobs(n_jobs):
    model = LassoCV(alphas=5, n_jobs=n_jobs).fit(X, y)
    assert_array_equal(model.coef_, LassoCV(alphas=5).fit(X, y).coef_)


def test_a_target_of_numbers_as_text():
    assert_array_equal(Lasso().fit(X, y.astype(str)).coef_, Lasso().fit(X, y).coef_)


@pytest.mark.skipif(
    "multi_class" not in LogisticRegression().get_params(), reason="dropped in 1.8"
)
@pytest.mark.parametrize("multi_class", ["multinomial", "ovr", "auto"])
@pytest.mark.parametrize(
    "parameters",
    [
        {"solver": "newton-cg", "C": 0.1, "class_weight": {True: 3}},
        {"solver": "newton-cg", "penalty": None},
        {"solver": "saga", "C": 0.3, "penalty": "l1"},
        {"solver": "saga", "C": 0.3, "penalty": "elasticnet", "l1_ratio": 0.4},
    ],
)
def test_multi_class(multi_class, parameters):
    parameters = parameters | {"multi_class": multi_class, "random_state": 0}
    ours = LogisticRegression(**parameters, tol=1e-6, warm_start=True).fit(X, labels)
    theirs = linear_model.LogisticRegression(**parameters, **CONVERGED).fit(X, labels)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-4)
    assert_allclose(ours.intercept_, theirs.intercept_, atol=1e-4)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-4)
    assert ours.set_params(tol=1e-2).fit(X, labels).n_iter_ == 0


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize(
    "parameters", [{}, {"fit_intercept": False}, {"class_weight": "balanced"}]
)
def test_a_class_without_weight(parameters, kept):
    weights = 1.0 * (labels == kept)
    ours = LogisticRegression(**parameters).fit(X, labels, weights)
    # scikit-learn balances it by 0/0.
    theirs = linear_model.LogisticRegression(fit_intercept=ours.fit_intercept, tol=1e-8)
    theirs.fit(X, labels, weights)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-4)
    assert 0 <= ours.dual_gap_ <= 1e-8


def test_a_class_without_weight_hides_no_nan():
    with pytest.raises(ValueError, match="NaN"):
        LogisticRegression().fit(np.where(X > 2, np.nan, X), labels, 1.0 * labels)


def test_small_bags():
    ours, theirs = (
        BaggingClassifier(model, 30, max_samples=3, random_state=0).fit(X, labels)
        for model in (LogisticRegression(), linear_model.LogisticRegression(tol=1e-8))
    )
    assert any(not model.coef_.any() for model in ours.estimators_)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-4)


@pytest.mark.skipif(
    "penalty" not in LogisticRegression().get_params(), reason="dropped in 1.10"
)
@pytest.mark.parametrize(
    ("penalty", "name"), [("l2", "l1_ratio"), ("l1", "l1_ratio"), (None, "C")]
)
def test_a_parameter_that_the_penalty_overrules_warns(penalty, name):
    with pytest.warns(UserWarning, match=f"{name} has no effect") as told:
        LogisticRegression(penalty=penalty, **{name: 0.5}).fit(X, labels)
    assert told[0].filename == __file__


class Recorder:
    def __init__(self):
        self.calls = []

    def setup(self, estimator, context):
        self.calls.append("setup")

    def on_fit_task_begin(self, estimator, context):
        self.calls.append("begin")

    def on_fit_task_end(self, estimator, context, *, fitted_estimator=None):
        self.calls.append(fitted_estimator.score(X, labels))

    def teardown(self, estimator, context):
        self.calls.append("teardown")


def test_callbacks_hear_of_the_beginning_and_the_end():
    pytest.importorskip("sklearn.callback")
    recorder = Recorder()
    with pytest.warns(UserWarning, match="not at its steps") as told:
        model = LogisticRegression().set_callbacks(recorder).fit(X, labels)
    assert recorder.calls == ["setup", "begin", model.score(X, labels), "teardown"]
    assert told[0].filename == __file__


@pytest.mark.parametrize("alpha", [0, 0.1])
@pytest.mark.parametrize("value", [0, 0.1, 1e6 / 3])
def test_a_constant_column_has_no_precision(alpha, value):
    table = pd.DataFrame(X, columns=list("abcd")).assign(c=value)
    with pytest.raises(ValueError, match="column `c` has no variance"):
        GraphicalLasso(alpha).fit(table)
    if value:
        model = GraphicalLasso(0, assume_centered=True).fit(table)
        assert model.covariance_[2, 2] == pytest.approx(value**2)


def test_a_given_variance_that_is_round_off_warns():
    with pytest.warns(LinAlgWarning, match="index 1 has a variance of 1.0e-33"):
        GraphicalLasso(covariance="precomputed").fit(np.diag([1, 1e-33]))


@pytest.mark.parametrize("data", [X[:4], X[:2], np.c_[X, X @ [0.1, 0.2, 0.3, 0.7]]])
def test_a_singular_covariance_needs_an_alpha(data):
    S = np.cov(data.T)
    for given, how in [
        (data, None),
        (S, "precomputed"),
        (np.float32(S), "precomputed"),
    ]:
        with pytest.raises(ValueError, match="singular.*raise alpha"):
            GraphicalLasso(0, covariance=how).fit(given)
        assert GraphicalLasso(0.1, covariance=how).fit(given).precision_.max() < 1e3


def test_near_singularity_warns_and_units_do_not():
    with pytest.warns(LinAlgWarning, match="nearly singular"):
        GraphicalLasso(0).fit(np.c_[X, X[:, 0] + 1e-6 * np.sin(ROWS)])
    units = np.array([1e-12, 1, 1, 1e12])
    scaled = GraphicalLasso(0).fit(X * units).precision_ * np.outer(units, units)
    assert_allclose(scaled, GraphicalLasso(0).fit(X).precision_)


def test_infinite_parameters():
    model = GraphicalLasso(np.inf, tol=np.inf).fit(X)
    assert_allclose(model.precision_, np.diag(1 / X.var(axis=0)))
