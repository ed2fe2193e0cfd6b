"""From a seed to a small problem, in a combination of options that `solve` accepts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from losses import LOSSES, Loss
from objective import RegressionObjective, centred, or_one, root_mean_squares
from penalties import PENALTIES, lengths
from problems import Array, Covariance, Problem, Regression, Svm

T = TypeVar("T")
MODELS = ["regression", "svm", "covariance"]
UNITS = ["plain", "plain", "columns", "columns", "common", "means"]


@dataclass
class Case:
    seed: int
    model: str
    problem: Problem
    traits: list[str]  # What the options do not show.


class Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.traits: list[str] = []

    def chance(self, share: float, trait: str | None = None) -> bool:
        happens = bool(self.random.random() < share)
        if happens and trait:
            self.traits.append(trait)
        return happens

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.count(0, len(choices) - 1)]

    def count(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))

    def decades(self, low: float, high: float) -> float:
        return float(10 ** self.random.uniform(low, high))

    def normal(self, shape: tuple[int, ...], is_complex: bool = False) -> Array:
        real = self.random.standard_normal(shape)
        return real + 1j * self.random.standard_normal(shape) if is_complex else real

    def weights(self, count: int) -> Array:
        zeros = self.pick([0.0, 0.15, 0.4])
        sizes = 10 ** self.random.uniform(-1, 1, count)
        return np.asarray(sizes * (self.random.random(count) >= zeros))


def design(
    dice: Dice, rows: int, cols: int, is_sparse: bool, is_complex: bool
) -> Array:
    """Columns of a size near 1, some of them awkward."""
    A = dice.normal((rows, cols), is_complex)
    if dice.chance(0.3, "correlated"):
        A = dice.normal((rows, 1), is_complex) + dice.decades(-2, 0) * A
    if is_sparse:
        A *= dice.random.random(A.shape) < dice.random.uniform(0.2, 0.7)
    if cols > 1 and dice.chance(0.15, "duplicate"):
        A[:, dice.count(1, cols - 1)] = A[:, 0]
    if cols > 1 and dice.chance(0.1, "constant"):
        A[:, dice.count(0, cols - 1)] = dice.pick([1.0, 0.1, -3.0])
    if cols > 1 and dice.chance(0.1, "zero"):
        A[:, dice.count(0, cols - 1)] = 0
    return A


def in_units(dice: Dice, A: Array) -> tuple[Array, Array]:
    """A in other units, and the factor of each column."""
    cols, kind = A.shape[1], dice.pick(UNITS)
    dice.traits.append(f"units:{kind}")
    factors = np.ones(cols)
    if kind == "columns":
        factors = np.power(10, dice.random.uniform(-5, 5, cols))
    elif kind == "common":
        factors *= dice.decades(-6, 6)
    elif kind == "means":
        A = A + 10 ** dice.random.uniform(1, 5, cols) * (dice.random.random(cols) < 0.5)
    return A * factors, factors


def response(dice: Dice, A: Array, width: int, takes_labels: bool) -> Array:
    """A noisy image of a sparse x. The first two rows of labels hold both classes."""
    is_complex, (rows, cols) = np.iscomplexobj(A), A.shape
    x = dice.normal((cols, width), is_complex) * (dice.random.random((cols, 1)) < 0.5)
    x[0] += 1
    noise = dice.pick([0.0, 0.01, 0.3, 1.0, 3.0])
    b: Array = A @ x + noise * dice.normal((rows, width), is_complex)
    if takes_labels:
        b = np.where(b > 0, 1.0, -1.0)
        b[1] = -b[0]
    elif not b.any() or dice.chance(0.3):
        b += dice.decades(-1, 2)
    return b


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


def strength(dice: Dice, problem: Regression, sizes: Array) -> float:
    """A ρ from above the one that gives x = 0 to several decades below it."""
    posed = RegressionObjective(problem)
    A, z = posed.A, np.zeros_like(posed.loss.b)
    if problem.intercept:
        A = centred(A, posed.counts)[0]
        if not posed.loss.takes_labels:
            z += centred(posed.loss.b, posed.counts)[1]
    sizes = sizes * posed.scales[:, 0]
    if posed.penalty.power is None:
        size = np.sum(sizes) if dice.chance(0.5) else np.median(sizes)
        return float(size) * dice.decades(-2, 1)
    pulls = lengths(A.conj().T @ posed.loss.gradient(z) / posed.scales)
    # A pull that cancels to round-off says nothing of the size of the problem.
    ceilings = lengths(abs(A.T) @ abs(posed.loss.gradient(z)) / posed.scales)
    pulls = np.maximum(pulls, 0.01 * ceilings) * sizes**posed.penalty.power
    pulls = np.sort(pulls[pulls > 0]) if pulls.any() else np.ones(1)
    pull = pulls[-1] if dice.chance(0.7) else pulls[len(pulls) // 2]
    # A pull in long double may be too small for a double.
    return (float(pull) or 1.0) * dice.decades(dice.pick([-2, -5]), 0.3)


def rhs_width(dice: Dice, takes: tuple[str, ...]) -> int:
    several = "only_columns" in takes or ("columns" in takes and dice.chance(0.3))
    return dice.count(2, 4) if several else 1


def rows_and_intercept(dice: Dice, problem: Regression, loss: type[Loss]) -> None:
    if dice.chance(0.25):
        problem.sample_weights = dice.weights(len(problem.b))
        problem.sample_weights[:2] += 1
    is_vector = problem.b.shape[1] == 1 and not np.iscomplexobj(problem.b)
    centring_suffices = (
        loss.is_of_distance and not problem.is_sparse and problem.sample_weights is None
    )
    if loss.takes_intercept and (is_vector or centring_suffices):
        problem.intercept = dice.chance(0.5)


def regression(dice: Dice) -> Regression:
    loss_name, penalty_name = dice.pick(list(LOSSES)), dice.pick(list(PENALTIES))
    loss, takes = LOSSES[loss_name], PENALTIES[penalty_name].takes
    rows, cols, width = dice.count(2, 40), dice.count(1, 25), rhs_width(dice, takes)
    may_be_complex = loss.is_of_distance and "only_columns" not in takes
    is_complex = may_be_complex and dice.chance(0.12, "complex")
    is_sparse = dice.chance(0.25, "sparse")
    A = design(dice, rows, cols, is_sparse, is_complex)
    b, b_unit = response(dice, A, width, loss.takes_labels), 1.0
    A, factors = in_units(dice, A)
    if not loss.takes_labels and dice.chance(0.3, "b-scaled"):
        b_unit = dice.decades(-4, 4)
    sizes = b_unit / factors

    problem = Regression(A, b * b_unit, loss_name, penalty_name, is_sparse=is_sparse)
    problem.nu = loss.usual_nu * dice.pick([1, 1, 1, 0.1, 100]) or None
    problem.standardize = dice.chance(0.3)
    rows_and_intercept(dice, problem, loss)
    if "l1_ratio" in takes:
        problem.l1_ratio = dice.pick([0.05, 0.5, 0.5, 0.9, 0.999])
    if "groups" in takes and (width == 1 or dice.chance(0.3)):
        labels = dice.random.integers(0, dice.count(1, cols), cols)
        problem.groups = np.unique(labels, return_inverse=True)[1]
    if "weights" in takes and dice.chance(0.4):
        count = cols if problem.groups is None else problem.groups.max() + 1
        problem.weights = dice.weights(count)
    if "bounds" in takes and not is_complex and dice.chance(0.4):
        bounds(dice, problem, sizes)
    if "rho" in takes:
        problem.rho = strength(dice, problem, sizes)
    if dice.chance(0.3):
        start = dice.normal((cols, width), is_complex)
        is_far = dice.chance(0.4, "far-start")
        problem.start = start * (1e9 if is_far else sizes[:, None])
    return problem


def svm(dice: Dice) -> Svm:
    is_sparse = dice.chance(0.25, "sparse")
    A = design(dice, dice.count(2, 40), dice.count(1, 25), is_sparse, False)
    b = response(dice, A, 1, True)
    A, factors = in_units(dice, A)
    # Users of raw units seldom fit ρ to them.
    unit = float(np.median(factors)) ** 2 if dice.chance(0.6) else 1.0
    return Svm(A, b, unit * dice.decades(-4, 2), is_sparse)


def pairwise(dice: Dice, table: Array) -> Array:
    """Each covariance over the rows that have both entries, which can be indefinite."""
    known = (dice.random.random(table.shape) > 0.3).astype(float)
    known[:2] = 1
    table = known * centred(table, np.ones(len(table)))[0]
    return np.asarray(table.T @ table / (known.T @ known))


def covariance(dice: Dice) -> Covariance:
    side = dice.count(2, 12)
    rows = dice.count(2, side) if dice.chance(0.5, "singular") else dice.count(side, 40)
    data = in_units(dice, design(dice, rows, side, False, False))[0]
    table = centred(data, np.ones(rows))[0]
    variances = root_mean_squares(table, np.ones(rows)) ** 2
    if dice.chance(0.2, "pairwise"):
        data = pairwise(dice, data)
    elif rows == side or dice.chance(0.6):
        data = table.T @ table / rows
    if len(data) == side:
        data = (data + data.T) / 2
    weights = None
    if dice.chance(0.2):
        weights = np.triu(dice.weights(side * side).reshape(side, side))
        weights += np.triu(weights, 1).T
    standardize = dice.chance(0.3)
    # ρ alone holds up the directions in which S is singular. Each involves a variable
    # outside the rows − 1 largest, and no double could serve a ρ far below that variance.
    falling = np.sort(or_one(variances[variances > 0]))[::-1]
    place = rows - 1 if rows <= len(falling) else len(falling) // 2
    unit = 1.0 if standardize or not len(falling) else float(falling[place])
    rho = unit * dice.decades(dice.pick([-2, -6]), 0.3)
    return Covariance(data, rho, weights, dice.chance(0.4), standardize)


def with_corners(case: Case) -> Case | None:
    """The same case at ν = 0, if its loss has a ν."""
    if not isinstance(case.problem, Regression) or case.problem.nu is None:
        return None
    case.problem.nu = 0.0
    return case


def draw(seed: int) -> Case:
    dice = Dice(seed)
    model = dice.pick(["regression"] * 8 + ["svm", "covariance"])
    problem: Problem
    match model:
        case "svm":
            problem = svm(dice)
        case "covariance":
            problem = covariance(dice)
        case _:
            problem = regression(dice)
    return Case(seed, model, problem, dice.traits)
