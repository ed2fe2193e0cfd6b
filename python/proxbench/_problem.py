"""The problem, as a user's solver sees it."""

import json
import time
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _instance, _native, _operators
from ._arrays import Vector


class Problem:
    """min f(Ax) + g(x), as a solver of your own sees it. Every product is counted.

    A       the operator, with `A @ x` and `A.T @ y`
    b       the right-hand side of the losses `squares` and `huber`, else empty
    x0      the point to start from
    rho     the weight of the penalty
    mu0     the first step length
    info    the sizes and settings, such as `loss` and `penalty`

    x is a flat real vector: a complex entry is a pair of numbers.
    """

    def __init__(self, served: _native.Served) -> None:
        self._served = served
        self.info: dict[str, Any] = json.loads(served.description())
        self.rows: int = self.info["rows"]
        self.cols: int = self.info["cols"]
        self.rho: float = self.info["rho"]
        self.mu0: float = self.info["mu0"]
        self.x0 = served.start()
        self.b = served.b()
        self.A = _operators.of_products(served.products())

    @cached_property
    def matrix(self) -> Any:
        """A copy of A, in Fortran order or as a `csc_array`, for code that needs entries.

        Making it is not timed. Its products cannot be counted, so `mult` is then empty.
        """
        return self._lent(may_be_uncentred=False)

    def _lent(self, *, may_be_uncentred: bool) -> Any:
        began = time.perf_counter()
        is_as_stored = may_be_uncentred or not self.info["intercept"]
        stored = self._served.stored_matrix() if is_as_stored else None
        matrix = self.A.toarray() if stored is None else _instance.matrix(stored)
        self._served.lend_matrix(time.perf_counter() - began)
        return matrix

    def loss(self, z: ArrayLike) -> float:
        """f(z), where z = Ax."""
        return self._served.loss(_arrays.flat(z, self.rows, "z"))

    def loss_gradient(self, z: ArrayLike) -> Vector:
        """The gradient of f at z = Ax. The gradient in x is A.T times that."""
        return self._served.loss_gradient(_arrays.flat(z, self.rows, "z"))

    def penalty(self, x: ArrayLike) -> float:
        """g(x)."""
        return self._served.penalty(_arrays.flat(x, self.cols, "x"))

    def prox(self, x: ArrayLike, mu: float) -> Vector:
        """The u that minimises g(u) + |u - x|^2 / (2 mu)."""
        return self._served.prox(_arrays.flat(x, self.cols, "x"), mu)

    def lipschitz(self) -> float:
        """The Lipschitz constant of the gradient in x. It costs no counted product."""
        return self._served.lipschitz()
