"""Whether a problem has a minimum, by a linear or a conic programme."""

from enum import StrEnum
from itertools import combinations

import numpy as np
import scipy.linalg
import scipy.optimize
from conic import minimise
from losses import cp
from objective import (
    ROUND_OFF,
    CovarianceObjective,
    Objective,
    RegressionObjective,
    SvmObjective,
)
from problems import Array
from tables import extended, or_one

# Unit columns that are dependent to within this are so but for the rounding of the data.
DEPENDENT = 1e-13
# An eigenvalue of a correlation matrix that Clarabel cannot tell from 0.
SINGULAR = 1e-9


class Minimum(StrEnum):
    EXISTS = "exists"
    # There is none, but F may have a finite infimum, of which a gap can be proved.
    UNATTAINED = "unattained"
    # F falls to −∞, or to an infimum of 0.
    NONE = "none"
    UNKNOWN = "unknown"


def unit_columns(A: Array) -> Array:
    A = A.astype(float)
    return np.asarray(A / or_one(np.linalg.norm(A, axis=0)))


def falling_terms(
    margins: Array, levels: Array, free: Array, one_way: Array
) -> int | None:
    """The most terms that fall while none rises, given the recession of the loss.

    Each column of z moves along its own free·d + one_way·e, with e ≥ 0.
    """
    terms, columns = len(margins), np.eye(margins.shape[1] // len(free))
    basis = scipy.linalg.orth(unit_columns(free), DEPENDENT) if free.size else free
    rest = unit_columns(one_way)
    rest = rest - basis @ (basis.T @ rest)
    rest = unit_columns(rest[:, np.linalg.norm(rest.astype(float), axis=0) > DEPENDENT])
    moves = np.kron(np.hstack([basis, rest]).astype(float), columns)
    # Maximise Σ t for t ≤ the margins and 0 ≤ t ≤ 1. A cone lets each t be 0 or 1.
    result = scipy.optimize.linprog(
        np.r_[np.zeros(moves.shape[1]), -np.ones(terms)],
        A_ub=np.hstack([-margins @ moves, np.eye(terms)]),
        b_ub=np.zeros(terms),
        A_eq=np.hstack([levels @ moves, np.zeros((len(levels), terms))]),
        b_eq=np.zeros(len(levels)),
        bounds=[(None, None)] * (basis.shape[1] * len(columns))
        + [(0, None)] * (rest.shape[1] * len(columns))
        + [(0, 1)] * terms,
    )
    return round(-result.fun) if result.success else None


def free_moves(posed: RegressionObjective) -> tuple[Array, Array]:
    """The moves of a column of z that have no price: both ways, and one way only."""
    A, directions = posed.design(), posed.penalty.free_directions() / posed.scales
    moves = A @ directions
    moves[abs(moves) <= DEPENDENT * abs(A) @ directions] = 0
    rises = ~np.any((directions > 0) & np.isfinite(posed.upper), axis=0)
    sinks = ~np.any((directions > 0) & np.isfinite(posed.lower), axis=0)
    free = np.hstack([moves[:, rises & sinks], np.ones((len(A), int(posed.intercept)))])
    return free, np.hstack([moves[:, rises & ~sinks], -moves[:, sinks & ~rises]])


def outruns_penalty(posed: RegressionObjective) -> bool:
    """Whether max(Ad) + g(d), the slope of log-sum-exp's F far along d, can be negative."""
    scales = posed.scales.astype(float)
    units = posed.units(1.0, np.max(abs(posed.A), axis=0), 1.0)
    low, high = -1.0 * np.isinf(posed.lower), 1.0 * np.isinf(posed.upper)
    y = cp.Variable(posed.shape)
    slope = cp.max((posed.A.astype(float) * units.T) @ y)
    slope += posed.penalty.conic(cp.multiply(units * scales, y), 1.0)
    if not minimise(slope, [y >= low, y <= high]):
        return False
    d = extended(units * np.clip(y.value, low, high))
    blur = ROUND_OFF * abs(posed.A) @ abs(d)
    return bool(np.max(posed.A @ d + blur) + posed.penalty.value(posed.scales * d) < 0)


def of_regression(posed: RegressionObjective) -> Minimum:
    recession = posed.loss.recession()
    if recession is None or not len(recession[0]):
        return Minimum.EXISTS
    can_outrun = posed.penalty.is_norm and not posed.loss.is_bounded_below
    if can_outrun and outruns_penalty(posed):
        return Minimum.NONE
    margins, levels = recession
    count = falling_terms(margins, levels, *free_moves(posed))
    if count is None:
        return Minimum.UNKNOWN
    if count == 0:
        return Minimum.EXISTS
    rest = posed.scales * posed.quietest()
    has_floor = posed.loss.is_bounded_below and posed.penalty.value(rest) > 0
    all_fall = count == len(margins) and not len(levels)
    return Minimum.NONE if all_fall and not has_floor else Minimum.UNATTAINED


def has_singular_free_block(S: Array, room: Array) -> bool:
    """Whether S is singular on some variables among which nothing has a price."""
    free = [j for j in range(len(S)) if room[j, j] == 0]
    sets = (part for n in range(2, len(free) + 1) for part in combinations(free, n))
    blocks = (np.ix_(part, part) for part in sets)
    return any(
        not room[block].any() and np.linalg.eigvalsh(S[block])[0] <= DEPENDENT
        for block in blocks
    )


def of_covariance(posed: CovarianceObjective) -> Minimum:
    """There is a minimum just if some S + W with |W| ≤ the prices is positive definite."""
    if not np.all(np.diagonal(posed.S + posed.prices) > 0):
        return Minimum.NONE
    S = (posed.S / posed.sizes).astype(float)
    room = np.minimum(posed.prices / posed.sizes, 2 + abs(S)).astype(float)
    if np.linalg.eigvalsh(S + np.diag(np.diagonal(room)))[0] > SINGULAR:
        return Minimum.EXISTS
    if has_singular_free_block(S, room):
        return Minimum.NONE
    shares, least = cp.Variable(S.shape, symmetric=True), cp.Variable()
    cone = S + cp.multiply(room, shares) >> least * np.eye(len(S))
    if not minimise(-least, [cone, cp.abs(shares) <= 1]):
        return Minimum.UNKNOWN
    if np.linalg.eigvalsh(S + room * np.clip(shares.value, -1, 1))[0] > SINGULAR:
        return Minimum.EXISTS
    # The multiplier is a direction D ⪰ 0, and this is the slope of F far along it.
    values, vectors = np.linalg.eigh(cone.dual_value)
    D = (vectors * np.maximum(values, 0)) @ vectors.T
    slope = np.sum(S * D + room * abs(D)) / np.trace(D)
    if slope < -SINGULAR:
        return Minimum.NONE
    return Minimum.UNATTAINED if slope <= 10 * SINGULAR else Minimum.UNKNOWN


def minimum_of(posed: Objective) -> Minimum:
    match posed:
        case RegressionObjective():
            return of_regression(posed)
        case SvmObjective():
            return Minimum.EXISTS
        case CovarianceObjective():
            return of_covariance(posed)
