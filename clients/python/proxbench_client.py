"""Puts a solver written in Python into a proxbench table. Needs only NumPy.

    problem = proxbench_client.connect()
    while True:
        x = ...  # one step, with problem.A @ x and problem.A.T @ y
        if not problem.report(x):
            break

The problem is min f(Ax) + g(x). proxbench does every product, and counts it.
"""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]

GREETING = b"PXB1"


class Operator:
    """A or its transpose. `scipy.sparse.linalg.aslinearoperator` takes it as it is."""

    dtype = np.dtype(np.float64)

    def __init__(
        self,
        shape: tuple[int, int],
        matvec: Callable[[ArrayLike], Vector],
        rmatvec: Callable[[ArrayLike], Vector],
    ) -> None:
        self.shape = shape
        self.matvec = matvec
        self.rmatvec = rmatvec

    @property
    def T(self) -> Operator:
        return Operator((self.shape[1], self.shape[0]), self.rmatvec, self.matvec)

    def __matmul__(self, x: ArrayLike) -> Vector:
        """One product for a vector, and one for each column of a matrix."""
        array = np.asarray(x)
        if array.ndim == 2:
            return np.column_stack([self.matvec(column) for column in array.T])
        return self.matvec(array)


class Problem:
    """The problem that proxbench poses, and the way to hand back iterates.

    A       the operator
    b       the right-hand side of the losses `squares` and `huber`, else empty
    x0      the point to start from
    rho     the weight of the penalty
    mu0     the first step length
    info    everything that proxbench said, such as `loss` and `penalty`
    """

    def __init__(self) -> None:
        if sys.stdin.isatty():
            sys.exit("Run this by: proxbench bench INSTANCE --external 'NAME=COMMAND'")
        # The protocol keeps the real standard output; whatever is printed goes to
        # standard error, where it cannot break it.
        self._input = os.fdopen(os.dup(0), "rb")
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        if self._read(4) != GREETING:
            sys.exit("This client is of another version; get one by `proxbench client`")
        length = int(self._numbers(1)[0])
        self.info: dict[str, Any] = json.loads(self._read(length))
        self.rows: int = self.info["rows"]
        self.cols: int = self.info["cols"]
        self.rho: float = self.info["rho"]
        self.mu0: float = self.info["mu0"]
        self.x0 = self._numbers(self.cols)
        self.b = self._numbers(self.info["b_length"])
        self.A = Operator(
            (self.rows, self.cols),
            lambda x: self._ask(b"APPL", x, self.cols, self.rows),
            lambda y: self._ask(b"ADJT", y, self.rows, self.cols),
        )
        self._output.write(GREETING)
        self._output.flush()

    def report(self, x: ArrayLike, mu: float = math.nan) -> bool:
        """Hands over the iterate that a step gave. Returns whether to go on."""
        return bool(self._ask(b"ITER", x, self.cols, 1, mu)[0])

    def loss(self, z: ArrayLike) -> float:
        """f(z), where z = Ax."""
        return float(self._ask(b"LOSS", z, self.rows, 1)[0])

    def loss_gradient(self, z: ArrayLike) -> Vector:
        """The gradient of f at z = Ax. The gradient in x is A.T times that."""
        return self._ask(b"GRAD", z, self.rows, self.rows)

    def penalty(self, x: ArrayLike) -> float:
        """g(x)."""
        return float(self._ask(b"PNLT", x, self.cols, 1)[0])

    def prox(self, x: ArrayLike, mu: float) -> Vector:
        """The u that minimises g(u) + |u - x|^2 / (2 mu)."""
        return self._ask(b"PROX", x, self.cols, self.cols, mu)

    def lipschitz(self) -> float:
        """The Lipschitz constant of the gradient in x. It costs no counted product."""
        return float(self._ask(b"LIPS", [], 0, 1)[0])

    def _ask(
        self, tag: bytes, vector: ArrayLike, size: int, answer_size: int, *mu: float
    ) -> Vector:
        values = np.asarray(vector)
        if values.size != size or np.iscomplexobj(values):
            raise ValueError(
                f"{tag.decode()} takes {size} real numbers, "
                f"not {values.size} of type {values.dtype}"
            )
        numbers = np.concatenate([mu, values.ravel()]).astype("<f8")
        self._output.write(tag + numbers.tobytes())
        self._output.flush()
        return self._numbers(answer_size)

    def _numbers(self, count: int) -> Vector:
        return np.frombuffer(self._read(8 * count), dtype="<f8").astype(np.float64)

    def _read(self, count: int) -> bytes:
        data = self._input.read(count)
        if len(data) < count:
            sys.exit("proxbench has closed the pipe")
        return data


def connect() -> Problem:
    """Receives the problem. Call it once, before anything is printed."""
    return Problem()
