"""The group Lasso."""

import numbers
from typing import Any, ClassVar

import numpy as np
from sklearn.utils._param_validation import Interval

from .._arrays import Array
from . import _fitting, _weights
from ._skglm import Regression


class GroupLasso(Regression):
    """min ‖y − Xw‖²/2n + alpha·Σ weights[g]·‖w[g]‖, with the parameters of skglm's.

    `groups` is the size of each run of neighbouring features, a list of the sizes of
    such runs, or a list of the features in each group. `max_epochs`, `p0`, `verbose` and
    `ws_strategy` have no effect. A fit gives `coef_`, `intercept_`, `n_iter_` and
    `dual_gap_`.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **Regression._parameter_constraints,
        "groups": [Interval(numbers.Integral, 1, None, closed="left"), "array-like"],
    }

    def __init__(
        self,
        groups: Any = 1,
        alpha: float = 1.0,
        weights: Any = None,
        max_iter: int = 1000,
        max_epochs: int = 50_000,
        p0: int = 10,
        verbose: int = 0,
        tol: float = 1e-4,
        positive: bool = False,
        fit_intercept: bool = True,
        warm_start: bool = False,
        ws_strategy: str = "subdiff",
    ) -> None:
        self.groups = groups
        self.alpha = alpha
        self.weights = weights
        self.max_iter = max_iter
        self.max_epochs = max_epochs
        self.p0 = p0
        self.verbose = verbose
        self.tol = tol
        self.positive = positive
        self.fit_intercept = fit_intercept
        self.warm_start = warm_start
        self.ws_strategy = ws_strategy

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "GroupLasso":
        weights = self.weights
        if np.array_equal(self.groups, 1):
            weights = _weights.in_order(weights, X)
        X, y = _fitting.checked(self, X, y, y_numeric=True)
        if self.positive:
            raise ValueError("positive=True is not offered: groups take no bounds")
        labels = _labels(self.groups, X.shape[1])
        penalty = {"penalty": "group", "groups": labels, "weights": weights}
        _fitting.fit_targets(self, X, y, sample_weight, **penalty)
        return self


def _labels(groups: Any, count: int) -> Array:
    """The group of each feature."""
    if isinstance(groups, numbers.Integral):
        if count % int(groups):
            raise ValueError(f"{count} features do not fall into groups of {groups}")
        return np.arange(count) // int(groups)
    if all(isinstance(size, numbers.Integral) for size in groups):
        if sum(groups) != count or min(groups) < 1:
            raise ValueError(
                f"the sizes in groups must be positive, and add up to {count} features"
            )
        return np.repeat(np.arange(len(groups)), groups)
    members = np.concatenate([np.atleast_1d(group) for group in groups])
    sizes = [np.size(group) for group in groups]
    if not np.array_equal(np.sort(members), np.arange(count)) or min(sizes) < 1:
        raise ValueError(
            f"groups must hold each of the {count} features once, and none be empty"
        )
    return np.repeat(np.arange(len(groups)), sizes)[np.argsort(members)]
