"""Logistic regression of two classes."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse
from sklearn import linear_model
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from .._arrays import Array, Vector, check_finite, checked_copy, pack_matrix
from . import _fitting
from ._callbacks import around_fit
from ._features import features


class LogisticRegression(linear_model.LogisticRegression):
    """min C·Σ log(1 + exp(−yᵢ·xᵢᵀw)) + l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2.

    Parameters and attributes are those of `sklearn.linear_model.LogisticRegression`, for
    two classes; `OneVsRestClassifier` takes it to more. Every penalty goes with every
    `solver`, which matters only in that "liblinear" also penalises the intercept.
    `dual_gap_` is that of the objective above, divided by C and the number of samples.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "LogisticRegression":
        X, y = _fitting.checked(self, X, y)
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported, but y has {len(classes)} "
                "classes. Wrap the estimator in OneVsRestClassifier."
            )
        if len(classes) < 2:
            raise ValueError(f"y needs 2 classes, but has only one class: {classes[0]}")
        weights = self._weights(
            _fitting.weights_of(sample_weight, X), y, classes, labels
        )
        with around_fit(self, X, y, sample_weight):
            w, intercept, steps, gap = self._solved(X, 2.0 * labels - 1, weights)
            kind = _fitting.result_type(X)
            self.classes_ = classes
            self.coef_: Any = np.array([w / self._scores()], kind)
            self.intercept_: Array = np.array([intercept / self._scores()], kind)
            self.n_iter_ = np.array([steps], np.int32)
            self.dual_gap_ = gap
        return self

    def decision_function(self, X: Any) -> Any:
        """The score of each row, from which every prediction follows."""
        return super().decision_function(features(X))

    def _solved(
        self, X: Any, signs: Vector, weights: Vector | None
    ) -> tuple[Array, float, int, float]:
        """The coefficients and the intercept of the log odds, the steps and the gap."""
        has_column = self.fit_intercept and self.solver == "liblinear"
        has_intercept = bool(self.fit_intercept and not has_column)
        penalty = self._penalty()
        counted = signs if weights is None else signs[weights > 0]
        if has_intercept and counted.size and np.all(counted == counted[0]):
            check_finite(pack_matrix(X, "X"), "X")
            # The infimum is 0, at w = 0 and an infinite intercept. This one is near enough.
            odds = 1 / min(_fitting.gap_to_reach(self.tol), 0.5)
            return (
                np.zeros(X.shape[1]),
                counted[0] * np.log(odds),
                0,
                np.log1p(1 / odds),
            )
        solution = _fitting.fit(
            self,
            _with_column(X, self.intercept_scaling) if has_column else X,
            signs,
            loss="logistic",
            intercept=has_intercept,
            sample_weights=weights,
            start=self._start(has_column),
            threads=_fitting.threads(getattr(self, "n_jobs", None)),
            **penalty,
        )
        w, intercept = solution.x, solution.intercept
        if has_column:
            w, intercept = w[:-1], w[-1] * self.intercept_scaling
        gap = _fitting.absolute_gap(solution) / _fitting.total_weight(weights, X)
        return w, intercept, solution.steps, gap

    def _scores(self) -> int:
        """A multinomial model scores the classes by w and −w, so its log odds have 2w."""
        return 2 if getattr(self, "multi_class", None) == "multinomial" else 1

    def _weights(
        self, weights: Vector | None, y: Array, classes: Array, labels: Array
    ) -> Vector | None:
        if self.class_weight is None:
            return weights
        with np.errstate(divide="ignore"):
            of_classes = compute_class_weight(
                self.class_weight, classes=classes, y=y, sample_weight=weights
            )
        if self.class_weight == "balanced":
            # No factor balances a class that has no weight.
            of_classes[np.isinf(of_classes)] = 0
        of_rows: Vector = of_classes[labels] * (1.0 if weights is None else weights)
        return of_rows

    def _start(self, has_column: bool) -> Array | None:
        if not (self.warm_start and hasattr(self, "coef_")):
            return None
        w = self.coef_.toarray() if scipy.sparse.issparse(self.coef_) else self.coef_
        column = self.intercept_ / self.intercept_scaling if has_column else np.empty(0)
        return np.append(self._scores() * w, self._scores() * column)

    def _penalty(self) -> dict[str, Any]:
        # scikit-learn is replacing `penalty` by `l1_ratio`. While it is given, it decides.
        penalty = getattr(self, "penalty", "deprecated")
        if penalty == "elasticnet" and self.l1_ratio is None:
            raise ValueError("l1_ratio must be specified when penalty is elasticnet.")
        l1_ratio = {"l1": 1.0, "l2": 0.0, None: 0.0}.get(penalty, self.l1_ratio or 0.0)
        overruled = {
            "l1_ratio": self.l1_ratio not in (None, 0, l1_ratio),
            "C": penalty is None and self.C not in (1, np.inf),
        }
        for name in filter(overruled.get, overruled):
            message = f"{name} has no effect with penalty={penalty!r}"
            warnings.warn(message, stacklevel=4)
        if penalty is None or self.C == np.inf:
            return {"penalty": "none"}
        # Two halves of a vector have its ℓ₁ norm, but half of its square.
        total = l1_ratio + (1 - l1_ratio) / self._scores()
        return {"rho": total / self.C, **_fitting.elastic_net(l1_ratio / total)}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.array_api_support = False
        return tags


def _with_column(X: Any, value: float) -> Any:
    column = np.full((X.shape[0], 1), float(value))
    if not scipy.sparse.issparse(X):
        return np.hstack([X, column])
    parts = [checked_copy(X, "X"), scipy.sparse.coo_array(column)]
    return scipy.sparse.hstack(parts, format="coo")
