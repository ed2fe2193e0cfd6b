"""Each penalty, in NumPy and in cvxpy. To test another, add a class and list it in PENALTIES.

x is a matrix with a row for each column of A. cvxpy sees a complex x as its real columns,
then its imaginary ones.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy.special
from losses import cp
from problems import Array
from tables import or_one

# How far an answer may miss a ball or a simplex, as a share of ρ.
RADIUS_TOLERANCE = 1e-12


def lengths(x: Array) -> Array:
    return np.asarray(np.sqrt(np.sum(np.abs(x) ** 2, axis=1)))


def members(groups: Array) -> list[Array]:
    return [np.flatnonzero(groups == k) for k in np.unique(groups)]


def singular_values(x: Array) -> Array:
    """By Jacobi's rotations, since LAPACK has no long double."""
    columns = [column.copy() for column in x.T]
    for _ in range(10):
        for j in range(len(columns)):
            for i in range(j):
                p, q = columns[i], columns[j]
                if p @ q != 0:
                    angle = np.arctan2(2 * (p @ q), p @ p - q @ q) / 2
                    cos, sin = np.cos(angle), np.sin(angle)
                    columns[i], columns[j] = cos * p + sin * q, cos * q - sin * p
    return lengths(np.array(columns))


@dataclass
class Penalty(ABC):
    rho: float
    l1_ratio: float
    groups: Array  # Of each row of x.
    weights: Array  # Of each entry of x, the same throughout a group.

    takes: ClassVar[tuple[str, ...]] = ()
    # The values of α to draw from. None leaves the option out.
    l1_ratios: ClassVar[tuple[float | None, ...]] = ()
    # ρ is a slope times x to this power; None if ρ is a radius, or there is no ρ.
    power: ClassVar[int | None] = 0
    # It grows only in proportion to x, so a loss that falls for ever can outrun it.
    is_norm: ClassVar[bool] = False
    # A bound that it sets on every entry.
    lower: ClassVar[float] = -np.inf

    @staticmethod
    def usual_weights(shape: tuple[int, int]) -> Array:
        return np.ones(shape)

    @abstractmethod
    def value(self, x: Array) -> Any: ...

    def magnitude(self, x: Array) -> Any:
        """The value, if none of its terms cancelled."""
        return self.value(x)

    @abstractmethod
    def conic(self, x: Any, size: float) -> Any:
        """g(x)/size, with the division inside the cones."""

    def moduli(self, x: Any) -> Any:
        """Of the entries of cvxpy's x, if it is real or stands for one complex column."""
        return cp.abs(x) if x.shape == self.weights.shape else cp.norm(x, 2, axis=1)

    def constraints(self, x: Any) -> list[Any]:
        return []

    def violation(self, x: Array) -> str | None:
        return None

    def repaired(self, x: Array, scales: Array) -> Array:
        """From an x within its bounds, one near it that is feasible when times the scales."""
        return x

    def quietest(self, column_sizes: Array) -> Array:
        """A feasible x that keeps Ax small."""
        return np.zeros(self.weights.shape)

    def reach(self, budget: float) -> Array:
        """How long each row of x can be while g ≤ budget. Infinite for one that is free."""
        with np.errstate(divide="ignore"):
            return budget / (self.rho * self.weights[:, 0])

    def units(self, fitting: Array, budget: float) -> Array:
        """How long each row is likely to be, if the loss alone would have it at `fitting`."""
        return np.asarray(np.minimum(fitting, self.reach(budget)))

    def free_directions(self) -> Array:
        """Columns along which any column of x can move at no price."""
        return np.eye(len(self.weights))[:, np.isinf(self.reach(1.0))]

    def threshold(self, gradient: Array) -> Any:
        """Roughly the least ρ that holds x against this gradient of the loss."""
        return np.max(lengths(gradient))


class Blend(Penalty):
    """α times an ℓ1 norm, and 1 − α times another penalty."""

    @abstractmethod
    def kinds(self) -> list[tuple[type[Penalty], Array]]:
        """The two penalties, each with its weights."""

    def parts(self) -> list[Penalty]:
        shares = [self.l1_ratio, 1 - self.l1_ratio]
        return [
            kind(self.rho * share, 0.0, self.groups, weights)
            for (kind, weights), share in zip(self.kinds(), shares, strict=True)
            if share > 0
        ]

    def value(self, x: Array) -> Any:
        return sum(part.value(x) for part in self.parts())

    def magnitude(self, x: Array) -> Any:
        return sum(part.magnitude(x) for part in self.parts())

    def conic(self, x: Any, size: float) -> Any:
        return sum(part.conic(x, size) for part in self.parts())

    def units(self, fitting: Array, budget: float) -> Array:
        each = [part.units(fitting, budget) for part in self.parts()]
        return np.asarray(np.min(each, axis=0))

    def free_directions(self) -> Array:
        # One of the parts has none, unless it is alone.
        each = [part.free_directions() for part in self.parts()]
        return min(each, key=np.size)


class L1(Penalty):
    is_norm = True
    takes = ("rho", "weights", "bounds", "complex")

    def value(self, x: Array) -> Any:
        return self.rho * np.sum(self.weights * np.abs(x))

    def conic(self, x: Any, size: float) -> Any:
        return cp.sum(self.moduli(cp.multiply(self.rho * self.weights / size, x)))


class L2(Penalty):
    takes = ("rho", "bounds", "complex")
    power = -1

    def value(self, x: Array) -> Any:
        return self.rho * np.sum(np.abs(x) ** 2) / 2

    def conic(self, x: Any, size: float) -> Any:
        return cp.sum_squares((self.rho / size) ** 0.5 * x) / 2

    def reach(self, budget: float) -> Array:
        return np.full(len(self.weights), (2 * budget / self.rho) ** 0.5)


class ElasticNet(Blend):
    takes = ("rho", "weights", "bounds", "complex")
    l1_ratios = (0.05, 0.5, 0.5, 0.9, 0.999)

    def kinds(self) -> list[tuple[type[Penalty], Array]]:
        return [(L1, self.weights), (L2, self.weights)]


class Group(Penalty):
    is_norm = True
    takes = ("rho", "weights", "groups", "columns", "complex")

    def value(self, x: Array) -> Any:
        return self.rho * sum(
            self.weights[rows[0], 0] * np.sqrt(np.sum(np.abs(x[rows]) ** 2))
            for rows in members(self.groups)
        )

    def conic(self, x: Any, size: float) -> Any:
        return sum(
            cp.norm(self.rho * self.weights[rows[0], 0] / size * x[rows], "fro")
            for rows in members(self.groups)
        )


class SparseGroup(Blend):
    is_norm = True
    takes = ("rho", "weights", "groups", "columns")
    l1_ratios = (0.0, 0.05, 0.2, 0.5, 0.5, 0.8, 0.95, 1.0)

    def kinds(self) -> list[tuple[type[Penalty], Array]]:
        return [(L1, np.ones(self.weights.shape)), (Group, self.weights)]

    def threshold(self, gradient: Array) -> Any:
        prices = self.l1_ratio + (1 - self.l1_ratio) * self.weights[:, 0]
        return max(
            np.linalg.norm(gradient[rows]) / or_one(prices[rows[0]])
            for rows in members(self.groups)
        )


class Slope(Penalty):
    """The weights, row after row, go with the entries from the largest down."""

    is_norm = True
    takes = ("rho", "weights", "ranks")

    @staticmethod
    def usual_weights(shape: tuple[int, int]) -> Array:
        count = shape[0] * shape[1]
        tails = 0.1 * np.arange(1, count + 1) / (2 * count)
        return np.asarray(-scipy.special.ndtri(tails)).reshape(shape)

    def value(self, x: Array) -> Any:
        return self.rho * (self.weights.ravel() @ np.sort(abs(x), axis=None)[::-1])

    def conic(self, x: Any, size: float) -> Any:
        first = self.weights[0, 0]
        sizes = cp.abs(self.rho * first / size * x)
        return cp.dotsort(sizes, self.weights[self.weights > 0] / first)

    def reach(self, budget: float) -> Array:
        return np.full(len(self.weights), budget / (self.rho * self.weights[0, 0]))

    def threshold(self, gradient: Array) -> Any:
        falling = np.sort(abs(gradient), axis=None)[::-1]
        return np.max(np.cumsum(falling) / np.cumsum(self.weights))


class Variation(Penalty):
    """Of each column of x, from row to row."""

    def value(self, x: Array) -> Any:
        return self.rho * np.sum(abs(np.diff(x, axis=0)))

    def magnitude(self, x: Array) -> Any:
        return self.rho * np.sum(abs(x[1:]) + abs(x[:-1]))

    def conic(self, x: Any, size: float) -> Any:
        if x.shape[0] == 1:
            return 0.0
        return cp.sum(cp.abs(self.rho / size * (x[1:] - x[:-1])))

    def units(self, fitting: Array, budget: float) -> Array:
        # No row can stray far from the one that the loss holds shortest.
        return np.asarray(np.minimum(fitting, np.min(fitting) + budget / self.rho))

    def free_directions(self) -> Array:
        return np.ones((len(self.weights), 1))


class Fused(Blend):
    is_norm = True
    takes = ("rho",)
    l1_ratios = (None, None, None, 0.0, 0.0, 0.01, 0.2, 0.5, 0.9, 1.0)

    def kinds(self) -> list[tuple[type[Penalty], Array]]:
        return [(L1, self.weights), (Variation, self.weights)]

    def threshold(self, gradient: Array) -> Any:
        """The first thing to move is a run of neighbours, all by the same amount."""
        rows = np.arange(len(gradient))
        first, last = np.triu_indices(len(rows))
        runs = 1.0 * ((first[:, None] <= rows) & (rows <= last[:, None]))
        steps = np.sum(abs(np.diff(runs)), axis=1)
        prices = self.l1_ratio * np.sum(runs, axis=1) + (1 - self.l1_ratio) * steps
        pulls = abs(runs @ gradient)[prices > 0] / prices[prices > 0, None]
        return np.max(pulls, initial=0)


class Nuclear(Penalty):
    is_norm = True
    takes = ("rho", "columns", "only_columns")

    def value(self, x: Array) -> Any:
        return self.rho * np.sum(singular_values(x))

    def conic(self, x: Any, size: float) -> Any:
        # A small cone for each row, which is far cheaper than cvxpy's one large cone:
        # ‖X‖∗ is the least of (tr V + Σ xᵢV⁻¹xᵢᵀ)/2.
        x = self.rho / size * x
        V = cp.Variable((x.shape[1], x.shape[1]), symmetric=True)
        rows = sum(cp.matrix_frac(x[i], V) for i in range(x.shape[0]))
        return (cp.trace(V) + rows) / 2


class MaxNorm(Penalty):
    is_norm = True
    takes = ("rho", "complex")

    def value(self, x: Array) -> Any:
        return self.rho * np.max(np.abs(x))

    def conic(self, x: Any, size: float) -> Any:
        return cp.max(self.moduli(self.rho / size * x))


class Nothing(Penalty):
    takes: ClassVar[tuple[str, ...]] = ("bounds", "complex")
    power = None

    def value(self, x: Array) -> Any:
        return 0.0

    def conic(self, x: Any, size: float) -> Any:
        return 0.0

    def reach(self, budget: float) -> Array:
        return np.full(len(self.weights), np.inf)


class L1Ball(Nothing):
    takes: ClassVar[tuple[str, ...]] = ("rho", "complex")

    def constraints(self, x: Any) -> list[Any]:
        return [cp.sum(self.moduli(x / self.rho)) <= 1]

    def share(self, x: Array) -> Any:
        """How much of the radius x takes up."""
        return np.sum(np.abs(x)) / self.rho

    def violation(self, x: Array) -> str | None:
        if (excess := self.share(x) - 1) > RADIUS_TOLERANCE:
            return f"x is outside the ball by {excess:.1e} of its radius"
        return None

    def repaired(self, x: Array, scales: Array) -> Array:
        return x / max(1.0, float(self.share(scales * x)) * (1 + 1e-15))

    def reach(self, budget: float) -> Array:
        return np.full(len(self.weights), self.rho)


class Simplex(L1Ball):
    takes = ("rho",)
    lower = 0.0

    def constraints(self, x: Any) -> list[Any]:
        return [cp.sum(x / self.rho) == 1]

    def violation(self, x: Array) -> str | None:
        if abs(excess := self.share(x) - 1) > RADIUS_TOLERANCE:
            return f"the sum of x misses ρ by {excess:.1e} of it"
        return None

    def repaired(self, x: Array, scales: Array) -> Array:
        x = x if x.any() else np.ones(x.shape)
        return x / float(self.share(scales * x))

    def quietest(self, column_sizes: Array) -> Array:
        is_zero = column_sizes == 0
        shares = 1.0 * is_zero if is_zero.any() else column_sizes**-2
        x = np.broadcast_to(shares[:, None], self.weights.shape)
        return np.asarray(x / self.share(x))


PENALTIES: dict[str, type[Penalty]] = {
    "l1": L1,
    "l2": L2,
    "elastic-net": ElasticNet,
    "group": Group,
    "nuclear": Nuclear,
    "linf": MaxNorm,
    "l1-ball": L1Ball,
    "none": Nothing,
    "sparse-group": SparseGroup,
    "slope": Slope,
    "fused": Fused,
    "simplex": Simplex,
}
