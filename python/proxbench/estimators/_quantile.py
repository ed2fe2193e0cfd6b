"""Regression of a quantile."""

from typing import Any

from sklearn import linear_model

from . import _fitting
from ._features import Predicts


class QuantileRegressor(Predicts, linear_model.QuantileRegressor):
    """min Σ max(quantile·rᵢ, (quantile − 1)·rᵢ)/n + alpha·‖w‖₁, for r = y − Xw.

    Parameters and attributes are those of `sklearn.linear_model.QuantileRegressor`.
    There is no `tol`: the relative gap is brought to 1e-12. Where the minimum is not
    unique, the fit need not be at scikit-learn's.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "QuantileRegressor":
        X, y = _fitting.checked(self, X, y, y_numeric=True)
        loss = {"loss": "quantile", "quantile": self.quantile}
        _fitting.fit_targets(self, X, y, sample_weight, **loss)
        return self
