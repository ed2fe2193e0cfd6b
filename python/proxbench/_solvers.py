"""A user's generator function or restarted library as a solver."""

import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from . import _arrays, _native
from ._arrays import Vector
from ._parts import name_of
from ._problem import Problem
from ._restarted import Call, Restarted

# It yields each iterate x, or x and its step length.
Function = Callable[[Problem], Iterable[Any]]
Solver = str | Function | Restarted
Iterate = tuple[Vector, float | None, None] | Call
# Else why the solver failed; or None, as it has ended.
Step = Iterate | str | None


@dataclass(frozen=True)
class Method:
    name: str
    solver: Function | Restarted
    # No properties, as the compiled part runs Python code only through `callback.rs`.
    origin: str
    warms_up: bool

    def run(self, served: _native.Served) -> Iterator[Step]:
        return self._steps(Problem(served))

    def _steps(self, problem: Problem) -> Iterator[Step]:
        try:
            if isinstance(self.solver, Restarted):
                yield from self.solver._calls(problem)
            else:
                yield from _iterates(self.solver, problem)
        except (Exception, SystemExit) as error:  # noqa: BLE001
            yield told(error)
        yield None


def told(error: BaseException) -> str:
    """Its traceback, from the first frame that is not this package's."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _iterates(function: Function, problem: Problem) -> Iterator[Iterate]:
    iterates = function(problem)
    if not isinstance(iterates, Iterator):
        raise TypeError(
            "a solver must be a generator function, which yields each iterate, or be "
            f"`Restarted`; this one returned a value of type {type(iterates).__name__}"
        )
    for step in iterates:
        x, mu = step if _has_length(step) else (step, None)
        x = _arrays.flat(x, problem.cols, "the iterate")
        yield x, None if mu is None else float(mu), None


def _has_length(step: Any) -> bool:
    return isinstance(step, tuple) and len(step) == 2 and hasattr(step[0], "__len__")


def is_own(solver: object) -> bool:
    return callable(solver) or isinstance(solver, Restarted)


def method(solver: Any, name: str | None = None) -> Method:
    if not is_own(solver):
        raise TypeError(
            "a solver must be a name, a generator function or `Restarted`, "
            f"not a value of type {type(solver).__name__}"
        )
    if isinstance(solver, Restarted):
        own_name, origin = solver.name, solver._origin()
    else:
        own_name = name_of(solver)
        origin = f"the Python function {own_name}"
    name = own_name if name is None else name
    return Method(name, solver, origin, warms_up=isinstance(solver, Restarted))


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
