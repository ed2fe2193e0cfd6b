"""scikit-learn's own checks, and agreement with its converged fits and skglm's."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import covariance, datasets, linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, GroupKFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.utils.estimator_checks import parametrize_with_checks

from proxbench import estimators

CONVERGED = {"tol": 1e-12, "max_iter": 1_000_000}
X, y = datasets.load_diabetes(return_X_y=True)
X = X + 0.02
WEIGHTS = np.arange(len(y)) % 4 / 2


# As scikit-learn checks its own: some of the data have too few rows for 5 folds.
CHECKED = {"LogisticRegressionCV": {"cv": 3}}


def expected_failures(model):
    """Two that scikit-learn's own fails too: they want more digits than `tol` does."""
    if type(model) is not estimators.LogisticRegression or model.tol < 1e-4:
        return {}
    return {
        f"check_sample_weight_equivalence_on_{kind}_data": "needs a smaller tol"
        for kind in ("dense", "sparse")
    }


@parametrize_with_checks(
    [getattr(estimators, name)(**CHECKED.get(name, {})) for name in estimators.__all__]
    + [estimators.LogisticRegression(tol=1e-6)],
    expected_failed_checks=expected_failures,
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def assert_agree(ours, theirs, share=1e-4):
    allowed = share * np.abs(theirs.coef_).max()
    assert np.any(theirs.coef_)
    assert np.shape(ours.coef_) == np.shape(theirs.coef_)
    assert np.shape(ours.intercept_) == np.shape(theirs.intercept_)
    assert_allclose(ours.coef_, theirs.coef_, atol=allowed, rtol=0)
    assert_allclose(ours.intercept_, theirs.intercept_, atol=allowed, rtol=share)


def both(name, parameters, *data, module=linear_model, **keywords):
    """Ours at its defaults, and scikit-learn's run to the end."""
    ours = getattr(estimators, name)(**parameters)
    theirs = getattr(module, name)(**parameters, **CONVERGED)
    return ours.fit(*data, **keywords), theirs.fit(*data, **keywords)


@pytest.mark.parametrize("kind", [np.array, np.asfortranarray, sp.csr_array])
@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("Lasso", {"alpha": 0.1}),
        ("Lasso", {"alpha": 0.01, "positive": True}),
        ("Lasso", {"alpha": 0.5, "fit_intercept": False}),
        ("ElasticNet", {"alpha": 0.01}),
        ("ElasticNet", {"alpha": 0.01, "l1_ratio": 0.9, "positive": True}),
    ],
)
def test_regressions_agree(name, parameters, kind, weights):
    ours, theirs = both(name, parameters, kind(X), y, sample_weight=weights)
    assert_agree(ours, theirs)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)


@pytest.mark.parametrize("columns", [1, 3])
def test_several_targets_agree(columns):
    X, Y = datasets.load_linnerud(return_X_y=True)
    assert_agree(*both("Lasso", {}, X, Y[:, :columns]))


def test_dual_gap_bounds_the_excess_of_the_objective():
    X, y = datasets.make_regression(60, 400, n_informative=30, random_state=0)

    def objective(model):
        return (
            np.mean((y - model.predict(X)) ** 2) / 2 + 0.01 * np.abs(model.coef_).sum()
        )

    with pytest.warns(ConvergenceWarning, match="max_iter"):
        early = estimators.Lasso(0.01, max_iter=1, tol=1e-10).fit(X, y)
    done = estimators.Lasso(0.01).fit(X, y)
    assert 0 < objective(early) - objective(done) <= early.dual_gap_ <= objective(early)
    assert 0 <= done.dual_gap_ <= 1e-8 * objective(done)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("LassoCV", {}),
        ("LassoCV", {"alphas": 10, "positive": True, "fit_intercept": False}),
        ("LassoCV", {"alphas": [0.01, 1, 0.1], "cv": ShuffleSplit(3, random_state=0)}),
        ("ElasticNetCV", {"alphas": 20, "eps": 1e-4, "cv": 3}),
        ("ElasticNetCV", {"alphas": 10, "l1_ratio": [0.2, 1, 0.9]}),
    ],
)
def test_cross_validations_agree(name, parameters, weights):
    ours, theirs = both(name, parameters, X, y, sample_weight=weights)
    assert_allclose(ours.alphas_, theirs.alphas_)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-5)
    assert ours.mse_path_.shape == theirs.mse_path_.shape
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    assert getattr(ours, "l1_ratio_", None) == getattr(theirs, "l1_ratio_", None)
    assert_agree(ours, theirs)


def test_groups_are_routed_to_the_splitter():
    with sklearn.config_context(enable_metadata_routing=True):
        parameters = {"alphas": 5, "cv": GroupKFold(3)}
        ours, theirs = both("LassoCV", parameters, X, y, groups=np.arange(len(y)) % 7)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-5)


@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
@pytest.mark.parametrize(
    "parameters",
    [
        {"solver": "newton-cg"},
        {"solver": "newton-cg", "C": 0.1, "class_weight": "balanced"},
        {"solver": "liblinear", "C": 0.2, "l1_ratio": 1, "intercept_scaling": 2},
        {"solver": "saga", "C": 0.02, "l1_ratio": 0.5, "fit_intercept": False},
    ],
)
def test_logistic_regressions_agree(parameters, kind):
    cancer = datasets.load_breast_cancer()
    X, names = kind(scale(cancer.data)), cancer.target_names[cancer.target]
    weights = 1 + np.arange(len(names)) % 2
    ours, theirs = both(
        "LogisticRegression", parameters, X, names, sample_weight=weights
    )
    assert_agree(ours, theirs)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-4)


def test_logistic_regression_needs_no_scaling():
    data = datasets.load_breast_cancer(return_X_y=True)
    assert_agree(*both("LogisticRegression", {"solver": "newton-cholesky"}, *data))


@pytest.mark.parametrize("alpha", [0, 0.02, 0.3])
@pytest.mark.parametrize("load", [datasets.load_wine, datasets.load_iris])
def test_graphical_lassos_agree(alpha, load):
    X = scale(load().data) + 1
    ours = estimators.GraphicalLasso(alpha).fit(X)
    theirs = covariance.GraphicalLasso(
        alpha, tol=1e-10, enet_tol=1e-12, max_iter=10_000
    )
    theirs.fit(X)
    assert_allclose(ours.precision_, theirs.precision_, atol=1e-3)
    assert_allclose(ours.covariance_, theirs.covariance_, atol=1e-4)
    assert_array_equal(ours.precision_ == 0, theirs.precision_ == 0)
    assert ours.score(X) == pytest.approx(theirs.score(X), abs=1e-4)


@pytest.mark.parametrize(
    "parameters",
    [
        {"groups": 2, "alpha": 0.5},
        {"groups": [3, 1, 6], "alpha": 0.3, "fit_intercept": False},
        {
            "groups": [[9, 0], [2, 4, 6, 8], [1, 3, 5, 7]],
            "weights": np.array([3, 0.5, 1]),
        },
    ],
)
def test_group_lassos_agree_with_skglm(parameters):
    skglm = pytest.importorskip("skglm")
    assert_agree(*both("GroupLasso", parameters, X, y, module=skglm))


@pytest.mark.parametrize("groups", [3, [4, 4], [[0, 1], [1, 2]]])
def test_groups_must_cover_the_features(groups):
    with pytest.raises(ValueError, match="10 features"):
        estimators.GroupLasso(groups).fit(X, y)


@pytest.mark.parametrize(
    "name",
    ["Lasso", "ElasticNet", "GroupLasso", "LogisticRegression", "PoissonRegressor"],
)
def test_a_warm_start_goes_on_from_the_last_fit(name):
    model = getattr(estimators, name)(warm_start=True, tol=1e-6)
    data = scale(X), np.where(y > 150, 10.0, 0.0)
    cold = model.fit(*data).n_iter_
    assert model.set_params(tol=1e-3).fit(*data).n_iter_ == 0 < cold


def test_a_grid_search_over_a_pipeline_in_other_processes():
    frame, target = datasets.load_diabetes(return_X_y=True, as_frame=True)
    ours, theirs = (
        GridSearchCV(
            make_pipeline(StandardScaler().set_output(transform="pandas"), lasso),
            {"lasso__alpha": [0.1, 1, 10]},
            n_jobs=2,
        ).fit(frame, target)
        for lasso in (estimators.Lasso(), linear_model.Lasso(**CONVERGED))
    )
    assert ours.best_score_ == pytest.approx(theirs.best_score_)
    restored = pickle.loads(pickle.dumps(ours.best_estimator_))
    assert list(restored[-1].feature_names_in_) == list(frame.columns)
    assert_allclose(restored.predict(frame), theirs.predict(frame), rtol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        estimators.Lasso(),
        estimators.LassoCV(),
        estimators.LogisticRegression(solver="liblinear"),
        estimators.LogisticRegressionCV(),
        estimators.MCPRegression(),
        estimators.PoissonRegressor(),
        estimators.QuantileRegressor(),
    ],
)
def test_a_sparse_index_out_of_range_is_refused(model):
    matrix = sp.csr_array(X.astype(np.float32))
    matrix.indices[5] = 2**30
    with pytest.raises(ValueError, match="ind(ex|ices)"):
        model.fit(matrix, y > 150)
