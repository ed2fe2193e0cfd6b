"""What the regressions with skglm's parameters share."""

import numbers
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import check_is_fitted, validate_data

from .._arrays import Array
from ._features import features


class Regression(RegressorMixin, BaseEstimator):
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "alpha": [Interval(numbers.Real, 0, None, closed="left")],
        "weights": ["array-like", None],
        "max_iter": [Interval(numbers.Integral, 1, None, closed="left")],
        "tol": [Interval(numbers.Real, 0, None, closed="left")],
        "positive": ["boolean"],
        "fit_intercept": ["boolean"],
        "warm_start": ["boolean"],
    }

    def predict(self, X: Any) -> Array:
        """X·coef_ + intercept_."""
        check_is_fitted(self)
        X = validate_data(
            self, features(X), accept_sparse=["csr", "csc", "coo"], reset=False
        )
        return np.asarray(X @ self.coef_ + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
