"""From a seed to a small problem, in a combination of options that `solve` accepts."""

from dataclasses import dataclass

import numpy as np
from dice import Dice
from losses import Response
from problems import Array, Covariance, Problem, Regression, Svm
from regressions import Menu, regression
from samples import design, in_units, response
from tables import centred, or_one, root_mean_squares

MODELS = ["regression", "svm", "covariance"]


@dataclass
class Case:
    seed: int
    model: str
    problem: Problem
    traits: list[str]  # What the options do not show.


def svm(dice: Dice) -> Svm:
    is_sparse = dice.chance(0.25, "sparse")
    A = design(dice, dice.count(2, 40), dice.count(1, 25), is_sparse, False)
    b = response(dice, A, 1, Response.SIGNS)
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


def draw(seed: int, menu: Menu) -> Case:
    dice = Dice(seed)
    model = dice.pick(["regression"] * 8 + ["svm", "covariance"])
    problem: Problem
    match model:
        case "svm":
            problem = svm(dice)
        case "covariance":
            problem = covariance(dice)
        case _:
            problem = regression(dice, menu)
    return Case(seed, model, problem, dice.traits)
