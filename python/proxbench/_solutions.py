"""What `solve` and `path` give."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from . import _arrays
from ._arrays import Array, Vector
from ._figures import Figure, image_html


class SolverWarning(RuntimeWarning):
    """A solve did not converge, or a solver failed in a benchmark."""


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """The error on the rows held out.

    errors  for each fold (a row) and each of `rhos`
    best    the place in `rhos` of the least mean error
    chosen  the place of the ρ that was picked
    """

    rhos: Vector
    errors: Array
    mean: Vector
    standard_error: Vector
    best: int
    chosen: int
    figure: Figure

    def __repr__(self) -> str:
        k, (folds, count) = self.chosen, self.errors.shape
        error = f"{self.mean[k]:.7g} ± {self.standard_error[k]:.3g}"
        return f"<ρ = {self.rhos[k]:.7g} of {count}: error {error} in {folds} folds>"


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """The information criterion along a path.

    scores  for each of `rhos`; NaN where a fit is too near to exact to be judged
    chosen  the place of the ρ that was picked
    """

    rhos: Vector
    scores: Vector
    degrees_of_freedom: Vector
    chosen: int
    figure: Figure

    def __repr__(self) -> str:
        k, count = self.chosen, len(self.rhos)
        score = f"{self.scores[k]:.7g} with {self.degrees_of_freedom[k]:.4g}"
        return f"<ρ = {self.rhos[k]:.7g} of {count}: {score} degrees of freedom>"


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An answer in the units of the data, and how far it can be trusted.

    x          the solution
    intercept  0 unless one was fitted; one for each column of x
    status     only "converged" vouches for the answer; `message` may say more
    gap        the duality gap as a share of |objective|, which bounds its relative
               error; None if the problem has none
    certified  whether that gap is within the tolerance
    mult       the products with A and its adjoint
    variables  all the arrays of the model, such as both factors of `nmf`
    facts      its numbers, such as `accuracy`, `rank` or `edges`
    names      of the columns of A, if the data give them
    notes      what was noticed in the data
    cv         how ρ was picked, if by cross-validation
    choice     or by `choose`
    """

    x: Array
    intercept: Any
    status: str
    objective: float
    gap: float | None
    certified: bool
    rho: float | None
    steps: int
    mult: int
    seconds: float
    message: str | None
    variables: dict[str, Array]
    facts: dict[str, float]
    instance: str
    provenance: str
    formula: str
    names: list[str] | None
    notes: list[str]
    cv: CrossValidation | None
    choice: Choice | None = None

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def nonzeros(self) -> int:
        return int(np.count_nonzero(self.x))

    def to_pandas(self) -> Any:
        """x as a Series or a DataFrame, under the names of the columns of A."""
        import pandas

        names = self.names if len(self.names or ()) == len(self.x) else None
        if self.x.ndim == 1:
            return pandas.Series(self.x, index=names, name="x")
        across = names if "edges" in self.facts else None
        return pandas.DataFrame(self.x, index=names, columns=across)

    def __repr__(self) -> str:
        lines = {
            "status": self.status + (f": {self.message}" if self.message else ""),
            "objective": f"{self.objective:.12g}",
            "gap": "none is known"
            if self.gap is None
            else f"{self.gap:.1e} (relative)",
            "steps": self.steps,
            "mult": self.mult,
            "nonzeros": f"{self.nonzeros} of {self.x.size}",
            "seconds": f"{self.seconds:.3g}",
            **{name: f"{value:.7g}" for name, value in self.facts.items()},
            **({"cv": self.cv} if self.cv else {}),
            **({"choice": self.choice} if self.choice else {}),
        }
        body = [f"{name:10} {value}" for name, value in lines.items()]
        notes = [f"note: {note}" for note in self.notes]
        heading = f"{self.instance} ({self.provenance}): {self.formula}"
        return "\n".join([heading, *body, *notes])

    def _repr_html_(self) -> str:
        picked = self.cv or self.choice
        return _page(repr(self), picked.figure if picked else None)


class SolutionPath(Sequence[Solution]):
    """A `Solution` for each ρ. The last axis of each array here runs over them."""

    def __init__(self, solutions: list[Solution], figure: Figure) -> None:
        self._solutions = solutions
        self.figure = figure

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        return self._solutions[index]

    def _stacked(self, name: str, dtype: type | None = None) -> Array:
        values = np.array([getattr(solution, name) for solution in self], dtype)
        return np.moveaxis(values, 0, -1)

    @cached_property
    def x(self) -> Array:
        return self._stacked("x")

    @property
    def rhos(self) -> Vector:
        return self._stacked("rho")

    @property
    def intercept(self) -> Array:
        return self._stacked("intercept")

    @property
    def objective(self) -> Vector:
        return self._stacked("objective")

    @property
    def gap(self) -> Vector:
        """NaN where there is none."""
        return self._stacked("gap", float)

    @property
    def status(self) -> str:
        """ "converged" if every solve did, and else the status of the first other."""
        return next((one.status for one in self if not one.converged), "converged")

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def certified(self) -> bool:
        return all(one.certified for one in self)

    def to_pandas(self) -> Any:
        """A row for each ρ, as the command prints it."""
        import pandas

        columns = ["rho", "nonzeros", "objective", "gap", "mult", "seconds", "status"]
        rows = [[getattr(one, name) for name in columns] for one in self]
        return pandas.DataFrame(rows, columns=columns)

    def __repr__(self) -> str:
        first, last = self[0], self[-1]
        heading = f"{first.instance} ({first.provenance}): a path of {len(self)} values"
        span = (
            f"ρ from {first.rho:.6g} to {last.rho:.6g}, "
            f"nonzeros from {first.nonzeros} to {last.nonzeros}, {self.status}"
        )
        return "\n".join([heading, span, *(f"note: {note}" for note in first.notes)])

    def _repr_html_(self) -> str:
        return _page(repr(self), self.figure)


def _page(text: str, figure: Figure | None) -> str:
    image = image_html(figure.svg.encode()) if figure else ""
    return f"<pre>{html.escape(text)}</pre>\n{image}"


def solutions(solved: dict[str, Any], has_matrix_b: bool) -> list[Solution]:
    def curve(kind: Any, parts: dict[str, Any] | None) -> Any:
        if parts is None:
            return None
        arrays = {
            k: np.array(v) if isinstance(v, list) else v for k, v in parts.items()
        }
        return kind(**arrays, figure=Figure(solved["drawing"]))

    picked = {
        "cv": curve(CrossValidation, solved["tried"]),
        "choice": curve(Choice, solved["choice"]),
    }
    about = solved["about"]
    return [_solution(fit, about, picked, has_matrix_b) for fit in solved["fits"]]


def _solution(
    fit: dict[str, Any],
    about: dict[str, Any],
    picked: dict[str, Any],
    has_matrix_b: bool,
) -> Solution:
    # A capital names a matrix, even if it has one column.
    variables = {
        name: _arrays.unpack(dense, as_vector=name.islower() and not has_matrix_b)
        for name, dense in fit.pop("variables")
    }
    intercept = variables["intercept"][0] if "intercept" in variables else 0.0
    return Solution(
        x=next(iter(variables.values())),
        intercept=intercept,
        variables=variables,
        facts=dict(fit.pop("facts")),
        **picked,
        **fit,
        **about,
    )
