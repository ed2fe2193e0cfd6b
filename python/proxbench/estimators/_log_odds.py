"""The solves behind a logistic regression, at one value of C or along a path."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .._arrays import Array, Vector, check_finite, checked_copy, pack_matrix
from . import _fitting


class Fit(NamedTuple):
    """`w` has the rows of `coef_`, each with its intercept last. `gap` is per sample."""

    w: Array
    steps: int
    gap: float


class LogOdds:
    """An estimator's problem on X, whose `labels` count the classes from 0."""

    def __init__(self, estimator: Any, X: Any, labels: Array) -> None:
        self._estimator, self._labels = estimator, labels
        self._classes = int(labels.max()) + 1
        self._has_column = estimator.fit_intercept and estimator.solver == "liblinear"
        self._has_intercept = bool(estimator.fit_intercept and not self._has_column)
        self._X = (
            _with_column(X, estimator.intercept_scaling) if self._has_column else X
        )
        # A multinomial model scores two classes by w and −w, so its log odds have 2w.
        is_multinomial = getattr(estimator, "multi_class", None) == "multinomial"
        self._scores = 2 if is_multinomial and self._classes == 2 else 1

    def fits(
        self,
        weights: Vector | None,
        Cs: Any,
        l1_ratio: float,
        start: Array | None = None,
    ) -> list[Fit]:
        """One for each C. `start` is the `w` of an earlier fit."""
        # A free intercept sends a class without weight to −inf, so it is left out.
        is_fitted = np.ones(self._classes, bool)
        if self._has_intercept and weights is not None and weights.any():
            is_fitted = np.bincount(self._labels, weights) > 0
        if is_fitted.sum() == 1:
            check_finite(pack_matrix(self._X, "X"), "X")
            alone = Fit(np.zeros((1, self._X.shape[1] + 1)), 0, 0.0)
            return [self._completed(alone, is_fitted)] * len(Cs)
        problem = self._penalty(Cs, l1_ratio) | {
            "intercept": self._has_intercept,
            "sample_weights": weights,
            "start": None if start is None else self._start(start, is_fitted),
            "threads": _fitting.threads(getattr(self._estimator, "n_jobs", None)),
        }
        if self._classes == 2:
            problem["loss"], b = "logistic", 2.0 * self._labels - 1
        else:
            labels = np.where(is_fitted[self._labels], self._labels, is_fitted.argmax())
            problem["loss"], b = "multinomial", labels.astype(float)
        if "rhos" in problem:
            solutions = _fitting.fit_path(self._estimator, self._X, b, **problem)
        else:
            solutions = [_fitting.fit(self._estimator, self._X, b, **problem)]
        total = _fitting.total_weight(weights, self._X)
        fits = [
            Fit(
                self._w(one.x, one.intercept),
                one.steps,
                _fitting.absolute_gap(one) / total,
            )
            for one in solutions
        ]
        for C, fit in zip(Cs, fits, strict=True):
            if C == np.inf and self._classes > 2:
                # A shift of all classes then changes nothing. scikit-learn's sum to 0.
                fit.w[:] -= fit.w.mean(axis=0)
        if is_fitted.all():
            return fits
        return [self._completed(fit, is_fitted) for fit in fits]

    def _penalty(self, Cs: Any, l1_ratio: float) -> dict[str, Any]:
        # Two halves of a vector have its ℓ₁ norm, but half of its square.
        total = l1_ratio + (1 - l1_ratio) / self._scores
        penalty = _fitting.elastic_net(l1_ratio / total)
        if len(Cs) > 1:
            return {"rhos": total / Cs, **penalty}
        if Cs[0] == np.inf:
            return {"penalty": "none"}
        return {"rho": total / Cs[0], **penalty}

    def _start(self, w: Array, is_fitted: Array) -> Array:
        rows = 1 if self._classes == 2 else self._classes
        count = self._X.shape[1] - self._has_column
        if w.shape != (rows, count + 1):
            raise ValueError(
                "warm_start needs data of the last fit's shape: coef_ is "
                f"{w[:, :-1].shape}, but there are {self._classes} classes and {count} "
                "features"
            )
        x = w[:, :-1]
        if self._has_column:
            x = np.c_[x, w[:, -1] / self._estimator.intercept_scaling]
        start: Array = self._scores * x[0] if rows == 1 else x[is_fitted].T
        return start

    def _w(self, x: Array, intercept: Any) -> Array:
        w: Array = np.atleast_2d(x.T) / self._scores
        if self._has_column:
            w[:, -1] *= self._estimator.intercept_scaling
            return w
        return np.column_stack([w, np.full(len(w), intercept / self._scores)])

    def _completed(self, fit: Fit, is_fitted: Array) -> Fit:
        """With the classes that were left out, at intercepts low enough for the gap."""
        odds = 1 / min(_fitting.gap_to_reach(self._estimator.tol), 0.5)
        coef, intercept = fit.w[:, :-1], fit.w[:, -1]
        least_top_score = (self._X @ coef.T + intercept).max(axis=1).min()
        w = np.zeros((self._classes, fit.w.shape[1]))
        w[is_fitted] = fit.w
        w[~is_fitted, -1] = least_top_score - np.log(odds * np.sum(~is_fitted))
        if self._classes == 2:
            w = (w[1:] - w[:1]) / self._scores
        else:
            w[:, -1] -= w[:, -1].mean()
        return Fit(w, fit.steps, fit.gap + np.log1p(1 / odds))


def _with_column(X: Any, value: float) -> Any:
    column = np.full((X.shape[0], 1), float(value))
    if not scipy.sparse.issparse(X):
        return np.hstack([X, column])
    parts = [checked_copy(X, "X"), scipy.sparse.coo_array(column)]
    return scipy.sparse.hstack(parts, format="coo")
