"""The score of a logistic regression's coefficients on rows held out."""

import copy
import inspect
from typing import Any

import scipy.sparse
from sklearn import linear_model
from sklearn.utils.validation import _check_method_params

from .._arrays import Array, Vector, checked_copy
from ._log_odds import Fit


class Scoring:
    """By an estimator's `scoring`, to which `params` go."""

    def __init__(
        self, estimator: Any, X: Any, y: Array, classes: Array, params: dict[str, Any]
    ) -> None:
        self._X = checked_copy(X, "X").tocsr() if scipy.sparse.issparse(X) else X
        self._y, self._params = y, params
        self._scorer = _told_of(classes, estimator._get_scorer())
        self._model = linear_model.LogisticRegression(solver=estimator.solver)
        self._model.classes_, self._model.n_features_in_ = classes, X.shape[1]
        if hasattr(estimator, "multi_class"):
            self._model.multi_class = estimator.multi_class

    def scores(self, rows: Array, Cs: Vector, fits: list[Fit]) -> list[float]:
        X, y, model = self._X[rows], self._y[rows], self._model
        params = _check_method_params(self._X, self._params, rows)
        scores = []
        for C, fit in zip(Cs, fits, strict=True):
            model.C, model.coef_, model.intercept_ = C, fit.w[:, :-1], fit.w[:, -1]
            scores.append(self._scorer(model, X, y, **params))
        return scores


def _told_of(classes: Array, scorer: Any) -> Any:
    """A fold may lack a class, and the positive one need not be called 1."""
    if not hasattr(scorer, "_score_func"):
        return scorer
    known = {"labels": classes}
    if len(classes) == 2:
        known["pos_label"] = classes[1]
    taken = inspect.signature(scorer._score_func).parameters
    scorer = copy.copy(scorer)
    scorer._kwargs = {key: known[key] for key in known if key in taken} | scorer._kwargs
    return scorer
