"""Regression of counts."""

import numbers
from typing import Any, ClassVar

from sklearn import linear_model
from sklearn.utils._param_validation import Interval

from . import _fitting
from ._features import Predicts, features


class PoissonRegressor(Predicts, linear_model.PoissonRegressor):
    """min Σ (exp(xᵢᵀw) − yᵢ·xᵢᵀw)/n + alpha·(l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2).

    Parameters and attributes are those of `sklearn.linear_model.PoissonRegressor`, whose
    penalty is that of the default `l1_ratio`, 0.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **linear_model.PoissonRegressor._parameter_constraints,
        "l1_ratio": [Interval(numbers.Real, 0, 1, closed="both")],
    }

    def __init__(
        self,
        *,
        alpha: float = 1.0,
        l1_ratio: float = 0.0,
        fit_intercept: bool = True,
        solver: str = "lbfgs",
        max_iter: int = 100,
        tol: float = 1e-4,
        warm_start: bool = False,
        verbose: int = 0,
    ) -> None:
        super().__init__(
            alpha=alpha,
            fit_intercept=fit_intercept,
            solver=solver,
            max_iter=max_iter,
            tol=tol,
            warm_start=warm_start,
            verbose=verbose,
        )
        self.l1_ratio = l1_ratio

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "PoissonRegressor":
        X, y = _fitting.checked(self, X, y, y_numeric=True)
        if y.min() < 0:
            raise ValueError(
                "Some value(s) of y are out of the valid range of the loss: "
                f"{y.min():g} is a negative count"
            )
        # scikit-learn predicts and scores through it.
        self._base_loss = self._get_loss()
        penalty = _fitting.elastic_net(self.l1_ratio)
        _fitting.fit_targets(self, X, y, sample_weight, loss="poisson", **penalty)
        return self

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> Any:
        """D², the share of the deviance that is explained."""
        return super().score(features(X), y, sample_weight=sample_weight)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.array_api_support = False
        return tags
