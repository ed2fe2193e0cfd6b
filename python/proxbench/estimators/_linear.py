"""The Lasso and the elastic net."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from sklearn import linear_model

from . import _fitting, _weights
from ._features import Predicts

if TYPE_CHECKING:
    from typing_extensions import Self


class _Fit(Predicts):
    l1_ratio: float
    # One that was pickled before there were weights has none of its own.
    weights: Any = None

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, check_input: bool = True
    ) -> Self:
        """Fits each column of y. The input is checked whatever `check_input` says."""
        weights = _weights.in_order(self.weights, X)
        X, y = _fitting.checked(self, X, y, multi_output=True, y_numeric=True)
        penalty = _fitting.elastic_net(self.l1_ratio)
        if weights is not None:
            weights = _weights.checked(weights, X.shape[1])
            is_out = np.isinf(weights)
            if self.l1_ratio > 0:
                penalty["weights"] = np.where(is_out, 1.0, weights)
            if is_out.any():
                # Bounds hold them at 0, so that X needs no copy without them.
                upper = np.where(is_out, 0.0, np.inf)
                penalty |= {"lower": -upper, "upper": upper}
        _fitting.fit_targets(self, X, y, sample_weight, **penalty)
        return self


class ElasticNet(_Fit, linear_model.ElasticNet):
    """min ‖y − Xw‖²/2n + alpha·(l1_ratio·Σ weights[j]·|w[j]| + (1 − l1_ratio)·‖w‖²/2).

    Parameters and attributes are those of `sklearn.linear_model.ElasticNet`, and
    `weights` is as for `Lasso`.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **linear_model.ElasticNet._parameter_constraints,
        "weights": ["array-like", None],
    }

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        precompute: Any = False,
        max_iter: int = 1000,
        copy_X: bool = True,
        tol: float = 1e-4,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        weights: Any = None,
    ) -> None:
        super().__init__(
            alpha,
            l1_ratio=l1_ratio,
            fit_intercept=fit_intercept,
            precompute=precompute,
            max_iter=max_iter,
            copy_X=copy_X,
            tol=tol,
            warm_start=warm_start,
            positive=positive,
            random_state=random_state,
            selection=selection,
        )
        self.weights = weights


class Lasso(_Fit, linear_model.Lasso):
    """min ‖y − Xw‖²/2n + alpha·Σ weights[j]·|w[j]|.

    Parameters and attributes are those of `sklearn.linear_model.Lasso`. `weights` has a
    number for each feature, by default 1: 0 leaves it free, and inf keeps it out. A
    Series or a mapping that is labelled by the columns of X is taken by name.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **linear_model.Lasso._parameter_constraints,
        "weights": ["array-like", None],
    }

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        precompute: Any = False,
        copy_X: bool = True,
        max_iter: int = 1000,
        tol: float = 1e-4,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
        weights: Any = None,
    ) -> None:
        super().__init__(
            alpha,
            fit_intercept=fit_intercept,
            precompute=precompute,
            copy_X=copy_X,
            max_iter=max_iter,
            tol=tol,
            warm_start=warm_start,
            positive=positive,
            random_state=random_state,
            selection=selection,
        )
        self.weights = weights
