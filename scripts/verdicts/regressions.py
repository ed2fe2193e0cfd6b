"""A random regression, in a combination of options that `solve` accepts.

A choice that only some kinds need rolls the dice only for them, so that a seed and a
menu keep their problem when kinds are added.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from dice import Dice
from losses import LOSSES, Loss, Response
from objective import RegressionObjective
from penalties import PENALTIES, lengths
from problems import Array, Regression
from samples import design, in_units, mark_zero_counts, offsets, response
from tables import or_one

# The most that constraints may force on an entry of Ax, where its exp is taken.
MOST_FORCED = 10.0


@dataclass
class Menu:
    """What regressions are drawn from. The order of the lists matters."""

    losses: Sequence[str] = tuple(LOSSES)
    penalties: Sequence[str] = tuple(PENALTIES)
    has_offsets: bool = True


def bounds(dice: Dice, problem: Regression, sizes: Array) -> None:
    """Bounds near `sizes`, which is how large each entry of x is likely to be."""
    sides = dice.pick(["lower", "upper", "both"])
    lower: Array | float
    upper: Array | float
    if dice.chance(0.5):
        size = float(dice.pick(list(sizes))) * dice.decades(-1, 0.5)
        lower, upper = (
            size * end for end in dice.pick([(0, 1), (-1, 1), (-1, 0), (0.1, 2)])
        )
    else:
        count = len(sizes)
        lower = (
            sizes * (dice.normal((count,)) - 0.5) * (dice.random.random(count) < 0.7)
        )
        upper = lower + sizes * dice.weights(count)
        for bound in (lower, upper):
            bound[1:][dice.random.random(count - 1) < 0.25] = np.nan
    problem.lower = None if sides == "upper" else lower
    problem.upper = None if sides == "lower" else upper


def keep_in_range(problem: Regression) -> None:
    """Shrinks bounds or a simplex that force Ax far from 0."""
    posed = RegressionObjective(problem)
    forced = float(np.max(abs(posed.design() @ posed.quietest())))
    if forced <= MOST_FORCED:
        return
    factor = MOST_FORCED / forced
    if posed.penalty.power is None:
        problem.rho *= factor
    if problem.lower is not None:
        problem.lower = problem.lower * factor
    if problem.upper is not None:
        problem.upper = problem.upper * factor


def null_gradient(posed: RegressionObjective) -> Array:
    """Roughly that of the loss at the null model, where rows that are tied move as one."""
    gradient = posed.loss.gradient(posed.offset + posed.level())
    for direction in posed.penalty.free_directions().T:
        if np.count_nonzero(direction) > 1:
            move = posed.design() @ (direction[:, None] / posed.scales)
            weighted = posed.counts[:, None] * move
            gradient -= weighted @ (move.T @ gradient) / or_one(move.T @ weighted)
    return gradient


def strength(dice: Dice, problem: Regression, sizes: Array) -> float:
    """A ρ from above the one that gives the null model to several decades below it."""
    posed = RegressionObjective(replace(problem, rho=1.0))
    sizes = sizes * posed.scales[:, 0]
    if posed.penalty.power is None:
        size = np.sum(sizes) if dice.chance(0.5) else np.median(sizes)
        return float(size) * dice.decades(-2, 1)
    A, slopes = posed.design(), null_gradient(posed)
    gradient = A.conj().T @ slopes / posed.scales
    pulls = lengths(gradient)
    stretch = or_one(posed.penalty.threshold(gradient) / or_one(np.max(pulls)))
    # A pull that cancels to round-off says nothing of the size of the problem.
    ceilings = lengths(abs(A.T) @ abs(slopes) / posed.scales)
    pulls = np.maximum(stretch * pulls, 0.01 * ceilings) * sizes**posed.penalty.power
    pulls = np.sort(pulls[pulls > 0]) if pulls.any() else np.ones(1)
    pull = pulls[-1] if dice.chance(0.7) else pulls[len(pulls) // 2]
    # A pull in long double may be too small for a double.
    return (float(pull) or 1.0) * dice.decades(dice.pick([-2, -5]), 0.3)


def z_width(dice: Dice, loss: type[Loss], takes: tuple[str, ...], rows: int) -> int:
    if loss.response == Response.CLASSES:
        return dice.count(2, min(5, rows))
    several = "only_columns" in takes or ("columns" in takes and dice.chance(0.3))
    return dice.count(2, 4) if several else 1


def falling(dice: Dice, weights: Array) -> Array:
    """Weights for the ranks: the first is positive, and none is above the one before."""
    if dice.chance(0.4, "ties"):
        weights = dice.random.choice(weights[:3], len(weights))
    weights = np.sort(weights)[::-1].copy()
    weights[0] = weights[0] or 1.0
    return weights


def rows_and_intercept(dice: Dice, problem: Regression, loss: type[Loss]) -> None:
    if dice.chance(0.25):
        problem.sample_weights = dice.weights(len(problem.b))
        firsts = np.unique(problem.b, return_index=True)[1]
        needed = firsts if loss.response == Response.CLASSES else [0, 1]
        problem.sample_weights[needed] += 1
    if loss.response == Response.COUNTS:
        weights = 1 if problem.sample_weights is None else problem.sample_weights
        if not np.any(weights * problem.b.T):
            return
    is_vector = problem.b.shape[1] == 1 and not np.iscomplexobj(problem.b)
    centring_suffices = (
        loss.is_of_distance and not problem.is_sparse and problem.sample_weights is None
    )
    if loss.takes_intercept and (is_vector or centring_suffices):
        problem.intercept = dice.chance(0.5)


def regression(dice: Dice, menu: Menu) -> Regression:
    loss_name, penalty_name = dice.pick(menu.losses), dice.pick(menu.penalties)
    loss, penalty = LOSSES[loss_name], PENALTIES[penalty_name]
    kind, takes = loss.response, penalty.takes
    rows, cols = dice.count(2, 40), dice.count(1, 25)
    width = z_width(dice, loss, takes, rows)
    may_be_complex = loss.is_of_distance and "complex" in takes
    is_complex = may_be_complex and dice.chance(0.12, "complex")
    is_sparse = dice.chance(0.25, "sparse")
    A, offset = design(dice, rows, cols, is_sparse, is_complex), None
    if menu.has_offsets and dice.chance(0.2):
        offset = offsets(dice, rows, width if kind == Response.CLASSES else 1)
    b, b_unit = response(dice, A, width, kind, offset), 1.0
    if kind == Response.COUNTS and not b.all() and dice.chance(0.3, "marks-zeros"):
        mark_zero_counts(dice, A, b)
    A, factors = in_units(dice, A)
    if kind == Response.NUMBERS and dice.chance(0.3, "b-scaled"):
        b_unit = dice.decades(-4, 4)
    sizes = b_unit / factors

    problem = Regression(A, b * b_unit, loss_name, penalty_name, is_sparse=is_sparse)
    problem.nu = loss.usual_nu * dice.pick([1, 1, 1, 0.1, 100]) or None
    if loss.takes_quantile:
        problem.quantile = dice.pick(
            [0.01, 0.5, 0.99, *dice.random.uniform(0.01, 0.99, 4).tolist()]
        )
        problem.nu = problem.nu if dice.chance(0.3) else None
    problem.offset = None if offset is None else offset * b_unit
    problem.standardize = dice.chance(0.3)
    rows_and_intercept(dice, problem, loss)
    if penalty.l1_ratios:
        problem.l1_ratio = dice.pick(penalty.l1_ratios)
    if "groups" in takes and (width == 1 or dice.chance(0.3)):
        labels = dice.random.integers(0, dice.count(1, cols), cols)
        problem.groups = np.unique(labels, return_inverse=True)[1]
    if "weights" in takes and dice.chance(0.4):
        count = cols if problem.groups is None else problem.groups.max() + 1
        problem.weights = dice.weights(count)
        if "ranks" in takes:
            problem.weights = falling(dice, problem.weights)
    if "bounds" in takes and not is_complex and dice.chance(0.4):
        bounds(dice, problem, sizes)
    if "rho" in takes:
        problem.rho = strength(dice, problem, sizes)
    if kind == Response.COUNTS:
        keep_in_range(problem)
    if dice.chance(0.3):
        start = dice.normal((cols, width), is_complex)
        is_far = dice.chance(0.4, "far-start")
        problem.start = start * (1e9 if is_far else sizes[:, None])
    return problem
