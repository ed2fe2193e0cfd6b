"""Random data: a matrix in awkward units, an offset, and a b that suits the loss."""

import numpy as np
from dice import Dice
from losses import Response
from problems import Array
from tables import or_one

UNITS = ["plain", "plain", "columns", "columns", "common", "means"]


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


def offsets(dice: Dice, rows: int, width: int) -> Array:
    """Of a size near 1, at times far from zero, as the logarithm of an exposure is."""
    offset = dice.decades(-1, 0.3) * dice.normal((rows, width))
    return offset + dice.pick([0, 0, 1]) * dice.random.uniform(-8, 8, width)


def signal(dice: Dice, A: Array, width: int) -> Array:
    """A noisy image of a sparse x."""
    is_complex, (rows, cols) = np.iscomplexobj(A), A.shape
    x = dice.normal((cols, width), is_complex) * (dice.random.random((cols, 1)) < 0.5)
    x[0] += 1
    noise = dice.pick([0.0, 0.01, 0.3, 1.0, 3.0])
    return np.asarray(A @ x + noise * dice.normal((rows, width), is_complex))


def numbers(dice: Dice, z: Array) -> Array:
    return z + dice.decades(-1, 2) if not z.any() or dice.chance(0.3) else z


def signs(z: Array) -> Array:
    """The first two rows hold both."""
    b = np.where(z > 0, 1.0, -1.0)
    b[1] = -b[0]
    return b


def counts(dice: Dice, z: Array) -> Array:
    rates = np.exp(z - np.max(z))
    mean = dice.decades(np.log10(0.05), dice.pick([1, 5]))
    b = dice.random.poisson(mean * rates / np.mean(rates)).astype(float)
    if dice.chance(0.25, "fractions"):
        b *= dice.random.uniform(0.5, 1.5, b.shape)
    if dice.chance(0.3, "more-zeros"):
        b *= dice.random.random(b.shape) < dice.random.uniform(0.2, 0.8)
    if not b.any() and dice.chance(0.9):
        b[0] = 1
    return np.asarray(b)


def classes(dice: Dice, z: Array) -> Array:
    """One column of labels, with a class for each column of z. Every class has a row."""
    rows, count = z.shape
    chosen, is_taken = np.argmax(z, axis=1), np.zeros(rows, bool)
    for k in range(count):
        row = np.argmax(np.where(is_taken, -np.inf, z[:, k] - np.max(z, axis=1)))
        chosen[row], is_taken[row] = k, True
    uneven = np.cumsum(dice.random.uniform(0.5, 20, count)) - 20
    labels = dice.pick([np.arange(count), np.arange(count) + 1, uneven])
    return np.asarray(labels[chosen, None], float)


def response(
    dice: Dice, A: Array, width: int, kind: Response, offset: Array | None = None
) -> Array:
    z = signal(dice, A, width)
    if kind == Response.COUNTS:
        z *= dice.decades(-0.5, 0.7) / or_one(np.max(abs(z)))
    if offset is not None and dice.chance(0.7):
        z += offset
    match kind:
        case Response.NUMBERS:
            return numbers(dice, z)
        case Response.SIGNS:
            return signs(z)
        case Response.COUNTS:
            return counts(dice, z)
        case Response.CLASSES:
            return classes(dice, z)


def mark_zero_counts(dice: Dice, A: Array, b: Array) -> None:
    """Makes a column of A zero wherever the count is not. With one sign, it lowers F for ever."""
    column = (b[:, 0] == 0) * (dice.random.random(len(b)) < dice.pick([0.5, 1.0]))
    sizes = dice.normal((len(b),))
    sizes = dice.pick([np.ones(len(b)), abs(sizes), -abs(sizes), sizes])
    A[:, dice.count(0, A.shape[1] - 1)] = column * sizes
