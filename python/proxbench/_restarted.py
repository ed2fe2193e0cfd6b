"""A library that cannot yield its iterates, as a solver."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Vector
from ._parts import name_of
from ._problem import Problem

_GROWTH = 1.5
_MOST_BUDGETS = 10_000
_MOST_WARM_UPS = 12

# An x, and the budget that gave it with whether that is the last.
Call = tuple[Vector, None, tuple[float, bool]]


class Restarted:
    """A row for `fit(problem, budget)`, which returns x after so many iterations.

    It is called afresh with the budgets 1, 2, 3, 4, 6, 9, 13 … up to `max_iter`, or with
    the given `budgets`, which may be tolerances. Each call is one point of its trace, and
    is timed alone. Untimed calls warm it up first, until one has moved x. Its `mult` is
    empty unless it multiplies by `problem.A`.
    """

    def __init__(
        self,
        fit: Callable[[Problem, Any], Any],
        budgets: Iterable[float] | None = None,
    ) -> None:
        if not callable(fit):
            raise TypeError(
                f"`fit` must be a function of the problem and a budget, not {fit!r}"
            )
        self.fit = fit
        self.budgets = None if budgets is None else _listed(budgets)
        self.name = name_of(fit)

    def _origin(self) -> str:
        return f"the Python function {name_of(self.fit)}"

    def _bound(self, problem: Problem) -> Callable[[Any], Any]:
        return partial(self.fit, problem)

    def _calls(self, problem: Problem) -> Iterator[Call]:
        """The warm-up, and then a call for each budget."""
        fit, start = self._bound(problem), problem.x0.copy()
        budgets = self.budgets or list(_growing(problem.info["max_iter"]))

        def call(budget: float, is_last: bool = False) -> Call:
            # One call must not go on from where another has left x0.
            problem.x0 = start.copy()
            x = fit(budget)
            if x is None:
                raise TypeError(f"`{self.name}` must return x, not None")
            x = _arrays.numbers(x, "the x of `fit`")
            x = x[0] if x.shape[:-1] == (1,) else x
            return (
                _arrays.flat(x, start.size, "the x of `fit`"),
                None,
                (budget, is_last),
            )

        # A call that is content with its start has compiled none of its inner loops.
        for budget in budgets[:_MOST_WARM_UPS]:
            warm = call(budget)
            if not np.array_equal(warm[0], start):
                break
        yield warm
        for k, budget in enumerate(budgets, 1):
            yield call(budget, k == len(budgets))

    def __repr__(self) -> str:
        return f"<Restarted {self.name}>"


def _growing(most: int) -> Iterator[int]:
    budget = 1
    while budget < most:
        yield budget
        budget = max(budget + 1, int(_GROWTH * budget))
    yield most


def _listed(budgets: Iterable[float]) -> list[float]:
    if not isinstance(budgets, Iterable) or isinstance(budgets, str):
        raise TypeError(f"`budgets` must be a list of numbers, not {budgets!r}")
    listed = list(itertools.islice(budgets, _MOST_BUDGETS))
    if not listed or not all(
        isinstance(one, numbers.Real) and math.isfinite(one) for one in listed
    ):
        raise ValueError("`budgets` must be one or more finite numbers")
    return [one.item() if isinstance(one, np.generic) else one for one in listed]
