"""A problem as a user states it: the variables of a file, and the options of `solve`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[Any]
# An option's array goes into the file, as a variable of the option's name.
Options = dict[str, Array | float | str | bool | None]


@dataclass
class Regression:
    A: Array
    b: Array  # Always a matrix, as x is. Classes are one column of labels.
    loss: str
    penalty: str
    rho: float = 0.0
    nu: float | None = None
    l1_ratio: float | None = None
    intercept: bool = False
    standardize: bool = False
    groups: Array | None = None  # Numbered from 0, with none left out.
    weights: Array | None = None
    sample_weights: Array | None = None
    lower: Array | float | None = None  # NaN stands for none.
    upper: Array | float | None = None
    start: Array | None = None
    is_sparse: bool = False
    quantile: float | None = None
    offset: Array | None = None  # One column, or one for each class.

    def variables(self) -> dict[str, Any]:
        return pair(self.A, self.b, self.is_sparse)

    def options(self) -> Options:
        return {
            "matrix": "A",
            "rhs": "b",
            "loss": self.loss,
            "nu": self.nu,
            "quantile": self.quantile,
            "offset": self.offset,
            "penalty": self.penalty,
            "rho": self.rho or None,
            "l1_ratio": self.l1_ratio,
            "intercept": self.intercept,
            "standardize": self.standardize,
            "groups": None if self.groups is None else self.groups + 1.0,
            "weights": self.weights,
            "sample_weights": self.sample_weights,
            "lower": self.lower,
            "upper": self.upper,
            "start": self.start,
        }


@dataclass
class Svm:
    A: Array
    b: Array
    rho: float
    is_sparse: bool

    def variables(self) -> dict[str, Any]:
        return pair(self.A, self.b, self.is_sparse)

    def options(self) -> Options:
        return {"model": "svm", "matrix": "A", "rhs": "b", "rho": self.rho}


@dataclass
class Covariance:
    data: Array  # S if it is square, or else an observation in each row.
    rho: float
    weights: Array | None
    free_diagonal: bool
    standardize: bool

    def variables(self) -> dict[str, Any]:
        return {"S": self.data}

    def options(self) -> Options:
        return {
            "model": "covariance",
            "matrix": "S",
            "rho": self.rho,
            "weights": self.weights,
            "free_diagonal": self.free_diagonal,
            "standardize": self.standardize,
        }


Problem = Regression | Svm | Covariance


def pair(A: Array, b: Array, is_sparse: bool) -> dict[str, Any]:
    return {"A": scipy.sparse.csc_array(A) if is_sparse else A, "b": b}


def stated(problem: Problem) -> tuple[dict[str, Any], list[str]]:
    """The variables of the problem's file, and the arguments that follow its name."""
    variables, arguments = problem.variables(), []
    for name, value in problem.options().items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, np.ndarray):
            variables[name] = value
            arguments.append(f"{flag}={name}")
        elif value is True:
            arguments.append(flag)
        elif value is not None and value is not False:
            arguments.append(f"{flag}={value}")
    return variables, arguments
