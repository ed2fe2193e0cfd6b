"""Arguments that carry labels, beside the labels of the data.

What belongs to columns or to groups is taken by name. What belongs to rows is taken by
position, as in scikit-learn, since an index is often left over from an earlier table.
"""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _frames
from ._arrays import Array

_OF_COLUMNS = ("groups", "lower", "start", "truth", "upper", "weights", "x", "x0")
_OF_ROWS = ("folds", "offset", "sample_weights")
# The models without b whose unknown has a row for each column of the data.
_SQUARE_MODELS = ("covariance", "max-cut")
_MOST_SHOWN = 5


class Alignment:
    """Puts the arguments of one call into the order of its A and b."""

    def __init__(self, A: Any, b: Any, keywords: dict[str, Any]) -> None:
        self._A, self._b, self._keywords = A, b, keywords
        self.notes: list[str] = []
        # The labels of arguments for which A, as it may be a file, gave no names.
        self._unchecked: dict[str, Sequence[Any]] = {}

    def ordered(self, key: str, value: Any, array: Array) -> Array:
        """`array` holds the entries of `value`, which has the labels."""
        is_mapping = isinstance(value, Mapping)
        if key not in _OF_COLUMNS:
            if is_mapping:
                raise TypeError(f"`{key}` must be an array, not a mapping")
            return array
        down = list(value) if is_mapping else _frames.row_labels(value)
        groups = self._groups() if key == "weights" else None
        if groups is not None and down is not None:
            order = self._order(key, down, groups, "groups", is_mapping)
            if order is not None:
                return array[order]
        if groups is not None:
            if isinstance(groups[0], str):
                self.notes.append(
                    f"`weights` go with the groups in the order {_shown(groups)}; "
                    "a mapping from label to weight is taken by name"
                )
            return array
        across = _frames.column_labels(value)
        if down is None and across is None:
            return array
        sides = zip((down, across), self._sides(key, array), strict=True)
        for axis, (labels, (names, what)) in enumerate(sides):
            if labels is None or (len(labels) == 1 and not is_mapping):
                continue
            if names is not None:
                order = self._order(key, labels, names, what, is_mapping)
                array = array if order is None else array.take(order, axis)
            elif is_mapping:
                raise TypeError(f"`{key}` is a mapping, but no {what} have labels here")
            elif what == "columns of A":
                self._unchecked.setdefault(key, labels)
            elif not _is_count(_words(labels)):
                self.notes.append(
                    f"`{key}` is taken by position, as no {what} have labels here"
                )
        return array

    def _groups(self) -> list[Any] | None:
        """Their labels, in the order in which the compiled part takes their weights."""
        groups: Any = self._keywords.get("groups")
        if isinstance(groups, Mapping):
            groups = list(groups.values())
        return (
            np.unique(groups).tolist() if np.ndim(groups) == 1 and len(groups) else None
        )

    def _sides(self, key: str, array: Array) -> list[tuple[Any, str]]:
        """The names along each axis of an argument, and what they name."""
        of_A = _frames.column_labels(self._A), "columns of A"
        of_b = _frames.column_labels(self._b), "columns of b"
        groups = self._keywords.get("groups")
        if key == "weights" and groups is not None and not np.array_equal(groups, 1):
            return [(None, "groups")] * 2
        model = str(self._keywords.get("model")).lower()
        if array.ndim == 1 or model in _SQUARE_MODELS:
            return [of_A, of_A]
        if self._b is None and of_A[0] is not None:
            return [(_frames.row_labels(self._A), "rows of A"), of_A]
        is_one_row = len(array) == 1 and of_b[0] is None
        return [(None, "rows"), of_A] if is_one_row else [of_A, of_b]

    def _order(
        self, key: str, given: Any, wanted: Any, what: str, is_mapping: bool
    ) -> list[int] | None:
        """Where each name is among the labels, unless those are taken by position."""
        labels, names = _words(given), _words(wanted)
        places = {label: k for k, label in enumerate(labels)}
        if len(places) == len(labels) == len(names) and places.keys() == set(names):
            return [places[name] for name in names]
        if is_mapping or _is_misplaced(labels, names):
            raise ValueError(
                f"the labels of `{key}` are not those of the {what}: "
                f"{_difference(labels, names)}. An array is taken by position"
            )
        if labels != names and not _is_count(labels) and not _is_count(names):
            self.notes.append(
                f"`{key}` is taken by position, as its labels are not those of the {what}"
            )
        return None

    def check_against(self, names: list[str] | None) -> None:
        """The names in a file are known only when the compiled part has read it."""
        for key, labels in self._unchecked.items():
            if names and _is_misplaced(_words(labels), names):
                raise ValueError(
                    f"the labels of `{key}` are not in the order of the columns of A, "
                    f"which is {_shown(names)}. Give it in that order, or A as a DataFrame"
                )

    def warn_of_shuffled_rows(self) -> None:
        parts = {"A": self._A, "b": self._b}
        parts |= {f"`{key}`": self._keywords.get(key) for key in _OF_ROWS}
        indexed = [(n, v.index) for n, v in parts.items() if _frames.is_of_pandas(v)]
        for name, index in indexed[1:]:
            first, rows = indexed[0]
            if (
                len(index) == len(rows)
                and not index.equals(rows)
                and set(index) == set(rows)
            ):
                _warn(
                    f"{name} has the index of {first} in another order, but rows are "
                    "matched by position. Reindex it, or give an array if that is meant"
                )


def _words(labels: Any) -> list[str]:
    """As text, in which 1 and 1.0 are one label, as they are to pandas."""
    return [
        str(int(label) if isinstance(label, float) and label.is_integer() else label)
        for label in labels
    ]


def _is_count(labels: list[str]) -> bool:
    """Whether they are what pandas gives in the absence of labels."""
    return all(label == str(k) for k, label in enumerate(labels))


def _is_misplaced(labels: list[str], names: list[str]) -> bool:
    """Whether a label is one of the names, but not the one in its place."""
    if _is_count(labels) or _is_count(names):
        return False
    known = set(names)
    return any(
        label in known and names[k : k + 1] != [label] for k, label in enumerate(labels)
    )


def _difference(labels: list[str], names: list[str]) -> str:
    missing, unknown = sorted({*names} - {*labels}), sorted({*labels} - {*names})
    faults = [f"it lacks {_shown(missing)}"] if missing else []
    faults += [f"it also has {_shown(unknown)}"] if unknown else []
    return ", and ".join(faults) or "some are repeated"


def _shown(labels: list[Any]) -> str:
    more = " …" if len(labels) > _MOST_SHOWN else ""
    return ", ".join(f"`{label}`" for label in labels[:_MOST_SHOWN]) + more


def _warn(message: str) -> None:
    """At the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
