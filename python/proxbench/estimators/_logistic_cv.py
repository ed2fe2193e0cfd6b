"""Logistic regression, with C picked by cross-validation."""

import numbers
from typing import Any

import numpy as np
from sklearn import linear_model
from sklearn.model_selection import check_cv

from .._arrays import Array, Vector
from . import _fitting
from ._callbacks import around_fit
from ._log_odds import LogOdds
from ._logistic import Classifier
from ._scoring import Scoring


class LogisticRegressionCV(Classifier, linear_model.LogisticRegressionCV):
    """`LogisticRegression` at the C and l1_ratio of the best score on rows held out.

    Parameters and attributes are those of `sklearn.linear_model.LogisticRegressionCV`.
    `n_jobs` limits the threads, of which there is otherwise one for each core.
    `dual_gap_` is that of the refit, and NaN without one.
    """

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, **params: Any
    ) -> "LogisticRegressionCV":
        """Follows the path on each fold, and fits all rows at the best C."""
        X, y = _fitting.checked(self, X, y)
        classes, labels = self._labelled(y)
        plain = _fitting.weights_of(sample_weight, X)
        weights = self._weights(plain, y, classes, labels)
        Cs, l1_ratios = self._Cs(), self._l1_ratios()
        folds, to_scorer = self._folds(X, y, plain, params)
        scoring = Scoring(self, X, y, classes, to_scorer)
        problem = LogOdds(self, X, labels)
        with around_fit(self, X, y, sample_weight):
            fits, scored = [], []
            for fitted, held in folds:
                # As weights, so that a class that the fold lacks keeps its place.
                counts = np.bincount(fitted, minlength=len(y))
                in_fold: Array = counts * (1.0 if weights is None else weights)
                for l1_ratio in l1_ratios:
                    path = problem.fits(in_fold, Cs, l1_ratio)
                    fits += path
                    scored += scoring.scores(held, Cs, path)
            shape = len(folds), len(l1_ratios), len(Cs)
            scores = np.reshape(scored, shape)
            paths = np.reshape([fit.w for fit in fits], shape + fits[0].w.shape)
            steps = np.array([fit.steps for fit in fits], np.int32).reshape(shape)
            if self.refit:
                i, k = _best(scores.sum(axis=0))
                C, l1_ratio, start = Cs[k], l1_ratios[i], paths[:, i, k].mean(axis=0)
                [(w, _, self.dual_gap_)] = problem.fits(weights, [C], l1_ratio, start)
            else:
                i, k = np.transpose([_best(of_fold) for of_fold in scores])
                C, l1_ratio = Cs[k].mean(), l1_ratios[i].mean()
                w = paths[np.arange(len(folds)), i, k].mean(axis=0)
                self.dual_gap_ = np.nan
            kind = _fitting.result_type(X)
            self.classes_ = classes
            self.coef_: Any = w[:, :-1].astype(kind, order="C")
            self.intercept_: Array = w[:, -1].astype(kind)
            self.Cs_ = Cs
            self.C_: Any = float(C)
            self.l1_ratio_: Any = float(l1_ratio)
            self.l1_ratios_ = l1_ratios if self._has_l1_ratios() else np.array([None])
            self.scores_: Any = scores
            self.coefs_paths_: Any = paths if self.fit_intercept else paths[..., :-1]
            self.n_iter_: Array = steps
            # scikit-learn 1.7 has no others, and from 1.10 on they are not the default.
            if getattr(self, "use_legacy_attributes", True):
                self._reshape_as_legacy()
        return self

    def _Cs(self) -> Vector:
        if isinstance(self.Cs, numbers.Integral):
            return np.logspace(-4, 4, int(self.Cs))
        Cs: Vector = np.array(self.Cs, float)
        if Cs.ndim != 1 or not Cs.size or not np.all(Cs > 0):
            raise ValueError("Cs must be a count, or a list of numbers > 0")
        return Cs

    def _has_l1_ratios(self) -> bool:
        return self.l1_ratios is not None and not isinstance(self.l1_ratios, str)

    def _l1_ratios(self) -> Vector:
        named, penalty = self._named_l1_ratio(), getattr(self, "penalty", "deprecated")
        if not self._has_l1_ratios() and penalty != "elasticnet":
            return np.array([named or 0.0])
        given: Vector = np.array(self.l1_ratios if self._has_l1_ratios() else [], float)
        if given.ndim != 1 or not given.size or not np.all((given >= 0) & (given <= 1)):
            raise ValueError(
                "l1_ratios must be a list of numbers between 0 and 1, "
                f"not {self.l1_ratios!r}"
            )
        if named is None:
            return given
        if np.any(given != named):
            _fitting.warn(f"l1_ratios has no effect with penalty={penalty!r}")
        return np.array([named])

    def _folds(
        self, X: Any, y: Array, weights: Vector | None, params: dict[str, Any]
    ) -> tuple[list[tuple[Array, Array]], dict[str, Any]]:
        """The rows to fit and to test on in each, and the keywords of the scorer."""
        classes, sizes = np.unique(y, return_counts=True)
        if sizes.min() < 2:
            raise ValueError(
                f"the class {classes[sizes.argmin()]} has only 1 sample, so no fold can "
                "both fit and test it"
            )
        # First, since routing would use up a generator.
        splitter = check_cv(self.cv, y, classifier=True)
        to_scorer = {} if weights is None else {"sample_weight": weights}
        if routed := _fitting.routed(self, weights, params):
            params = routed.splitter.split
            # The default, accuracy, is weighted unasked.
            if self.scoring not in (None, "warn"):
                to_scorer = routed.scorer.score
        rows = np.arange(len(y))
        pairs = splitter.split(X, y, **params)
        folds = [(rows[fitted], rows[held]) for fitted, held in pairs]
        if not folds or not all(part.size for fold in folds for part in fold):
            raise ValueError("cv must give folds, each with rows to fit and to test on")
        return folds, to_scorer

    def _reshape_as_legacy(self) -> None:
        """A class comes first, and l1_ratios, if there are any, come after Cs."""
        named = self.classes_[-len(self.coef_) :]
        ratios = slice(None) if self._has_l1_ratios() else 0
        scores, steps, paths = (
            np.swapaxes(array, 1, 2)[:, :, ratios]
            for array in (self.scores_, self.n_iter_, self.coefs_paths_)
        )
        self.scores_ = {name: scores.copy() for name in named}
        self.coefs_paths_ = dict(zip(named, np.moveaxis(paths, -2, 0), strict=True))
        self.n_iter_ = steps[None]
        self.C_ = np.full(len(named), self.C_)
        l1_ratio = self.l1_ratio_ if self._has_l1_ratios() else None
        self.l1_ratio_ = np.full(len(named), l1_ratio)


def _best(scores: Array) -> tuple[Any, Any]:
    """The places of l1_ratio and C. Among equal scores, the first C wins."""
    k, i = np.unravel_index(scores.T.argmax(), scores.T.shape)
    return i, k
