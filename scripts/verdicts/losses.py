"""Each loss, in NumPy and in cvxpy. To test another, add a class and list it in LOSSES."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import cvxpy
import numpy as np
from problems import Array

cp: Any = cvxpy  # Its functions are only partly typed.


def rounded(size: Array, nu: float) -> Array:
    """A size ≥ 0, with its corner at 0 rounded over ν."""
    if nu == 0:
        return np.asarray(size)
    return np.where(size <= nu, size * size / (2 * nu), size - nu / 2)


def over(residual: Array, width: float) -> Array:
    """The slope of a corner that is rounded over `width`, before it is cut to its range."""
    return np.asarray(residual / width if width else np.sign(residual))


@dataclass
class Loss(ABC):
    """f(z), for a b and positive weights of z's shape."""

    b: Array
    weights: Array
    nu: float

    usual_nu: ClassVar[float] = 0.0
    takes_labels: ClassVar[bool] = False
    takes_intercept: ClassVar[bool] = True
    is_of_distance: ClassVar[bool] = False
    is_bounded_below: ClassVar[bool] = True

    @abstractmethod
    def value(self, z: Array) -> Any: ...

    @abstractmethod
    def gradient(self, z: Array) -> Array: ...

    @abstractmethod
    def curvature(self) -> float:
        """A bound on the second derivative, for a weight of 1."""

    def bend(self, move: Array) -> Any:
        """The most that a move of z adds to the loss, beyond what its slope says."""
        return self.curvature() * np.sum(self.weights * move**2) / 2

    @abstractmethod
    def conic(self, z: Any, size: float) -> Any:
        """f(z)/size, with the division inside the cones, to keep their entries near 1."""

    def downhill(self) -> Array | None:
        """If each term falls for ever as its z moves one way, the sign of that way."""
        return None


class Squares(Loss):
    is_of_distance = True

    def value(self, z: Array) -> Any:
        return np.sum(self.weights * np.abs(z - self.b) ** 2) / 2

    def gradient(self, z: Array) -> Array:
        return np.asarray(self.weights * (z - self.b))

    def curvature(self) -> float:
        return 1.0

    def conic(self, z: Any, size: float) -> Any:
        return cp.sum_squares(cp.multiply(np.sqrt(self.weights / size), z - self.b)) / 2


class Smoothed(Loss):
    """In cvxpy, the least over u of the sharp loss of (residual − νu), plus ν‖u‖²/2."""

    usual_nu = 1e-3

    def curvature(self) -> float:
        return 1 / self.nu

    def bend(self, move: Array) -> Any:
        return super().bend(move) if self.nu else self.at_corner(move)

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
    is_of_distance = True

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
    def value(self, z: Array) -> Any:
        return np.sum(self.weights * rounded(np.abs(z - self.b), self.nu))

    def gradient(self, z: Array) -> Array:
        return np.asarray(self.weights * np.clip(over(z - self.b, self.nu), -1, 1))

    def conic(self, z: Any, size: float) -> Any:
        u = self.slopes(size)
        rest = cp.multiply(self.weights / size, z - self.b - self.nu * u)
        return cp.sum(cp.abs(rest)) + self.price(u, self.weights, size)


class Hinge(Smoothed):
    usual_nu = 1e-2
    takes_labels = True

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
    takes_labels = True

    def value(self, z: Array) -> Any:
        return np.sum(self.weights * np.logaddexp(0, -self.b * z))

    def gradient(self, z: Array) -> Array:
        return np.asarray(-self.weights * self.b * np.exp(-np.logaddexp(0, self.b * z)))

    def curvature(self) -> float:
        return 0.25

    def conic(self, z: Any, size: float) -> Any:
        terms = cp.logistic(cp.multiply(-self.b, z))
        return cp.sum(cp.multiply(self.weights / size, terms))

    def downhill(self) -> Array:
        return self.b


class LogSumExp(Loss):
    takes_intercept = False
    is_bounded_below = False

    def value(self, z: Array) -> Any:
        return np.logaddexp.reduce(z + self.b + np.log(self.weights), axis=None)

    def gradient(self, z: Array) -> Array:
        return np.asarray(self.weights * np.exp(z + self.b - self.value(z)))

    def curvature(self) -> float:
        return 0.5

    def conic(self, z: Any, size: float) -> Any:
        return cp.log_sum_exp(z + self.b + np.log(self.weights)) / size

    def downhill(self) -> Array:
        return -np.ones(self.b.shape)


LOSSES: dict[str, type[Loss]] = {
    "squares": Squares,
    "huber": Huber,
    "absolute": Absolute,
    "logistic": Logistic,
    "hinge": Hinge,
    "log-sum-exp": LogSumExp,
}
