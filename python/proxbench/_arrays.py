"""Users' arrays in the few layouts that the compiled part reads, and its arrays back.

Nothing here changes an input, or hands a sparse one to SciPy's compiled code, which
trusts its indices. SciPy and pandas are never imported for an input: whoever holds one
of their objects has done that.
"""

import datetime
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames

Array = NDArray[Any]
Vector = NDArray[np.float64]
# The real and any imaginary part; before them, a sparse one's format, shape and indices.
Packed = tuple[Any, ...]

_NUMERIC_KINDS = "biufc"
_TIMES = (
    datetime.date,
    datetime.time,
    datetime.timedelta,
    np.datetime64,
    np.timedelta64,
)


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def numbers(value: Any, name: str) -> Array:
    """A dense array of a numeric type. What is missing or masked becomes NaN."""
    if type(value) is not np.ndarray:
        value = _unwrapped(value, name)
    if value.dtype.kind == "O":
        value = _of_objects(value, name)
    if value.dtype.kind not in _NUMERIC_KINDS:
        kind = "text" if value.dtype.kind in "SUT" else value.dtype
        raise TypeError(f"{name} must hold numbers, not {kind}")
    array: Array = value
    return array


def _unwrapped(value: Any, name: str) -> Array:
    if _frames.is_of_pandas(value):
        return _of_pandas(value, name)
    if _frames.has_schema(value):
        # As a whole, polars would give a date as a count of days.
        parts = [numbers(column, place) for place, column in _columns(value, name)]
        if any(part.ndim != 1 for part in parts):
            raise TypeError(f"{name} must hold one number in each cell")
        return np.array(parts).T
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, numbers(value.data, name))
    if is_sparse(value):
        return np.asarray(checked_copy(value, name).toarray())
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None


def _columns(frame: Any, name: str) -> Iterator[tuple[str, Any]]:
    for label, column in _frames.columns(frame):
        yield f"the column `{label}` of {name}", column


def refuse_times(frame: Any, name: str) -> None:
    """For a frame that others convert, who may count its dates in any unit."""
    if _frames.is_of_pandas(frame) and all(
        t.kind in _NUMERIC_KINDS for t in frame.dtypes
    ):
        return
    for place, column in _columns(frame, name):
        _refuse_times(np.asarray(column), place)


def _refuse_times(array: Array, name: str) -> None:
    entries = array.flat if array.dtype.kind == "O" else ()
    if array.dtype.kind in "mM" or any(isinstance(entry, _TIMES) for entry in entries):
        raise TypeError(f"{name} must hold numbers, not dates or times")


def _of_pandas(table: Any, name: str) -> Array:
    is_frame = table.ndim == 2
    types = list(table.dtypes) if is_frame else [table.dtype]
    for j, dtype in enumerate(types):
        if dtype.kind not in _NUMERIC_KINDS:
            place = f"the column `{table.columns[j]}` of {name}" if is_frame else name
            if dtype != np.dtype(object):
                raise TypeError(f"{place} must hold numbers, not {dtype}")
            _of_objects((table.iloc[:, j] if is_frame else table).to_numpy(), place)
    is_complex = any(dtype.kind == "c" for dtype in types)
    kind = complex if is_complex else float
    if all(isinstance(dtype, np.dtype) for dtype in types):
        return np.asarray(table.to_numpy(dtype=kind))
    return np.asarray(table.to_numpy(dtype=kind, na_value=np.nan))


def _of_objects(array: Array, name: str) -> Array:
    if any(isinstance(entry, (str, bytes)) for entry in array.flat):
        raise TypeError(f"{name} must hold numbers, not text")
    _refuse_times(array, name)
    is_complex = any(isinstance(x, (complex, np.complexfloating)) for x in array.flat)
    try:
        return array.astype(complex if is_complex else float)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None


def checked_copy(matrix: Any, name: str) -> Any:
    """A sparse matrix that SciPy may safely work on. Copying triplets checks them."""
    copy = _with_plain_indices(matrix, name).copy()
    if copy.format != "coo":
        copy.check_format(full_check=True)
    return copy


def _doubles(array: Array) -> Array:
    """The array itself if it is a block of aligned doubles, in either order."""
    flags = array.flags
    if array.dtype == np.float64 and flags.aligned and flags.forc:
        return array
    return np.array(array, dtype=np.float64, order="F")


def _parts(array: Array) -> tuple[Array, Array | None]:
    if array.dtype.kind == "c":
        return _doubles(array.real), _doubles(array.imag)
    return _doubles(array), None


def pack_columns(array: Array, name: str) -> Packed:
    """A vector as one column, or a matrix."""
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be a vector or a matrix, not {_shaped(array)}")
    return _parts(array[:, None] if array.ndim == 1 else array)


def pack_matrix(value: Any, name: str) -> Packed:
    """A dense or a sparse matrix."""
    matrix = value if is_sparse(value) else numbers(value, name)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be a matrix, not {_shaped(matrix)}")
    return _parts(matrix) if isinstance(matrix, np.ndarray) else _sparse(matrix, name)


def _shaped(array: Any) -> str:
    return f"of shape {array.shape}" if array.ndim else "a single number"


def _with_plain_indices(matrix: Any, name: str) -> Any:
    if matrix.format in ("csc", "csr", "coo"):
        return matrix
    if matrix.format == "bsr":
        matrix = matrix.copy()
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise ValueError(f"{name} has indices out of range: {error}") from None
    # A list of lists keeps its indices as they are in rows, which are checked later.
    return matrix.tocsr() if matrix.format == "lil" else matrix.tocoo()


def _sparse(matrix: Any, name: str) -> Packed:
    check_room(matrix.shape, name)
    matrix = _with_plain_indices(matrix, name)
    is_listed = matrix.format == "coo"
    indices = (matrix.row, matrix.col) if is_listed else (matrix.indptr, matrix.indices)
    if any(part.dtype.kind not in "iu" or part.ndim != 1 for part in indices):
        raise TypeError(f"the indices of {name} must be vectors of whole numbers")
    is_narrow = all(part.dtype == np.int32 for part in indices)
    kind = np.int32 if is_narrow else np.int64
    first, second = (np.require(part, kind, ["C", "A"]) for part in indices)
    values = _parts(numbers(matrix.data, name).ravel())
    return matrix.format, tuple(map(int, matrix.shape)), first, second, values


def check_room(shape: tuple[int, int], name: str) -> None:
    """A shape costs its owner nothing, but a solver holds some ten vectors of each side,
    and the compiled part cannot survive an allocation that fails."""
    try:
        np.empty((10, max(shape)))
    except (MemoryError, ValueError):
        raise ValueError(f"{name} of shape {shape} is too large for memory") from None


def check_finite(packed: Packed, name: str) -> None:
    """Names the first entry that is NaN or infinite. It costs a pass over them all."""
    is_dense = len(packed) == 2
    for part in packed if is_dense else packed[-1]:
        if part is None or np.isfinite(part).all():
            continue
        place = tuple(int(k) for k in np.argwhere(~np.isfinite(part))[0])
        what = "NaN" if np.isnan(part[place]) else "an infinite value (inf)"
        shown = place[:1] if is_dense and part.shape[1] == 1 else place
        where = f" at {list(shown)}" if is_dense else ""
        raise ValueError(f"{name} holds {what}{where}") from None


def flat(value: Any, size: int, name: str) -> Vector:
    """So many real numbers, for a call that a solver makes in each step."""
    array = numbers(value, name)
    if (
        array.size != size
        or array.dtype.kind == "c"
        or array.shape[1:] not in ((), (1,))
    ):
        raise ValueError(
            f"{name} must be a vector of {size} real numbers, "
            f"not an array of shape {array.shape} and type {array.dtype}"
        )
    return _doubles(array.ravel())


def unpack(dense: tuple[Any, ...], *, as_vector: bool) -> Array:
    """With `as_vector`, a single column loses its second axis."""
    shape, (real, imag) = dense
    values: Array = real if imag is None else real + 1j * imag
    return values if as_vector and shape[1] == 1 else values.reshape(shape, order="F")
