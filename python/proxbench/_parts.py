"""A user's loss or penalty, as the compiled part calls it."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Array, Vector

# A constraint holds within this share of the largest entry, as a projection rounds too.
_FORGIVEN = 1e-9
# With so short a step, a prox is the projection on the domain.
_SHORTEST = 1e-100


def name_of(function: Any) -> str:
    inner = getattr(function, "func", function)  # of a `functools.partial`
    return str(getattr(inner, "__name__", type(inner).__name__))


def is_own(part: object) -> bool:
    return part is not None and not isinstance(part, str)


class Part:
    """Each method gets a flat real vector, which holds complex entries as pairs."""

    role: str
    needs: str

    def __init__(self, function: Any, *, convex: bool, inexact: bool) -> None:
        if isinstance(function, type):
            raise TypeError(
                f"the {self.role} must be an object, not the class {function.__name__}"
            )
        method = self.needs.partition("(")[0]
        if not callable(function) or not callable(getattr(function, method, None)):
            raise TypeError(
                f"a {self.role} must be a name, or an object that is called for its "
                f"value and has `{self.needs}`; this is a {type(function).__name__}"
            )
        self.function = function
        self.name = name_of(function).lstrip("_")
        self.is_convex = convex
        # Some of PyProximal's own, such as TV, take only a few steps towards their prox.
        is_shipped = type(function).__module__.startswith("pyproximal.")
        self.may_be_inexact = inexact or is_shipped
        self.has_prox = True
        self.lipschitz: float | None = None
        # PyProximal's projections that search say to what tolerance.
        self.accuracy = _number(getattr(function, "xtol", None)) or 0.0

    def _call(
        self, method: Callable[..., Any], v: Vector, is_complex: bool, *rest: float
    ) -> Any:
        # A trial step may leave the domain. What then comes out is checked.
        with np.errstate(all="ignore"):
            return method(v.view(complex) if is_complex else v, *rest)

    def _scalar(self, value: Any) -> float:
        if isinstance(value, float):
            return value
        what = f"the value of the {self.role} `{self.name}`"
        array = _arrays.numbers(_given(value, what), what)
        if array.size != 1 or array.imag.any():
            raise ValueError(
                f"{what} must be one real number, "
                f"not an array of shape {array.shape} and type {array.dtype}"
            )
        return float(array.real.item())

    def _vector(self, value: Any, v: Vector, is_complex: bool, method: str) -> Vector:
        what = f"`{method}` of the {self.role} `{self.name}`"
        array: Array = _arrays.numbers(_given(value, what), f"the result of {what}")
        if not is_complex:
            return _arrays.flat(array, v.size, f"the result of {what}")
        if array.shape not in ((v.size // 2,), (v.size // 2, 1)):
            raise ValueError(
                f"the result of {what} must be a vector of {v.size // 2} numbers, "
                f"not an array of shape {array.shape}"
            )
        return np.ascontiguousarray(array, complex).ravel().view(np.float64)

    def prox(self, v: Vector, is_complex: bool, tau: float) -> Vector:
        moved = self._call(self.function.prox, v, is_complex, tau)
        return self._vector(moved, v, is_complex, "prox")


class Loss(Part):
    role, needs = "loss", "grad(z)"

    def __init__(self, function: Any, *, convex: bool, inexact: bool) -> None:
        super().__init__(function, convex=convex, inexact=inexact)
        if _is_inherited(function, "grad"):
            raise TypeError(
                f"the loss `{self.name}` has no gradient of its own: PyProximal's `grad` "
                "is that of its Moreau envelope. Give it one in a subclass"
            )
        # PyProximal's base class has these two call each other for ever.
        is_bare = _is_inherited(function, "prox") and _is_inherited(
            function, "proxdual"
        )
        self.has_prox = callable(getattr(function, "prox", None)) and not is_bare
        self.lipschitz = _number(getattr(function, "lipschitz", None))
        if self.lipschitz is not None and not 0 < self.lipschitz < math.inf:
            raise ValueError(
                f"`lipschitz` of the loss `{self.name}` must be a positive number"
            )

    def value(self, z: Vector, is_complex: bool) -> float:
        value = self._call(self.function, z, is_complex)
        if isinstance(value, (bool, np.bool_)):
            raise TypeError(
                f"the loss `{self.name}` is a constraint, which has no gradient; "
                "give it as the penalty"
            )
        return self._scalar(value)

    def grad(self, z: Vector, is_complex: bool) -> Vector:
        gradient = self._call(self.function.grad, z, is_complex)
        return self._vector(gradient, z, is_complex, "grad")


class Penalty(Part):
    role, needs = "penalty", "prox(x, tau)"
    # Whether it has been 0 wherever it was finite.
    _is_constraint = True

    def _as_given(self, x: Vector, is_complex: bool) -> float:
        value = self._call(self.function, x.copy(), is_complex)
        if isinstance(value, (bool, np.bool_)):
            return 0.0 if value else math.inf
        number = self._scalar(value)
        self._is_constraint &= number in (0, math.inf)
        return number

    def value(self, x: Vector, is_complex: bool) -> float:
        """What lies outside the domain only by round-off counts as its projection."""
        value = self._as_given(x, is_complex)
        if value != math.inf:
            return value
        nearest = self.prox(x.copy(), is_complex, _SHORTEST)
        allowed = _FORGIVEN * np.abs(x).max() + 4 * self.accuracy
        if not np.abs(nearest - x).max() <= allowed:
            return math.inf
        value = self._as_given(nearest, is_complex)
        return 0.0 if value == math.inf and self._is_constraint else value


def _given(value: Any, what: str) -> Any:
    if value is None:
        raise TypeError(f"{what} is None; is a `return` missing?")
    return value


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, numbers.Real) else None


def _is_inherited(function: Any, method: str) -> bool:
    """Whether it is the one of PyProximal's base class."""
    own = getattr(getattr(function, method, None), "__func__", None)
    bases = (kind for kind in type(function).__mro__ if kind.__name__ == "ProxOperator")
    return own is not None and any(vars(base).get(method) is own for base in bases)
