"""Feasible points to set against the solver's, by cvxpy in well-scaled variables.

Nothing here is trusted: a point counts only for the value that objective.py gives it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from conic import minimise
from losses import cp
from objective import (
    CovarianceObjective,
    Objective,
    Point,
    RegressionObjective,
    SvmObjective,
)
from problems import Array
from tables import centred, extended, or_one, root_mean_squares

MOST_PASSES = 4


def double(array: Array) -> Array:
    return array.astype(complex if np.iscomplexobj(array) else float)


def side_by_side(array: Array) -> Array:
    """A complex matrix as its real columns, then its imaginary ones."""
    is_complex = np.iscomplexobj(array)
    return double(np.hstack([array.real, array.imag]) if is_complex else array)


class Centred:
    """A regression in which the intercept is not entangled with x."""

    def __init__(self, posed: RegressionObjective) -> None:
        self.posed, self.A, self.level = posed, posed.design(), posed.level()
        self.means = centred(posed.A, posed.counts)[1]
        self.base = posed.offset + self.level  # z at x = 0.
        self.aim = posed.loss.aim() - self.base
        self.column_sizes = double(root_mean_squares(self.A, posed.counts))

    def point(self, x: Array, constant: Array | float = 0.0) -> Point:
        """The feasible point near x, in the user's units."""
        posed = self.posed
        x = double(x if np.iscomplexobj(x) else np.clip(x, posed.lower, posed.upper))
        x = posed.penalty.repaired(x, posed.scales)
        if not posed.intercept:
            return {"x": x}
        return {"x": x, "intercept": double(self.level + constant - self.means @ x)}

    def rest(self) -> Point:
        return self.point(self.posed.quietest().astype(self.aim.dtype))

    def least_squares(self) -> Point:
        """An exact fit, if there is one, to more digits than an interior point has."""
        roots, sizes = np.sqrt(self.posed.counts)[:, None], or_one(self.column_sizes)
        inverse = np.linalg.pinv(double(roots * self.A / sizes), 1e-13)
        x = extended(self.rest()["x"]) * 0
        for _ in range(3):
            x += inverse @ (roots * (self.aim - self.A @ x)) / sizes[:, None]
        return self.point(x)

    def conic_loss(self, z: Any, size: float) -> Any:
        """At z + base. A residual is formed in long double, before cvxpy sees it."""
        loss = self.posed.loss
        weights = np.broadcast_to(double(self.posed.counts)[:, None], z.shape)
        if loss.is_of_residual:
            loss = replace(loss, b=side_by_side(self.aim), weights=weights)
            return loss.conic(z, size)
        loss = replace(loss, b=double(loss.b), weights=weights)
        return loss.conic(z + double(self.base), size)

    def solve(self, best: Point) -> list[Point]:
        posed, b, width = self.posed, side_by_side(self.aim), self.aim.shape[1]
        least = max(1e6 * float(posed.floor(0.0)), posed.loss.least_size())
        size = max(abs(float(posed.at(best).value)), least) or 1.0
        z_size = float(np.max(abs(self.aim))) or 1.0
        if not posed.loss.is_of_residual:
            z_size = max(z_size, 1.0)
        scales = double(posed.scales)
        # An entry is as large as it takes to fit b, unless the penalty or a bound says less.
        units = posed.units(z_size, self.column_sizes, size)
        units = np.maximum(units, abs(self.rest()["x"][:, :1]))
        room = np.maximum(abs(posed.lower), abs(posed.upper))
        units = np.minimum(units, np.where(room > 0, room, np.inf))

        y = cp.Variable((len(units), b.shape[1]))
        A = double(self.A) * units.T
        z = A.real @ y
        if np.iscomplexobj(A):
            z += A.imag @ cp.hstack([-y[:, width:], y[:, :width]])
        constant = cp.Variable((1, b.shape[1]))
        if posed.intercept:
            z += z_size * np.ones((len(b), 1)) @ constant
        penalised = cp.multiply(units * scales, y)
        constraints = posed.penalty.constraints(penalised)
        for sign, bound in ((1, posed.lower / units), (-1, posed.upper / units)):
            rows = np.flatnonzero(np.isfinite(bound))
            if len(rows):
                shrink = sign / np.maximum(abs(bound[rows]), 1)
                constraints.append(cp.multiply(shrink, y[rows] - bound[rows]) >= 0)
        total = self.conic_loss(z, size) + posed.penalty.conic(penalised, size)
        if not minimise(total, constraints):
            return []

        def joined(parts: Array) -> Array:
            is_real = parts.shape[1] == width
            return parts if is_real else parts[:, :width] + 1j * parts[:, width:]

        shift = z_size * joined(constant.value)[0] if posed.intercept else 0.0
        return [self.point(units * joined(y.value), shift)]


def solve_svm(posed: SvmObjective, best: Point) -> list[Point]:
    signed, size = double(posed.signed), float(posed.at(best).value)
    units = 1 / np.maximum(np.max(abs(signed), axis=0), (posed.rho / size) ** 0.5)
    y = cp.Variable(len(units))
    margins = (signed * units) @ y
    ridge = cp.sum_squares(cp.multiply(units * (posed.rho / size) ** 0.5, y)) / 2
    # Below 1, the classes are separated, and the hinge may be as good as a constraint.
    forms: list[tuple[Any, list[Any]]]
    forms = [(ridge + cp.sum(cp.pos(1 - margins)) / size, [])]
    forms += [(ridge, [margins >= 1])] * (size < 1)
    points = []
    for total, constraints in forms:
        if minimise(total, constraints):
            w = units * y.value
            least = float(np.min(posed.signed @ w))
            points.append({"w": w})
            if least > 0:
                points.append({"w": w * (1 + 1e-13) / least})
    return points


def solve_covariance(posed: CovarianceObjective, best: Point) -> list[Point]:
    """For X = TYTᵀ with TTᵀ the best X so far, so that Y is near the identity."""
    sizes = double(posed.sizes)
    try:
        T = np.linalg.cholesky(double(best["X"] * posed.scales * sizes))
    except np.linalg.LinAlgError:
        return []
    Y = cp.Variable(T.shape, symmetric=True)
    linear = cp.sum(cp.multiply(double(T.T @ (posed.S / sizes) @ T), Y))
    penalty = cp.sum(cp.abs(cp.multiply(posed.prices / sizes, T @ Y @ T.T)))
    if not minimise(linear + penalty - cp.log_det(Y), []):
        return []
    X = T @ Y.value @ T.T
    X = double((X + X.T) / 2 / sizes / posed.scales)
    # Where the price is far above the variances, the residue of a zero is costly.
    is_residue = abs(X) < 1e-9 * np.sqrt(abs(np.outer(np.diag(X), np.diag(X))))
    return [{"X": X}, {"X": np.where(is_residue, 0, X)}]


def covariance_starts(posed: CovarianceObjective) -> list[Point]:
    ridge = np.diag(
        np.maximum(np.max(posed.prices, axis=0) / np.diag(posed.sizes), 1e-9)
    )
    inverse = np.linalg.pinv(double(posed.S / posed.sizes + ridge), hermitian=True)
    shapes = [np.eye(len(ridge)), (inverse + inverse.T) / 2]
    return [{"X": double(X / posed.sizes / posed.scales)} for X in shapes]


def best_point(posed: Objective) -> tuple[Point, bool]:
    """The lowest point found, and whether cvxpy gave any."""
    solve: Callable[[Point], list[Point]]
    match posed:
        case RegressionObjective():
            problem = Centred(posed)
            starts, solve = [problem.rest(), problem.least_squares()], problem.solve
        case SvmObjective():
            starts = [{"w": np.zeros(posed.signed.shape[1])}]
            solve = partial(solve_svm, posed)
        case CovarianceObjective():
            starts, solve = covariance_starts(posed), partial(solve_covariance, posed)

    def ceiling(point: Point) -> float:
        at = posed.at(point)
        return float(np.nan_to_num(at.value + at.round_off, nan=np.inf))

    # Each pass takes its scales from the best point so far.
    best, is_solved = min(starts, key=ceiling), False
    for _ in range(MOST_PASSES):
        before, points = ceiling(best), solve(best)
        is_solved |= bool(points)
        best = min([best, *points], key=ceiling)
        if before - ceiling(best) <= 1e-3 * abs(before):
            break
    return best, is_solved
