"""Logistic regression of two classes or more."""

from typing import Any

import numpy as np
import scipy.sparse
from sklearn import linear_model
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from .._arrays import Array, Vector
from . import _fitting
from ._callbacks import around_fit
from ._features import features
from ._log_odds import LogOdds


class Classifier:
    """What logistic regression does alike with and without cross-validation."""

    class_weight: Any
    solver: str

    def decision_function(self, X: Any) -> Any:
        """The scores of each row, from which every prediction follows."""
        return super().decision_function(features(X))  # type: ignore[misc]

    def _labelled(self, y: Array) -> tuple[Array, Array]:
        """The classes, and the place among them of each row's."""
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError(f"y needs 2 classes, but has only one class: {classes[0]}")
        if len(classes) > 2 and (setting := self._one_versus_rest()):
            raise ValueError(
                f"Only binary classification is supported with {setting}, but y has "
                f"{len(classes)} classes. Leave that out for the multinomial loss, or "
                "wrap the estimator in OneVsRestClassifier."
            )
        return classes, labels

    def _one_versus_rest(self) -> str | None:
        """A setting that has no multinomial model in any version of scikit-learn."""
        if self.solver == "liblinear":
            return "solver='liblinear'"
        is_asked = getattr(self, "multi_class", None) == "ovr"
        return "multi_class='ovr'" if is_asked else None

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

    def _named_l1_ratio(self) -> float | None:
        """scikit-learn is replacing `penalty` by ratios. While it is given, it decides."""
        penalty = getattr(self, "penalty", "deprecated")
        return {"l1": 1.0, "l2": 0.0, None: 0.0}.get(penalty)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.classifier_tags.multi_class = not self._one_versus_rest()
        tags.array_api_support = False
        return tags


class LogisticRegression(Classifier, linear_model.LogisticRegression):
    """min −C·Σ log p(yᵢ | xᵢ) + l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2.

    Parameters and attributes are those of `sklearn.linear_model.LogisticRegression`: p is
    logistic for two classes, and multinomial for more. Every penalty goes with every
    `solver`, which matters only in that "liblinear" also penalises the intercept, and
    takes two classes alone.
    `dual_gap_` is that of the objective above, divided by C and the number of samples.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "LogisticRegression":
        X, y = _fitting.checked(self, X, y)
        classes, labels = self._labelled(y)
        weights = self._weights(
            _fitting.weights_of(sample_weight, X), y, classes, labels
        )
        with around_fit(self, X, y, sample_weight):
            C, l1_ratio = self._penalty()
            [fit] = LogOdds(self, X, labels).fits(weights, [C], l1_ratio, self._start())
            kind = _fitting.result_type(X)
            self.classes_ = classes
            self.coef_: Any = fit.w[:, :-1].astype(kind, order="C")
            self.intercept_: Array = fit.w[:, -1].astype(kind)
            self.n_iter_ = np.array([fit.steps], np.int32)
            self.dual_gap_ = fit.gap
        return self

    def _start(self) -> Array | None:
        if not (self.warm_start and hasattr(self, "coef_")):
            return None
        w = self.coef_.toarray() if scipy.sparse.issparse(self.coef_) else self.coef_
        w = np.atleast_2d(w)
        return np.column_stack([w, np.full(len(w), getattr(self, "intercept_", 0.0))])

    def _penalty(self) -> tuple[float, float]:
        """C and l1_ratio."""
        penalty = getattr(self, "penalty", "deprecated")
        if penalty == "elasticnet" and self.l1_ratio is None:
            raise ValueError("l1_ratio must be specified when penalty is elasticnet.")
        named = self._named_l1_ratio()
        l1_ratio = (self.l1_ratio or 0.0) if named is None else named
        overruled = {
            "l1_ratio": self.l1_ratio not in (None, 0, l1_ratio),
            "C": penalty is None and self.C not in (1, np.inf),
        }
        for name in filter(overruled.get, overruled):
            _fitting.warn(f"{name} has no effect with penalty={penalty!r}")
        return np.inf if penalty is None else self.C, l1_ratio
