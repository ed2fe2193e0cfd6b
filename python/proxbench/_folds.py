"""Folds that are given as pairs: the rows to fit, and those to test on."""

from typing import Any

import numpy as np

from ._arrays import Array


def are_pairs(folds: Any) -> bool:
    """They may also be a label for each row."""
    return (
        isinstance(folds, (list, tuple)) and bool(folds) and not np.isscalar(folds[0])
    )


def splits(folds: Any, count: int | None) -> list[tuple[Array, Array]]:
    """`count` is the number of rows, unless they are in a file."""
    if any(not isinstance(fold, (list, tuple)) or len(fold) != 2 for fold in folds):
        raise ValueError(
            "`folds` must hold a label for each row, "
            "or for each fold the rows to fit and the rows to test on"
        )
    return [(_rows(fitted, count), _rows(held, count)) for fitted, held in folds]


def _rows(part: Any, count: int | None) -> Array:
    """Those that NumPy would pick with it."""
    if count is None:
        return _rows_of_file(np.asarray(part))
    # What `np.nonzero` gives is an index too.
    is_plain = isinstance(part, slice) or (isinstance(part, tuple) and len(part) == 1)
    try:
        index = part if is_plain or np.size(part) == 0 else np.asarray(part)
        rows: Array = np.arange(count, dtype=np.uintp)[index]
    except (IndexError, TypeError) as error:
        raise ValueError(
            f"each fold must pick among the {count} rows: {error}"
        ) from None
    if rows.ndim != 1:
        raise ValueError("a fold's rows must be whole numbers, a mask or a slice")
    return np.ascontiguousarray(rows)


def _rows_of_file(part: Array) -> Array:
    rows = np.flatnonzero(part) if part.dtype.kind == "b" else part
    if rows.ndim != 1 or (
        rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0)
    ):
        raise ValueError(
            "in a file, a fold's rows must be whole numbers from 0, or a mask"
        )
    return rows.astype(np.uintp)
