"""The objective of a written answer, in long double and in the user's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from losses import LOSSES
from penalties import PENALTIES
from problems import Array, Covariance, Problem, Regression, Svm
from tables import centred, extended, or_one, root_mean_squares

Point = dict[str, Array]  # The variables that `--out` writes.

# What a sum of a few dozen doubles may lose, as a share of the sizes of its terms.
ROUND_OFF = 8 * 2.0**-52
# A residual of this share of b is an exact fit. For `squares`, F is then 1e-24·F(0).
EXACT_FIT = 1e-12
# Where the terms of Ax cancel, their round-off may leave up to this share.
MOST_CANCELLED = 1e-9


@dataclass
class Value:
    value: Any
    round_off: (
        Any  # How far the value can move when each step of it is done in doubles.
    )


def per_row(bound: Array | float | None, absent: float, count: int) -> Array:
    given = np.broadcast_to(np.nan if bound is None else bound, count)
    return np.where(np.isnan(given), absent, given)[:, None]


class RegressionObjective:
    printed = "objective"

    def __init__(self, problem: Regression) -> None:
        rows, cols = problem.A.shape
        counts = problem.sample_weights
        counts = np.ones(rows) if counts is None else counts
        self.intercept = problem.intercept
        self.counts = extended(counts[counts > 0])
        loss, penalty = LOSSES[problem.loss], PENALTIES[problem.penalty]
        self.A = extended(problem.A[counts > 0])
        b = extended(loss.coded(problem.b)[counts > 0])
        offset = np.zeros((rows, 1)) if problem.offset is None else problem.offset
        self.offset = np.broadcast_to(extended(offset[counts > 0]), b.shape)
        weights = np.broadcast_to(self.counts[:, None], b.shape)
        self.loss = loss(b, weights, problem.nu or 0.0, problem.quantile or 0.0)

        self.shape = (cols, b.shape[1])  # Of x.
        groups = np.arange(cols) if problem.groups is None else problem.groups
        if problem.weights is None:
            weights = penalty.usual_weights(self.shape)
        else:
            weights = np.broadcast_to(problem.weights[groups, None], self.shape)
        self.penalty = penalty(problem.rho, problem.l1_ratio or 0.0, groups, weights)
        self.lower = per_row(problem.lower, penalty.lower, cols)
        self.upper = per_row(problem.upper, np.inf, cols)

        # The penalty sees x times these.
        deviations = root_mean_squares(centred(self.A, self.counts)[0], self.counts)
        self.scales = or_one(deviations * problem.standardize)[:, None]

    def design(self) -> Array:
        """A, less what an intercept can make up for."""
        return centred(self.A, self.counts)[0] if self.intercept else self.A

    def level(self) -> Array:
        """The intercept that goes with x = 0, or near it."""
        if self.intercept:
            return self.loss.level(self.offset)
        return np.zeros(self.shape[1], self.loss.b.dtype)

    def quietest(self) -> Array:
        """A feasible x that keeps Ax small."""
        sizes = root_mean_squares(self.design(), self.counts) / self.scales[:, 0]
        x = self.penalty.quietest(sizes) / self.scales
        return np.asarray(np.clip(x, self.lower, self.upper))

    def units(self, z_size: float, column_sizes: Array, budget: float) -> Array:
        """How large each row of x is when it moves z by `z_size`, unless g forbids that."""
        scales = self.scales[:, 0]
        with np.errstate(divide="ignore"):
            units = self.penalty.units(z_size * scales / column_sizes, budget) / scales
        return np.where(np.isfinite(units), units, z_size).astype(float)[:, None]

    def given_sizes(self) -> Array:
        """Of what Ax is added to and set against."""
        return np.asarray(abs(self.offset) + abs(self.loss.aim()))

    @np.errstate(over="ignore", invalid="ignore")
    def at(self, point: Point) -> Value:
        x = extended(point["x"])
        constant = extended(point.get("intercept", np.zeros(1))).ravel()
        z, penalised = self.A @ x + constant + self.offset, self.scales * x
        value = self.loss.value(z) + self.penalty.value(penalised)
        blur = ROUND_OFF * (abs(self.A) @ abs(x) + abs(constant) + self.given_sizes())
        slope = np.sum(abs(self.loss.gradient(z)) * blur)
        sums = ROUND_OFF * (self.loss.magnitude(z) + self.penalty.magnitude(penalised))
        return Value(value, sums + slope + self.loss.bend(z, blur))

    def floor(self, round_off: Any) -> Any:
        """What passes for a minimum of 0, of which no share can be taken."""
        least, most = (
            self.loss.bend(self.loss.aim(), share * self.given_sizes())
            for share in (EXACT_FIT, MOST_CANCELLED)
        )
        return max(least, min(round_off, most))

    def violation(self, point: Point) -> str | None:
        x = point["x"]
        if x.shape != self.shape:
            return f"x has the shape {x.shape}, not {self.shape}"
        if self.intercept != ("intercept" in point):
            return "an intercept is missing, or was not asked for"
        if self.intercept and point["intercept"].size != self.shape[1]:
            return f"the intercept has {point['intercept'].size} entries"
        if np.any(x.real < self.lower) or np.any(x.real > self.upper):
            beyond = np.max(np.maximum(self.lower - x, x - self.upper))
            return f"x is beyond a bound by {beyond:.1e}"
        return self.penalty.violation(self.scales * extended(x))


class SvmObjective:
    printed = "primal_objective"

    def __init__(self, problem: Svm) -> None:
        self.signed = extended(problem.b * problem.A)
        self.rho = problem.rho

    def at(self, point: Point) -> Value:
        w = extended(point["w"]).ravel()
        shortfall = 1 - self.signed @ w
        value = np.sum(np.maximum(shortfall, 0)) + self.rho * (w @ w) / 2
        blur = ROUND_OFF * (abs(self.signed) @ abs(w))
        return Value(value, ROUND_OFF * value + np.sum(blur[shortfall > -blur]))

    def floor(self, round_off: Any) -> float:
        return 0.0

    def violation(self, point: Point) -> str | None:
        return None


def pivots(matrix: Array) -> Array | None:
    """Of Gauss's elimination, or None unless the matrix is positive definite."""
    rest = matrix.copy()
    for j in range(len(rest)):
        if not rest[j, j] > 0:
            return None
        below = rest[j + 1 :, j]
        rest[j + 1 :, j + 1 :] -= np.outer(below, below) / rest[j, j]
    return np.diagonal(rest)


class CovarianceObjective:
    printed = "objective"

    def __init__(self, problem: Covariance) -> None:
        S = extended(problem.data)
        rows, side = S.shape
        if rows != side:
            table = centred(S, np.ones(rows))[0]
            S = table.T @ table / rows
        deviations = or_one(np.sqrt(np.diagonal(S)) * problem.standardize)
        self.scales = np.outer(deviations, deviations)
        self.S = S / self.scales
        weights = np.ones((side, side)) if problem.weights is None else problem.weights
        self.prices = problem.rho * weights * (1 - problem.free_diagonal * np.eye(side))
        # At the minimum, no entry of X⁻¹ is larger than its entry here.
        spreads = or_one(np.sqrt(np.diagonal(self.S + self.prices)))
        self.sizes = np.outer(spreads, spreads)

    def at(self, point: Point) -> Value:
        X = extended(point["X"]) * self.scales
        diagonal = pivots(X)
        if diagonal is None:
            return Value(np.inf, 0.0)
        logs = np.log(diagonal)
        value = np.sum(self.S * X + self.prices * abs(X)) - np.sum(logs)
        terms = np.sum(abs(logs)) + np.sum((self.sizes + self.prices) * abs(X))
        return Value(value, ROUND_OFF * terms)

    def floor(self, round_off: Any) -> float:
        return 0.0

    def violation(self, point: Point) -> str | None:
        if not np.array_equal(point["X"], point["X"].T):
            return "X is not symmetric"
        if pivots(extended(point["X"])) is None:
            return "X is not positive definite"
        return None


Objective = RegressionObjective | SvmObjective | CovarianceObjective


def objective_of(problem: Problem) -> Objective:
    match problem:
        case Regression():
            return RegressionObjective(problem)
        case Svm():
            return SvmObjective(problem)
        case Covariance():
            return CovarianceObjective(problem)
