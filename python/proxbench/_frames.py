"""What the tables of pandas, polars and Arrow say about themselves. None is imported."""

import sys
from collections.abc import Iterator
from typing import Any


def is_of_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.DataFrame, pandas.Series))


def has_schema(value: object) -> bool:
    """Whether it is a table of polars, of Arrow, or of their kin."""
    return hasattr(type(value), "schema") and bool(column_labels(value))


def column_labels(value: Any) -> list[Any] | None:
    if is_of_pandas(value):
        return list(value.columns) if value.ndim == 2 else None
    # Arrow's `columns` are the data.
    is_of_arrow = hasattr(value, "column_names")
    labels = value.column_names if is_of_arrow else getattr(value, "columns", None)
    return None if labels is None else list(labels)


def row_labels(value: Any) -> Any:
    """The index, which only pandas has."""
    return value.index if is_of_pandas(value) else None


def columns(frame: Any) -> Iterator[tuple[Any, Any]]:
    """Each label with its column."""
    if is_of_pandas(frame):
        yield from frame.items()
    elif has_schema(frame):
        for j, label in enumerate(column_labels(frame) or ()):
            yield label, frame.column(j) if hasattr(frame, "column") else frame[label]
