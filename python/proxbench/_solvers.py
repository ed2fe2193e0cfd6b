"""A user's generator function as a solver."""

import json
import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _native, _operators
from ._arrays import Vector


class Problem:
    """min f(Ax) + g(x), as a solver of your own sees it. Every product is counted.

    A       the operator, with `A @ x` and `A.T @ y`
    b       the right-hand side of the losses `squares` and `huber`, else empty
    x0      the point to start from
    rho     the weight of the penalty
    mu0     the first step length
    info    the sizes and settings, such as `loss` and `penalty`

    x is a flat real vector: a complex entry is a pair of numbers.
    """

    def __init__(self, served: _native.Served) -> None:
        self._served = served
        self.info: dict[str, Any] = json.loads(served.description())
        self.rows: int = self.info["rows"]
        self.cols: int = self.info["cols"]
        self.rho: float = self.info["rho"]
        self.mu0: float = self.info["mu0"]
        self.x0 = served.start()
        self.b = served.b()
        self.A = _operators.of_products(served.products())

    def loss(self, z: ArrayLike) -> float:
        """f(z), where z = Ax."""
        return self._served.loss(_arrays.flat(z, self.rows, "z"))

    def loss_gradient(self, z: ArrayLike) -> Vector:
        """The gradient of f at z = Ax. The gradient in x is A.T times that."""
        return self._served.loss_gradient(_arrays.flat(z, self.rows, "z"))

    def penalty(self, x: ArrayLike) -> float:
        """g(x)."""
        return self._served.penalty(_arrays.flat(x, self.cols, "x"))

    def prox(self, x: ArrayLike, mu: float) -> Vector:
        """The u that minimises g(u) + |u - x|^2 / (2 mu)."""
        return self._served.prox(_arrays.flat(x, self.cols, "x"), mu)

    def lipschitz(self) -> float:
        """The Lipschitz constant of the gradient in x. It costs no counted product."""
        return self._served.lipschitz()


# It yields each iterate x, or x and its step length.
Function = Callable[[Problem], Iterable[Any]]
Solver = str | Function
# An iterate and its step length; why the solver failed; or None, as it has ended.
Step = tuple[Vector, float | None] | str | None


@dataclass(frozen=True)
class Method:
    name: str
    function: Function

    @property
    def origin(self) -> str:
        return f"the Python function {_name_of(self.function)}"

    def run(self, served: _native.Served) -> Iterator[Step]:
        return self._steps(Problem(served))

    def _steps(self, problem: Problem) -> Iterator[Step]:
        try:
            iterates = self.function(problem)
            if not isinstance(iterates, Iterator):
                raise TypeError(
                    "a solver must be a generator function, which yields each iterate; "
                    f"this one returned a value of type {type(iterates).__name__}"
                )
            for step in iterates:
                x, mu = step if _has_length(step) else (step, None)
                x = _arrays.flat(x, problem.cols, "the iterate")
                yield x, None if mu is None else float(mu)
        except (Exception, SystemExit) as error:  # noqa: BLE001
            own_frames = error.__traceback__ and error.__traceback__.tb_next
            lines = traceback.format_exception(type(error), error, own_frames)
            yield "".join(lines).rstrip()
        yield None


def _has_length(step: Any) -> bool:
    return isinstance(step, tuple) and len(step) == 2 and hasattr(step[0], "__len__")


def _name_of(function: Any) -> str:
    inner = getattr(function, "func", function)  # of a `functools.partial`
    return str(getattr(inner, "__name__", type(inner).__name__))


def method(solver: object, name: str | None = None) -> Method:
    if not callable(solver):
        raise TypeError(
            "a solver must be a name or a generator function, "
            f"not a value of type {type(solver).__name__}"
        )
    return Method(_name_of(solver) if name is None else name, solver)


# A built-in solver and any other name for its row, or the user's own.
Rival = tuple[str, str | None] | Method


def rivals(solvers: Any) -> list[Rival] | None:
    """The rows of a table. A mapping names them."""
    if solvers is None:
        return None
    if isinstance(solvers, Mapping):
        return [_rival(solver, str(name)) for name, solver in solvers.items()]
    if isinstance(solvers, str):
        # As in `--solvers`, a bare `name=value` belongs to the solver before it.
        solvers = [] if solvers == "none" else re.split(",(?![^,:]*=)", solvers)
    elif not isinstance(solvers, Iterable):
        solvers = [solvers]
    return [_rival(solver, None) for solver in solvers]


def _rival(solver: object, name: str | None) -> Rival:
    return (solver, name) if isinstance(solver, str) else method(solver, name)
