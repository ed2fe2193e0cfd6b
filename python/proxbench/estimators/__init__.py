"""Estimators with scikit-learn's names, parameters and scaling: change the import.

Each adds `dual_gap_`, a proven bound on how far its objective is above the minimum.
It is NaN for `MCPRegression`, which is not convex.
`tol` is the accuracy of the coefficients, so the relative gap is brought to its square.
`max_iter` counts steps of proxbench's solver, each of which is worth many epochs.
Parameters that only steer scikit-learn's algorithms, such as `precompute`, `selection`
and `mode`, are taken and have no effect. X is never changed.
"""

import importlib.util

if importlib.util.find_spec("sklearn") is None:
    raise ImportError(
        "proxbench.estimators needs scikit-learn: pip install scikit-learn"
    )

from ._covariance import GraphicalLasso
from ._cross_validated import ElasticNetCV, LassoCV
from ._group import GroupLasso
from ._linear import ElasticNet, Lasso
from ._logistic import LogisticRegression
from ._logistic_cv import LogisticRegressionCV
from ._mcp import MCPRegression
from ._poisson import PoissonRegressor
from ._quantile import QuantileRegressor

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "GraphicalLasso",
    "GroupLasso",
    "Lasso",
    "LassoCV",
    "LogisticRegression",
    "LogisticRegressionCV",
    "MCPRegression",
    "PoissonRegressor",
    "QuantileRegressor",
]
