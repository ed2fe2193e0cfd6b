"""The Lasso and the elastic net, with alpha picked by cross-validation."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn import linear_model
from sklearn.model_selection import check_cv

from .._arrays import Vector
from .._commands import solve_quietly
from . import _fitting
from ._features import Predicts

if TYPE_CHECKING:
    from typing_extensions import Self

# scikit-learn's grid when no alpha above 0 gives a coefficient.
NO_GRID = float(np.finfo(float).resolution)


class _Fit(Predicts):
    alphas: Any
    cv: Any
    eps: float
    fit_intercept: bool
    n_jobs: int | None
    positive: bool

    def fit(self, X: Any, y: Any, sample_weight: Any = None, **params: Any) -> Self:
        """Follows the path on each fold, and fits all rows at the best alpha."""
        X, y = _fitting.checked(self, X, y, y_numeric=True)
        folds = self._folds(X, y, sample_weight, params)
        weights = _fitting.weights_of(sample_weight, X)
        total = _fitting.total_weight(weights, X)
        shared = {
            "intercept": bool(self.fit_intercept),
            "lower": 0.0 if self.positive else None,
            "sample_weights": weights,
            "threads": _fitting.threads(self.n_jobs),
        }
        l1_ratios = np.atleast_1d(getattr(self, "l1_ratio", 1.0))
        grids = self._grids(X, y, l1_ratios, total, shared)
        fits = [
            _fitting.fit(
                self,
                X,
                y,
                rhos=grid * total,
                **folds,
                **_fitting.elastic_net(l1_ratio),
                **shared,
            )
            for l1_ratio, grid in zip(l1_ratios, grids, strict=True)
        ]
        curves = [one.cv for one in fits if one.cv is not None]
        best = int(np.argmin([curve.mean[curve.best] for curve in curves]))
        if hasattr(self, "l1_ratio"):
            self.l1_ratio_ = l1_ratios[best]
        is_one_grid = len(grids) == 1 or self._count() is None
        self.alphas_ = grids[0] if is_one_grid else np.array(grids)
        self.alpha_ = grids[best][curves[best].chosen]
        self.mse_path_ = np.squeeze([curve.errors.T for curve in curves])
        kind = _fitting.result_type(X)
        self.coef_: Any = fits[best].x.astype(kind)
        self.intercept_ = kind(fits[best].intercept)
        self.dual_gap_ = _fitting.absolute_gap(fits[best]) / total
        self.n_iter_ = fits[best].steps
        return self

    def _folds(
        self, X: Any, y: Any, sample_weight: Any, params: dict[str, Any]
    ) -> dict[str, Any]:
        """The keyword of `solve` that gives the folds."""
        # First, since routing would use up a generator.
        splitter = check_cv(self.cv)
        if routed := _fitting.routed(self, sample_weight, params):
            params = routed.splitter.split
        count = 5 if self.cv is None else self.cv
        # `solve` cuts the rows as KFold does, and sooner.
        if isinstance(count, int) and 2 <= count <= X.shape[0]:
            return {"cv": count}
        return {"folds": list(splitter.split(X, y, **params))}

    def _given_alphas(self) -> Any:
        # Before scikit-learn 1.9, the count may be in `n_alphas`.
        if self.alphas is not None and not isinstance(self.alphas, str):
            return self.alphas
        count = getattr(self, "n_alphas", None)
        return count if isinstance(count, numbers.Integral) else 100

    def _count(self) -> int | None:
        alphas = self._given_alphas()
        return int(alphas) if isinstance(alphas, numbers.Integral) else None

    def _grids(
        self, X: Any, y: Any, l1_ratios: Vector, total: float, shared: dict[str, Any]
    ) -> list[Vector]:
        """The falling values of alpha for each l1_ratio."""
        count = self._count()
        if count is None:
            alphas = np.sort(np.asarray(self._given_alphas(), float))[::-1]
            if alphas.ndim != 1 or not alphas.size or not np.all(alphas >= 0):
                raise ValueError("alphas must be a count, or a list of numbers >= 0")
            return [alphas] * len(l1_ratios)
        if np.any(l1_ratios == 0):
            raise ValueError("with l1_ratio=0 no alpha gives w = 0, so give the alphas")
        rho = solve_quietly(X, y, rho_ratio=1.0, max_iter=0, **shared).rho or 0.0
        return [
            np.geomspace(largest, largest * self.eps, count)
            if largest > NO_GRID
            else np.full(count, NO_GRID)
            for largest in rho / (total * l1_ratios)
        ]


class ElasticNetCV(_Fit, linear_model.ElasticNetCV):
    """`ElasticNet` at the alpha and l1_ratio of the least error on rows held out.

    Parameters and attributes are those of `sklearn.linear_model.ElasticNetCV`.
    `n_jobs` limits the threads, of which there is otherwise one for each core.
    """


class LassoCV(_Fit, linear_model.LassoCV):
    """`Lasso` at the alpha of the least error on rows held out.

    Parameters and attributes are those of `sklearn.linear_model.LassoCV`.
    `n_jobs` limits the threads, of which there is otherwise one for each core.
    """
