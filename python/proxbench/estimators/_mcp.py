"""Regression with the minimax concave penalty."""

import numbers
from typing import Any, ClassVar

from sklearn.utils._param_validation import Interval

from . import _fitting, _weights
from ._skglm import Regression


class MCPRegression(Regression):
    """min ‖y − Xw‖²/2n + Σ weights[j]·p(|w[j]|), with the parameters of skglm's.

    p(t) is alpha·t − t²/(2·gamma) up to t = gamma·alpha, and constant beyond. This is
    not convex, so a fit is a stationary point, and its `dual_gap_` is NaN. `max_epochs`,
    `p0`, `verbose` and `ws_strategy` have no effect. A fit also gives `coef_`,
    `intercept_` and `n_iter_`.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **Regression._parameter_constraints,
        "gamma": [Interval(numbers.Real, 1, None, closed="neither")],
    }

    def __init__(
        self,
        alpha: float = 1.0,
        gamma: float = 3,
        weights: Any = None,
        max_iter: int = 50,
        max_epochs: int = 50_000,
        p0: int = 10,
        verbose: int = 0,
        tol: float = 1e-4,
        positive: bool = False,
        fit_intercept: bool = True,
        warm_start: bool = False,
        ws_strategy: str = "subdiff",
    ) -> None:
        self.alpha = alpha
        self.gamma = gamma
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

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "MCPRegression":
        weights = _weights.in_order(self.weights, X)
        X, y = _fitting.checked(self, X, y, y_numeric=True)
        if weights is not None:
            weights = _weights.checked(weights, X.shape[1])
        penalty = {"penalty": "mcp", "gamma": self.gamma, "weights": weights}
        _fitting.fit_targets(self, X, y, sample_weight, **penalty)
        return self
