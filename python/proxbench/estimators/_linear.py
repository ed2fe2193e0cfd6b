"""The Lasso and the elastic net."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sklearn import linear_model

from . import _fitting
from ._features import Predicts

if TYPE_CHECKING:
    from typing_extensions import Self


class _Fit(Predicts):
    l1_ratio: float

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, check_input: bool = True
    ) -> Self:
        """Fits each column of y. The input is checked whatever `check_input` says."""
        X, y = _fitting.checked(self, X, y, multi_output=True, y_numeric=True)
        penalty = _fitting.elastic_net(self.l1_ratio)
        _fitting.fit_targets(self, X, y, sample_weight, **penalty)
        return self


class ElasticNet(_Fit, linear_model.ElasticNet):
    """min ‖y − Xw‖²/2n + alpha·(l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2).

    Parameters and attributes are those of `sklearn.linear_model.ElasticNet`.
    """


class Lasso(_Fit, linear_model.Lasso):
    """min ‖y − Xw‖²/2n + alpha·‖w‖₁.

    Parameters and attributes are those of `sklearn.linear_model.Lasso`.
    """
