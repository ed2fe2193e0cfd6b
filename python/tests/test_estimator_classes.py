"""Logistic regression of many classes, and cross-validated, beside scikit-learn's."""

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets, linear_model
from sklearn.ensemble import BaggingClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import get_scorer, log_loss
from sklearn.model_selection import GroupKFold, KFold
from sklearn.preprocessing import scale

from proxbench.estimators import LogisticRegression, LogisticRegressionCV

pytestmark = pytest.mark.filterwarnings("error", "ignore::FutureWarning")
every_kind = pytest.mark.parametrize("kind", [np.array, sp.csr_array])

NEWTON = {"solver": "newton-cholesky", "tol": 1e-10}
SAGA = {"solver": "saga", "tol": 1e-8, "max_iter": 100_000, "random_state": 0}
X, numbers = datasets.load_wine(return_X_y=True)
y = np.array(["barolo", "grignolino", "barbera"])[numbers]
TWO = np.where(numbers == 1, "yes", "no")
ROWS = np.arange(len(y))
WEIGHTS = ROWS % 4 / 2
CS = [0.1, 0.001, 3]
PARAMETERS = LogisticRegressionCV().get_params()
# Before scikit-learn 1.8, a ratio alone does not choose the penalty.
MIXED = {"penalty": "elasticnet"} if PARAMETERS.get("penalty") == "l2" else {}
LAYOUTS = [{}]
if "use_legacy_attributes" in PARAMETERS:
    LAYOUTS = [{"use_legacy_attributes": is_used} for is_used in (True, False)]


def assert_same(ours, theirs, names=("coef_", "intercept_")):
    for name in names:
        mine, other = getattr(ours, name), getattr(theirs, name)
        if isinstance(other, dict):
            assert list(mine) == list(other)
            mine, other = list(mine.values()), list(other.values())
        assert np.shape(mine) == np.shape(other), name
        # None becomes NaN.
        mine, other = np.array(mine, float), np.array(other, float)
        allowed = 2e-4 * np.abs(np.nan_to_num(other)).max()
        assert_allclose(mine, other, atol=allowed, rtol=0, err_msg=name)


@every_kind
@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"C": 0.01, "class_weight": "balanced"},
        {"C": 0.1, "class_weight": {"barolo": 5}, "fit_intercept": False},
    ],
)
def test_multinomial_regressions_agree(parameters, weights, kind):
    ours = LogisticRegression(**parameters).fit(kind(X), y, weights)
    theirs = linear_model.LogisticRegression(**parameters, **NEWTON).fit(X, y, weights)
    assert_same(ours, theirs)
    assert_array_equal(ours.classes_, theirs.classes_)
    assert ours.n_iter_.shape == theirs.n_iter_.shape
    assert_allclose(ours.predict_proba(kind(X)), theirs.predict_proba(X), atol=1e-4)


def test_the_multinomial_objective_is_within_its_gap():
    ours = LogisticRegression().fit(X, y, WEIGHTS)
    theirs = linear_model.LogisticRegression(**NEWTON).fit(X, y, WEIGHTS)
    mine, least = (
        log_loss(y, model.predict_proba(X), sample_weight=WEIGHTS)
        + np.sum(model.coef_**2) / (2 * WEIGHTS.sum())
        for model in (ours, theirs)
    )
    assert abs(mine - least) - 1e-14 <= ours.dual_gap_ <= 1e-8 * least


@pytest.mark.parametrize("l1_ratio", [0.5, 1])
def test_sparse_multinomial_regressions_agree(l1_ratio):
    parameters = {"C": 0.1, "l1_ratio": l1_ratio, **MIXED}
    ours = LogisticRegression(**parameters).fit(scale(X), y)
    theirs = linear_model.LogisticRegression(**parameters, **SAGA).fit(scale(X), y)
    assert_same(ours, theirs)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)


def test_without_a_penalty_the_classes_sum_to_0():
    ours = LogisticRegression(warm_start=True, l1_ratio=1, **MIXED).fit(X[:, :2], y)
    ours.set_params(C=np.inf).fit(X[:, :2], y)
    theirs = linear_model.LogisticRegression(C=np.inf, solver="newton-cg", tol=1e-10)
    assert_same(ours, theirs.fit(X[:, :2], y))


def test_a_warm_start_of_many_classes():
    model = LogisticRegression(warm_start=True, tol=1e-6).fit(X, y).sparsify()
    assert model.set_params(tol=1e-2).fit(X, y).n_iter_ == 0
    with pytest.raises(ValueError, match="2 classes and 13 features"):
        model.fit(X, TWO)


@every_kind
@pytest.mark.parametrize("fit_intercept", [False, True])
@pytest.mark.parametrize("kept", [[0, 2], [1]])
def test_classes_without_weight(kept, fit_intercept, kind):
    weights = 1.0 * np.isin(numbers, kept)
    ours = LogisticRegression(fit_intercept=fit_intercept)
    ours.fit(kind(scale(X)), y, weights)
    theirs = linear_model.LogisticRegression(fit_intercept=fit_intercept, tol=1e-9)
    theirs.fit(scale(X), y, weights)
    assert_allclose(*(m.predict_proba(scale(X)) for m in (ours, theirs)), atol=1e-4)
    assert 0 <= ours.dual_gap_ <= 2e-8


def test_small_bags_of_many_classes():
    ours, theirs = (
        BaggingClassifier(model, 20, max_samples=3, random_state=0).fit(scale(X), y)
        for model in (LogisticRegression(), linear_model.LogisticRegression(tol=1e-8))
    )
    assert_allclose(*(m.predict_proba(scale(X)) for m in (ours, theirs)), atol=1e-4)


@pytest.mark.parametrize("model", [LogisticRegression, LogisticRegressionCV])
def test_one_versus_rest_is_left_to_its_wrapper(model):
    settings = [{"solver": "liblinear"}]
    settings += [{"multi_class": "ovr"}] * ("multi_class" in PARAMETERS)
    for setting in settings:
        with pytest.raises(ValueError, match="3 classes.*OneVsRestClassifier"):
            model(**setting).fit(X, y)


def cross_validated(parameters, solver, *data, **keywords):
    parameters = {"Cs": CS, "cv": 3, "scoring": "neg_log_loss"} | parameters
    ours = LogisticRegressionCV(**parameters, solver=solver["solver"])
    theirs = linear_model.LogisticRegressionCV(**parameters, **solver)
    for model in ours, theirs:
        model.fit(*data, **keywords)
    assert_same(ours, theirs, ["Cs_", "C_", "l1_ratios_", "scores_", "coefs_paths_"])
    assert_same(ours, theirs)
    assert ours.n_iter_.shape == theirs.n_iter_.shape
    return ours, theirs


@every_kind
@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("labels", [TWO, y], ids=["two", "three"])
@pytest.mark.parametrize(
    ("parameters", "weights"),
    [
        ({}, None),
        ({"class_weight": "balanced", "scoring": None}, WEIGHTS),
        ({"fit_intercept": False, "refit": False}, WEIGHTS),
    ],
)
def test_cross_validations_agree(parameters, weights, labels, layout, kind):
    ours, theirs = cross_validated(
        parameters | layout, NEWTON, kind(X), labels, weights
    )
    assert ours.score(X, labels) == pytest.approx(theirs.score(X, labels), rel=1e-4)
    if ours.refit:
        assert_same(ours, theirs, ["l1_ratio_"])
    assert np.isnan(ours.dual_gap_) != ours.refit


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("labels", [TWO, y], ids=["two", "three"])
@pytest.mark.parametrize("refit", [True, False])
def test_l1_ratios_are_cross_validated(labels, layout, refit):
    grid = {"Cs": [0.1, 0.15, 0.2], "l1_ratios": np.array([0.9, 0.2]), "refit": refit}
    models = cross_validated(grid | MIXED | layout, SAGA, scale(X), labels)
    assert_same(*models, ["l1_ratio_"])


def test_liblinear_penalises_the_intercept_on_each_fold():
    solver = {"solver": "liblinear", "tol": 1e-12}
    cross_validated({}, solver, scale(X), TWO)


def margin(model, X, y):
    return -np.abs(np.abs(model.decision_function(X)).mean() - 2)


@pytest.mark.parametrize("scoring", ["roc_auc", "f1", "neg_brier_score", margin])
def test_any_scoring(scoring):
    cross_validated({"scoring": scoring}, NEWTON, X, TWO)


def test_the_default_grid_holds_the_best_refit():
    model = LogisticRegressionCV(scoring="neg_log_loss").fit(X, y)
    assert_allclose(model.Cs_, np.logspace(-4, 4, 10))
    assert_same(model, LogisticRegression(C=np.ravel(model.C_)[0]).fit(X, y))


def test_groups_and_weights_are_routed():
    with sklearn.config_context(enable_metadata_routing=True):
        scoring = get_scorer("accuracy").set_score_request(sample_weight=True)
        parameters = {"cv": GroupKFold(3), "scoring": scoring}
        cross_validated(parameters, NEWTON, X, y, WEIGHTS, groups=ROWS % 7)
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        LogisticRegressionCV().fit(X, y, groups=ROWS % 7)


def test_rows_may_be_repeated_in_a_fold():
    random = np.random.default_rng(0)
    folds = [(random.choice(ROWS, 150), random.choice(ROWS, 50)) for _ in range(2)]
    cross_validated({"cv": folds}, NEWTON, X, y)


@pytest.mark.parametrize("fit_intercept", [False, True])
def test_a_fold_may_lack_a_class(fit_intercept):
    # The rows are sorted by class.
    model = LogisticRegressionCV(Cs=CS, cv=KFold(3), scoring="neg_log_loss")
    model.set_params(fit_intercept=fit_intercept).fit(X, y)
    assert model.coef_.shape == (3, 13)
    assert_same(
        model,
        LogisticRegression(C=np.ravel(model.C_)[0], fit_intercept=fit_intercept).fit(
            X, y
        ),
    )


def test_a_class_of_one_cannot_be_cross_validated():
    with pytest.raises(ValueError, match="class rare has only 1 sample"):
        LogisticRegressionCV().fit(X, np.where(ROWS == 5, "rare", y))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"Cs": [1, 0]}, "Cs must be"),
        ({"Cs": []}, "Cs must be"),
        ({"l1_ratios": [0.5, 2]}, "l1_ratios must be"),
        ({"l1_ratios": []}, "l1_ratios must be"),
        ({"cv": [(ROWS, ROWS[:0])]}, "each with rows"),
    ],
)
def test_bad_grids_and_folds_are_refused(parameters, message):
    with pytest.raises(ValueError, match=message):
        LogisticRegressionCV(**parameters).fit(X, y)


def test_a_fold_that_falls_short_warns():
    model = LogisticRegressionCV(Cs=CS, max_iter=0, refit=False)
    with pytest.warns(ConvergenceWarning, match="Increase max_iter") as told:
        model.fit(X, y)
    assert told[0].filename == __file__
