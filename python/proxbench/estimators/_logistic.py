"""Logistic regression of two classes."""

from typing import Any

import numpy as np
import scipy.sparse
from sklearn import linear_model
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from .._arrays import Array, Vector, checked_copy
from . import _fitting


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
        has_column = self.fit_intercept and self.solver == "liblinear"
        solution = _fitting.fit(
            self,
            _with_column(X, self.intercept_scaling) if has_column else X,
            labels,
            loss="logistic",
            intercept=bool(self.fit_intercept and not has_column),
            sample_weights=weights,
            start=self._start(has_column),
            threads=_fitting.threads(getattr(self, "n_jobs", None)),
            **self._penalty(),
        )
        w, intercept = solution.x, solution.intercept
        if has_column:
            w, intercept = w[:-1], w[-1] * self.intercept_scaling
        kind = _fitting.result_type(X)
        self.classes_ = classes
        self.coef_: Any = np.array([w], kind)
        self.intercept_: Array = np.array([intercept], kind)
        self.n_iter_ = np.array([solution.steps], np.int32)
        total = _fitting.total_weight(weights, X)
        self.dual_gap_ = _fitting.absolute_gap(solution) / total
        return self

    def _weights(
        self, weights: Vector | None, y: Array, classes: Array, labels: Array
    ) -> Vector | None:
        if self.class_weight is None:
            return weights
        of_classes = compute_class_weight(
            self.class_weight, classes=classes, y=y, sample_weight=weights
        )
        of_rows: Vector = of_classes[labels] * (1.0 if weights is None else weights)
        return of_rows

    def _start(self, has_column: bool) -> Array | None:
        if not (self.warm_start and hasattr(self, "coef_")):
            return None
        w = self.coef_.toarray() if scipy.sparse.issparse(self.coef_) else self.coef_
        column = self.intercept_ / self.intercept_scaling if has_column else []
        return np.append(w, column)

    def _penalty(self) -> dict[str, Any]:
        # scikit-learn is replacing `penalty` by `l1_ratio`. While it is given, it decides.
        penalty = getattr(self, "penalty", "deprecated")
        if penalty is None or self.C == np.inf:
            return {"penalty": "none"}
        if penalty == "elasticnet" and self.l1_ratio is None:
            raise ValueError("l1_ratio must be specified when penalty is elasticnet.")
        l1_ratio = {"l1": 1.0, "l2": 0.0}.get(penalty, self.l1_ratio or 0.0)
        return {"rho": 1 / self.C, **_fitting.elastic_net(l1_ratio)}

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
