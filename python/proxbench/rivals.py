"""Other libraries as rows: `sklearn`, `celer` and `skglm`.

    proxbench.bench((A, b), ["fista", rivals.celer, rivals.sklearn], rho=1)

Each reads the model from the problem, with ρ in its own scaling, and gets A in the layout
that it prefers. It is `Restarted` with tolerances that fall in half decades. Call one for
other tolerances, or other parameters of its estimator: `rivals.sklearn(precompute=True)`.
"""

import importlib
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Vector, is_sparse
from ._problem import Problem
from ._restarted import Restarted

__all__ = ["celer", "skglm", "sklearn"]

_TOLERANCES = [10 ** (-k / 2) for k in range(33)]
# Far enough that the tolerance decides.
_LIMITS = {"max_iter": 1000, "max_epochs": 200_000}


@dataclass
class _Model:
    """A problem in the words of the libraries, most of which divide the loss by m."""

    X: Any
    y: Vector
    is_logistic: bool
    rho: float
    l1_ratio: float
    # Of each column, or of each group; None if all are 1.
    weights: Vector | None
    groups: list[list[int]] | None
    positive: bool
    intercept: bool

    @property
    def mean(self) -> dict[str, Any]:
        return {"alpha": self.rho / len(self.y), "fit_intercept": self.intercept}

    @property
    def summed(self) -> dict[str, Any]:
        return {"C": 1 / self.rho, "fit_intercept": self.intercept}


def _refuse(does_apply: object, what: str) -> None:
    if does_apply:
        raise ValueError(f"this ready row does not solve {what}")


def _model(problem: Problem) -> _Model:
    info, blocks = problem.info, problem._served.blocks() or []
    loss, penalty = info["loss"], info["penalty"]
    _refuse(info["model"] not in (None, "regression"), f"the model `{info['model']}`")
    _refuse(loss not in ("squares", "logistic"), f"the loss `{loss}`")
    _refuse(penalty not in ("l1", "elastic-net", "group"), f"the penalty `{penalty}`")
    _refuse(not problem.rho, "a problem with ρ = 0")
    _refuse(info["sample_weights"], "a problem with sample weights")
    _refuse(info["offset"], "a problem with an offset")
    _refuse(info["lower"] or info["upper"] is not None, "bounds, but for lower=0")
    groups = [members for members, _ in blocks] if penalty == "group" else None
    _refuse(not groups and len(blocks) != problem.cols, "a complex problem")
    X = problem._lent(may_be_uncentred=True)
    if is_sparse(X):
        X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    is_logistic = loss == "logistic"
    # At 0 the logistic gradient is −y/2; an intercept changes its size, not its sign.
    slopes = problem.loss_gradient(np.zeros(problem.rows))
    l1_ratio = info["l1_ratio"] if penalty == "elastic-net" else 1.0
    _refuse(l1_ratio == 0, "a ridge")
    weights = np.array([weight for _, weight in blocks]) / (problem.rho * l1_ratio)
    return _Model(
        X,
        -np.sign(slopes) if is_logistic else -slopes,
        is_logistic,
        problem.rho,
        l1_ratio,
        None if np.allclose(weights, 1, rtol=1e-14, atol=0) else weights,
        groups,
        info["lower"] == 0,
        info["intercept"],
    )


@dataclass
class _Recipe:
    """An estimator, its parameters, and the data that it gets."""

    kind: Any
    parameters: dict[str, Any]
    X: Any
    # The library's tolerance for ours of 1, and its coefficients for an x of 1.
    unit: float = 1.0
    scales: Any = 1.0
    takes_start: bool = True


def _of_sklearn(package: Any, model: _Model) -> _Recipe:
    linear = importlib.import_module("sklearn.linear_model")
    _refuse(model.groups, "groups")
    X, scales = model.X, np.ones(model.X.shape[1])
    if model.weights is not None:
        # It has no weights, so it gets the columns divided by them.
        _refuse(model.l1_ratio < 1, "a weighted elastic net")
        _refuse(not model.weights.all(), "weights of 0")
        scales = model.weights
        X = X.multiply(1 / scales).tocsc() if is_sparse(X) else X / scales
    if not model.is_logistic:
        own: dict[str, Any] = {"l1_ratio": model.l1_ratio, "positive": model.positive}
        own |= {"max_iter": 20_000, "copy_X": model.intercept}
        return _Recipe(linear.ElasticNet, own | model.mean, X, scales=scales)
    _refuse(model.positive, "a logistic regression with bounds")
    # liblinear is the quicker, but penalises an intercept and has no elastic net.
    is_plain = model.l1_ratio == 1 and not model.intercept
    own = {"solver": "liblinear" if is_plain else "saga", "l1_ratio": model.l1_ratio}
    if tuple(map(int, package.__version__.split(".")[:2])) < (1, 8):
        own |= (
            {"penalty": "l1", "l1_ratio": None}
            if is_plain
            else {"penalty": "elasticnet"}
        )
    own |= {"max_iter": 1000 if is_plain else 20_000, "random_state": 0} | model.summed
    by_rows = X.tocsr() if is_sparse(X) else np.ascontiguousarray(X)
    kind = linear.LogisticRegression
    return _Recipe(kind, own, by_rows, scales=scales, takes_start=not is_plain)


def _refuse_all_but_plain_logistic(model: _Model) -> None:
    _refuse(model.groups or model.l1_ratio < 1, "a logistic regression but with `l1`")
    _refuse(model.weights is not None, "a logistic regression with weights")
    _refuse(model.positive, "a logistic regression with bounds")


def _of_celer(package: Any, model: _Model) -> _Recipe:
    if model.is_logistic:
        _refuse_all_but_plain_logistic(model)
        _refuse(model.intercept, "a logistic regression with an intercept")
        own = model.summed | _LIMITS
        return _Recipe(package.LogisticRegression, own, model.X, takes_start=False)
    _refuse(model.weights is not None and not model.weights.all(), "weights of 0")
    own = model.mean | _LIMITS | {"weights": model.weights}
    if model.groups:
        _refuse(model.positive, "groups with bounds")
        return _Recipe(package.GroupLasso, own | {"groups": model.groups}, model.X)
    own["positive"] = model.positive
    if model.l1_ratio == 1:
        return _Recipe(package.Lasso, own, model.X)
    _refuse(model.weights is not None, "a weighted elastic net")
    return _Recipe(package.ElasticNet, own | {"l1_ratio": model.l1_ratio}, model.X)


def _of_skglm(package: Any, model: _Model) -> _Recipe:
    # Its tolerance is in the units of the gradient.
    unit = float(np.abs(model.X.T @ model.y).max()) / len(model.y) or 1.0
    if model.is_logistic:
        _refuse_all_but_plain_logistic(model)
        own = model.mean | {"max_iter": _LIMITS["max_iter"]}
        return _Recipe(package.SparseLogisticRegression, own, model.X, unit)
    kind, own = package.Lasso, model.mean | _LIMITS | {"positive": model.positive}
    if model.groups:
        kind, own["groups"] = package.GroupLasso, model.groups
    elif model.l1_ratio < 1:
        _refuse(model.weights is not None, "a weighted elastic net")
        kind, own["l1_ratio"] = package.ElasticNet, model.l1_ratio
    elif model.weights is not None:
        kind = package.WeightedLasso
    own |= {} if model.weights is None else {"weights": model.weights}
    return _Recipe(kind, own, model.X, unit)


class _Library(Restarted):
    def __init__(
        self,
        name: str,
        recipe: Callable[[Any, _Model], _Recipe],
        budgets: Iterable[float] | None = None,
        **parameters: Any,
    ) -> None:
        super().__init__(self._fit, _TOLERANCES if budgets is None else budgets)
        self.name, self._recipe, self._parameters = name, recipe, parameters

    def _package(self) -> Any:
        return importlib.import_module(self.name)

    def __call__(
        self, budgets: Iterable[float] | None = None, **parameters: Any
    ) -> "_Library":
        """The same library with these tolerances, or these parameters of its estimator."""
        budgets = self.budgets if budgets is None else budgets
        return _Library(
            self.name, self._recipe, budgets, **self._parameters | parameters
        )

    def _origin(self) -> str:
        """It is asked before any race, and so tells early of a library that is missing."""
        given = [f", {key}={value!r}" for key, value in self._parameters.items()]
        return f"{self.name} {self._package().__version__}{''.join(given)}"

    def _fit(self, problem: Problem, tolerance: float) -> Any:
        return self._bound(problem)(tolerance)

    def _bound(self, problem: Problem) -> Callable[[Any], Any]:
        model, start = _model(problem), problem.x0.copy()
        recipe = self._recipe(self._package(), model)
        is_warm = bool(start.any())
        _refuse(is_warm and not recipe.takes_start, "this problem from a given start")
        parameters = recipe.parameters | {"warm_start": is_warm} | self._parameters
        unconverged = importlib.import_module("sklearn.exceptions").ConvergenceWarning

        def fit(tolerance: float) -> Any:
            estimator = recipe.kind(tol=tolerance * recipe.unit, **parameters)
            if is_warm:
                coefficients = start * recipe.scales
                estimator.coef_ = (
                    coefficients[None] if model.is_logistic else coefficients
                )
                estimator.intercept_ = np.zeros(1) if model.is_logistic else 0.0
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", unconverged)
                estimator.fit(recipe.X, model.y)
            return np.ravel(estimator.coef_) / recipe.scales

        return fit


sklearn = _Library("sklearn", _of_sklearn)
celer = _Library("celer", _of_celer)
skglm = _Library("skglm", _of_skglm)
