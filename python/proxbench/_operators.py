"""A matrix that is known only by its products."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _arrays, _native
from ._arrays import Array, Vector

Product = Callable[[Array], Array]


class Operator:
    """A matrix-free A: `A @ x`, `A.T @ y`, and `A.H @ y` with the conjugate.

    `scipy.sparse.linalg.aslinearoperator` takes it as it is.
    """

    # NumPy then leaves `y @ A` to this class.
    __array_ufunc__ = None
    ndim = 2

    def __init__(
        self,
        shape: tuple[int, int],
        matvec: Product,
        rmatvec: Product,
        dtype: DTypeLike = np.float64,
    ) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.matvec = matvec
        self.rmatvec = rmatvec

    @property
    def H(self) -> Operator:
        return Operator(self.shape[::-1], self.rmatvec, self.matvec, self.dtype)

    @property
    def T(self) -> Operator:
        if self.dtype.kind != "c":
            return self.H
        return Operator(
            self.shape[::-1],
            lambda y: np.conj(self.rmatvec(np.conj(y))),
            lambda x: np.conj(self.matvec(np.conj(x))),
            self.dtype,
        )

    def __matmul__(self, x: ArrayLike) -> Array:
        """One product for a vector, and one for each column of a matrix."""
        array = np.asarray(x)
        if array.ndim == 2:
            return np.column_stack([self.matvec(column) for column in array.T])
        return self.matvec(array)

    def __rmatmul__(self, y: ArrayLike) -> Array:
        return (self.T @ np.asarray(y).T).T

    dot = __matmul__

    def toarray(self) -> Array:
        """The dense matrix, by a product for each column."""
        dense = np.empty(self.shape, self.dtype, order="F")
        unit = np.zeros(self.shape[1], self.dtype)
        for j in range(unit.size):
            unit[j] = 1
            dense[:, j] = self.matvec(unit)
            unit[j] = 0
        return dense

    def __array__(self, dtype: DTypeLike | None = None, copy: object = None) -> Array:
        return np.asarray(self.toarray(), dtype)

    def __repr__(self) -> str:
        return f"<{self.shape[0]}×{self.shape[1]} Operator of {self.dtype}>"


def of_products(products: _native.Products, *, is_complex: bool = False) -> Operator:
    """The compiled part holds a complex vector as pairs of real numbers."""
    rows, cols = products.shape

    def product(native: Callable[[Vector], Vector], size: int, name: str) -> Product:
        if not is_complex:
            return lambda x: native(_arrays.flat(x, size, name))
        return lambda x: native(_pairs(x)).view(complex)

    width = 2 if is_complex else 1
    return Operator(
        (rows // width, cols // width),
        product(products.apply, cols, "the x of A @ x"),
        product(products.adjoint, rows, "the y of A.T @ y"),
        complex if is_complex else float,
    )


def _pairs(x: Array) -> Vector:
    return np.ascontiguousarray(x, dtype=complex).ravel().view(np.float64)


def is_operator(value: object) -> bool:
    return hasattr(value, "matvec") and hasattr(value, "shape")


def flattened(value: Any, operator: object, side: str) -> Any:
    """PyLops takes and gives arrays of the shapes `dims` and `dimsd`, such as images."""
    is_shaped = isinstance(value, np.ndarray) and value.ndim > 1
    is_its = is_shaped and value.shape == getattr(operator, side, None)
    return value.ravel() if is_its else value


def is_complex(operator: object) -> bool:
    return np.dtype(getattr(operator, "dtype", None) or float).kind == "c"


def callbacks(operator: Any, b: Array) -> tuple[int, int, Product, Product]:
    """Its sizes and products on flat real vectors, which hold x row after row.

    b is complex if the operator is. A real one gets the two parts of x in turn.
    """
    rows, cols = map(int, operator.shape)
    if not hasattr(operator, "rmatvec"):
        raise TypeError("an operator A needs `rmatvec`, the product with its adjoint")
    if len(b) != rows or min(rows, cols, b.size) < 1:
        raise ValueError(f"A is {rows}×{cols}, but b has shape {b.shape}")
    width = b.size // rows * (2 if b.dtype.kind == "c" else 1)
    _arrays.check_room((rows * width, cols * width), "A")
    kind = np.dtype(complex if is_complex(operator) else float)

    def product(name: str, size: int, image_size: int) -> Product:
        def of_column(column: Array) -> Array:
            try:
                image = getattr(operator, name)(np.ascontiguousarray(column))
            except NotImplementedError as error:
                raise TypeError(f"an operator A needs `{name}`") from error
            image = _arrays.numbers(image, f"the result of A.{name}")
            if image.size != image_size or not np.can_cast(
                image.dtype, kind, "same_kind"
            ):
                raise ValueError(
                    f"A.{name} must give {image_size} numbers of type {kind}, "
                    f"not {image.size} of type {image.dtype}"
                )
            return image.ravel()

        def of_flat(x: Array) -> Array:
            columns = x.view(kind).reshape(size, -1).T
            image = np.empty((image_size, len(columns)), kind)
            for k, column in enumerate(columns):
                image[:, k] = of_column(column)
            return image.ravel().view(np.float64)

        return of_flat

    apply, adjoint = product("matvec", cols, rows), product("rmatvec", rows, cols)
    return rows * width, cols * width, apply, adjoint
