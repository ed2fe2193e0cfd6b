"""Each loss, in NumPy and in cvxpy. To test another, add a class and list it in LOSSES."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar

import cvxpy
import numpy as np
from problems import Array
from tables import centred, or_one

cp: Any = cvxpy  # Its functions are only partly typed.


def rounded(size: Array, nu: float) -> Array:
    """A size ≥ 0, with its corner at 0 rounded over ν."""
    if nu == 0:
        return np.asarray(size)
    return np.where(size <= nu, size * size / (2 * nu), size - nu / 2)


def over(residual: Array, width: float) -> Array:
    """The slope of a corner that is rounded over `width`, before it is cut to its range."""
    return np.asarray(residual / width if width else np.sign(residual))


class Response(Enum):
    """What b holds."""

    NUMBERS = auto()  # In the units of z.
    SIGNS = auto()
    COUNTS = auto()
    CLASSES = auto()


@dataclass
class Loss(ABC):
    """f(z), for a b and positive weights of z's shape."""

    b: Array
    weights: Array
    nu: float
    quantile: float

    usual_nu: ClassVar[float] = 0.0
    response: ClassVar[Response] = Response.NUMBERS
    takes_intercept: ClassVar[bool] = True
    takes_quantile: ClassVar[bool] = False
    # It depends on z − b alone, or even on the length of that alone.
    is_of_residual: ClassVar[bool] = False
    is_of_distance: ClassVar[bool] = False
    is_bounded_below: ClassVar[bool] = True

    @staticmethod
    def coded(b: Array) -> Array:
        """The user's b, in z's shape."""
        return b

    @abstractmethod
    def value(self, z: Array) -> Any: ...

    def magnitude(self, z: Array) -> Any:
        """The value, if none of its terms cancelled."""
        return abs(self.value(z))

    def least_size(self) -> float:
        """The scale of a loss that may pass through 0 on its way down."""
        return 0.0

    @abstractmethod
    def gradient(self, z: Array) -> Array: ...

    @abstractmethod
    def curvature(self, top: Array) -> Array | float:
        """A bound on the second derivative where z ≤ top, for a weight of 1."""

    def bend(self, z: Array, move: Array) -> Any:
        """The most that a move of z adds to the loss, beyond what its slope says."""
        return np.sum(self.curvature(z + move) * self.weights * move**2) / 2

    @abstractmethod
    def conic(self, z: Any, size: float) -> Any:
        """f(z)/size, with the division inside the cones, to keep their entries near 1."""

    def aim(self) -> Array:
        """A z of the size that it takes to fit b."""
        return self.b

    def level(self, offset: Array) -> Array:
        """For each column, an intercept near the best one at x = 0."""
        wanted = self.b - offset if self.is_of_residual else -offset
        return centred(wanted, self.weights[:, 0])[1]

    def recession(self) -> tuple[Array, Array] | None:
        """Two matrices, which act on a direction of z with its rows laid end to end.

        No term rises for ever just if the first gives nothing negative and the second
        gives zeros. Each positive entry is then a term that falls for ever.
        None if no term can.
        """
        return None


def each_alone(signs: Array) -> tuple[Array, Array]:
    """The recession of terms that fall the way of their signs, or rise both ways at 0."""
    signs = signs.ravel().astype(float)
    return np.diag(signs)[signs != 0], np.eye(len(signs))[signs == 0]


class Squares(Loss):
    is_of_residual = is_of_distance = True

    def value(self, z: Array) -> Any:
        return np.sum(self.weights * np.abs(z - self.b) ** 2) / 2

    def gradient(self, z: Array) -> Array:
        return np.asarray(self.weights * (z - self.b))

    def curvature(self, top: Array) -> float:
        return 1.0

    def conic(self, z: Any, size: float) -> Any:
        return cp.sum_squares(cp.multiply(np.sqrt(self.weights / size), z - self.b)) / 2


class Smoothed(Loss):
    """In cvxpy, the least over u of the sharp loss of (residual − νu), plus ν‖u‖²/2."""

    usual_nu = 1e-3

    def curvature(self, top: Array) -> float:
        return 1 / self.nu

    def bend(self, z: Array, move: Array) -> Any:
        return super().bend(z, move) if self.nu else self.at_corner(move)

    def at_corner(self, move: Array) -> Any:
        return np.sum(self.weights * move)

    def slopes(self, size: float) -> Any:
        if self.nu == 0:
            return np.zeros(self.b.shape)
        return min(1.0, (size / self.nu) ** 0.5) * cp.Variable(self.b.shape)

    def price(self, slopes: Any, weights: Array | float, size: float) -> Any:
        return (
            cp.sum_squares(cp.multiply(np.sqrt(weights * self.nu / size), slopes)) / 2
        )


class Huber(Smoothed):
    is_of_residual = is_of_distance = True

    def distance(self, z: Array) -> Any:
        return np.sqrt(np.sum(self.weights * np.abs(z - self.b) ** 2))

    def at_corner(self, move: Array) -> Any:
        return np.sqrt(np.sum(self.weights * move**2))

    def value(self, z: Array) -> Any:
        return rounded(self.distance(z), self.nu)[()]

    def gradient(self, z: Array) -> Array:
        return over(self.weights * (z - self.b), max(self.distance(z), self.nu))

    def conic(self, z: Any, size: float) -> Any:
        u = self.slopes(size)
        rest = cp.multiply(np.sqrt(self.weights), z - self.b) - self.nu * u
        return cp.norm(rest / size, "fro") + self.price(u, 1.0, size)


class Absolute(Smoothed):
    """Each term is the most of u·(b − z) − νu²/2, for u between two ends."""

    is_of_residual = True

    def ends(self) -> tuple[float, float]:
        return -1.0, 1.0

    def best_slopes(self, z: Array) -> Array:
        return np.asarray(np.clip(over(self.b - z, self.nu), *self.ends()))

    def value(self, z: Array) -> Any:
        u = self.best_slopes(z)
        return np.sum(self.weights * u * (self.b - z - self.nu * u / 2))

    def gradient(self, z: Array) -> Array:
        return np.asarray(-self.weights * self.best_slopes(z))

    def conic(self, z: Any, size: float) -> Any:
        u, (low, high) = self.slopes(size), self.ends()
        rest = cp.multiply(self.weights / size, self.b - z - self.nu * u)
        sharp = cp.sum(cp.maximum(low * rest, high * rest))
        return sharp + self.price(u, self.weights, size)


class Quantile(Absolute):
    takes_quantile = True

    def ends(self) -> tuple[float, float]:
        return self.quantile - 1, self.quantile

    def level(self, offset: Array) -> Array:
        rest, weights = (self.b - offset).astype(float), self.weights.astype(float)
        return np.asarray(
            np.quantile(rest, self.quantile, 0, method="inverted_cdf", weights=weights)
        )


class Hinge(Smoothed):
    usual_nu = 1e-2
    response = Response.SIGNS

    def value(self, z: Array) -> Any:
        return np.sum(self.weights * rounded(np.maximum(1 - self.b * z, 0), self.nu))

    def gradient(self, z: Array) -> Array:
        slopes = np.clip(over(1 - self.b * z, self.nu), 0, 1)
        return np.asarray(-self.weights * self.b * slopes)

    def conic(self, z: Any, size: float) -> Any:
        u = self.slopes(size)
        rest = 1 - cp.multiply(self.b, z) - self.nu * u
        sharp = cp.sum(cp.pos(cp.multiply(self.weights / size**0.5, rest))) / size**0.5
        return sharp + self.price(u, self.weights, size)


class Logistic(Loss):
    response = Response.SIGNS

    def value(self, z: Array) -> Any:
        return np.sum(self.weights * np.logaddexp(0, -self.b * z))

    def gradient(self, z: Array) -> Array:
        return np.asarray(-self.weights * self.b * np.exp(-np.logaddexp(0, self.b * z)))

    def curvature(self, top: Array) -> float:
        return 0.25

    def conic(self, z: Any, size: float) -> Any:
        terms = cp.logistic(cp.multiply(-self.b, z))
        return cp.sum(cp.multiply(self.weights / size, terms))

    def recession(self) -> tuple[Array, Array]:
        return each_alone(self.b)


class LogSumExp(Loss):
    takes_intercept = False
    is_bounded_below = False

    def value(self, z: Array) -> Any:
        return np.logaddexp.reduce(z + self.b + np.log(self.weights), axis=None)

    def gradient(self, z: Array) -> Array:
        return np.asarray(self.weights * np.exp(z + self.b - self.value(z)))

    def curvature(self, top: Array) -> float:
        return 0.5

    def conic(self, z: Any, size: float) -> Any:
        return cp.log_sum_exp(z + self.b + np.log(self.weights)) / size

    def least_size(self) -> float:
        return 1.0

    def recession(self) -> tuple[Array, Array]:
        return each_alone(-np.ones(self.b.shape))


class Poisson(Loss):
    response = Response.COUNTS

    def value(self, z: Array) -> Any:
        return np.sum(self.weights * (np.exp(z) - self.b * z))

    def magnitude(self, z: Array) -> Any:
        return np.sum(self.weights * (np.exp(z) + self.b * abs(z)))

    def least_size(self) -> float:
        return float(np.sum(self.weights * self.b))

    def gradient(self, z: Array) -> Array:
        return np.asarray(self.weights * (np.exp(z) - self.b))

    def curvature(self, top: Array) -> Array:
        return np.asarray(np.exp(top))

    def conic(self, z: Any, size: float) -> Any:
        # Each exp(z) is taken as a share of what it is likely to be.
        likely = or_one((self.b + np.mean(self.b)) / 2)
        shares, weights = cp.exp(z - np.log(likely)), self.weights / size
        return cp.sum(
            cp.multiply(weights * likely, shares) - cp.multiply(weights * self.b, z)
        )

    def aim(self) -> Array:
        return np.asarray(np.log(self.b + 0.5))

    def level(self, offset: Array) -> Array:
        seen = or_one(np.sum(self.weights * self.b, axis=0))
        return np.asarray(np.log(seen / np.sum(self.weights * np.exp(offset), axis=0)))

    def recession(self) -> tuple[Array, Array]:
        return each_alone(-1.0 * (self.b == 0))


class Multinomial(Loss):
    """b has a column for each class, with a 1 in the rows of that class."""

    response = Response.CLASSES

    @staticmethod
    def coded(b: Array) -> Array:
        return np.asarray(b == np.unique(b), float)

    def leads(self, z: Array) -> Array:
        """Over the row's own class. Taken first, they leave a small loss all its digits."""
        return np.asarray(z - z[self.b == 1][:, None])

    def value(self, z: Array) -> Any:
        return self.weights[:, 0] @ np.logaddexp.reduce(self.leads(z), axis=1)

    def gradient(self, z: Array) -> Array:
        leads = self.leads(z)
        shares = np.exp(leads - np.logaddexp.reduce(leads, axis=1, keepdims=True))
        wrong = self.weights * shares * (1 - self.b)
        return np.asarray(wrong - self.b * np.sum(wrong, axis=1, keepdims=True))

    def curvature(self, top: Array) -> float:
        return 0.5

    def conic(self, z: Any, size: float) -> Any:
        own = cp.multiply(self.b, z) @ np.ones((self.b.shape[1],) * 2)
        return self.weights[:, 0] / size @ cp.log_sum_exp(z - own, axis=1)

    def level(self, offset: Array) -> Array:
        shares = np.sum(self.weights * self.b, axis=0) / np.sum(self.weights[:, 0])
        return np.asarray(np.log(shares) + super().level(offset))

    def recession(self) -> tuple[Array, Array]:
        entries = np.eye(self.b.size).reshape(*self.b.shape, -1)
        margins = entries[self.b == 1][:, None] - entries
        return margins[self.b == 0], np.zeros((0, self.b.size))


LOSSES: dict[str, type[Loss]] = {
    "squares": Squares,
    "huber": Huber,
    "absolute": Absolute,
    "logistic": Logistic,
    "hinge": Hinge,
    "log-sum-exp": LogSumExp,
    "poisson": Poisson,
    "multinomial": Multinomial,
    "quantile": Quantile,
}
