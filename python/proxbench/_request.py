"""The arguments of a call, as the compiled part takes them."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _arrays, _frames, _native, _operators, _parts
from ._arrays import Packed
from ._instance import Instance
from ._labels import Alignment
from ._posed import Posed
from ._solutions import Solution

# Where a flag names a variable or a file, its keyword also takes the array itself.
_ARRAY_KEYWORDS = frozenset(
    [
        "blur",
        "folds",
        "groups",
        "intercept_value",
        "lower",
        "offset",
        "sample_weights",
        "start",
        "truth",
        "upper",
        "weights",
        "x",
    ]
)
_LABEL_KEYWORDS = ("folds", "groups")
_NO_BOUND = {"lower": -math.inf, "upper": math.inf}
_LIST_KEYWORDS = ("checkpoints", "external", "figures", "rhos", "track")
_SCALARS = (str, bool, int, float, type(None))


@dataclass(slots=True)
class Request:
    alignment: Alignment
    name: str | None = None
    matrix: Packed | None = None
    operator: tuple[int, int, Callable[..., Any], Callable[..., Any]] | None = None
    b: Packed | None = None
    names: list[str] | None = None
    keywords: dict[str, Any] = field(default_factory=dict)
    variables: dict[str, Packed] = field(default_factory=dict)
    title: str | None = None
    loss: _parts.Loss | None = None
    penalty: _parts.Penalty | None = None
    # Whether b was given as a matrix, so that x is one even if it has one column.
    has_matrix_b: bool = False
    notes: list[str] = field(default_factory=list)

    def add_notes(self, about: dict[str, Any]) -> None:
        """Adds to what the compiled part says of the problem."""
        self.alignment.check_against(about["names"])
        about["notes"] += self.notes + self.alignment.notes

    def check_finite(self) -> None:
        """Names an entry that is NaN or Inf. A solve that goes well saves this pass."""
        model = str(self.keywords.get("model")).lower()
        if self.matrix is not None and model not in ("completion", "robust-pca"):
            _arrays.check_finite(self.matrix, "A")
        if self.b is not None:
            _arrays.check_finite(self.b, "b")


def as_pair(problem: Any) -> tuple[Any, Any]:
    is_pair = isinstance(problem, tuple) and len(problem) == 2
    return (problem[0], problem[1]) if is_pair else (problem, None)


def request(A: Any, b: Any, keywords: dict[str, Any]) -> Request:
    if isinstance(A, Posed):
        if b is not None:
            raise TypeError("a posed problem has its own b")
        b = A._b
    if isinstance(A, (Instance, Posed)):
        replaced = {"rho", "rho_ratio"}
        is_set = any(keywords.get(key) is not None for key in (*replaced, "rhos"))
        kept = A._keywords.keys() - replaced if is_set else A._keywords
        return request(A._source, b, {key: A._keywords[key] for key in kept} | keywords)
    if _operators.is_operator(A):
        b = _operators.flattened(b, A, "dimsd")
        for key in keywords.keys() & {"start", "truth", "x0"}:
            keywords = keywords | {key: _operators.flattened(keywords[key], A, "dims")}
    given = Request(Alignment(A, b, keywords))
    given.alignment.warn_of_shuffled_rows()
    keywords = _without_own(given, keywords)
    for key, value in keywords.items():
        _add_keyword(given, key, value)
    if isinstance(A, (str, os.PathLike)):
        if b is not None:
            raise TypeError(
                "an instance or a file has its own b; name another with `rhs`, "
                "or pass arrays for both A and b"
            )
        given.name = os.fsdecode(A)
    else:
        _add_arrays(given, A, b)
    return given


def _without_own(given: Request, keywords: dict[str, Any]) -> dict[str, Any]:
    """Takes out the keywords of `pose` that are no flags."""
    rest = dict(keywords)
    name, x0 = rest.pop("name", None), rest.pop("x0", None)
    convex, inexact = rest.pop("convex", None), rest.pop("inexact", None)
    claims = {"convex": convex is None or bool(convex), "inexact": bool(inexact)}
    if _parts.is_own(rest.get("loss")):
        given.loss = _parts.Loss(rest.pop("loss"), **claims)
    if _parts.is_own(rest.get("penalty")):
        given.penalty = _parts.Penalty(rest.pop("penalty"), **claims)
    if given.loss or given.penalty:
        # They are tested around the start.
        start = rest.get("start")
        x0 = x0 if isinstance(start, (str, os.PathLike, type(None))) else start
    elif not claims["convex"] or claims["inexact"]:
        raise ValueError(
            "`convex` and `inexact` are for a loss or a penalty of your own"
        )
    if x0 is not None:
        given.variables["x0"] = _variable(given, "x0", x0)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise TypeError("`name` must be text")
    given.title = name
    return rest


def request_to_check(A: Any, b: Any, x: Any, keywords: dict[str, Any]) -> Request:
    given = request(A, b, keywords)
    if isinstance(x, Solution):
        if "intercept" in x.variables:
            given.variables["intercept"] = _variable(
                given, "x", x.variables["intercept"]
            )
        x = x.x
    elif not isinstance(x, (Iterable, os.PathLike)):
        kind = type(x).__name__
        raise TypeError(f"`x` must be an array, a file or a Solution, not {kind}")
    _add_keyword(given, "x", x)
    return given


def _add_arrays(given: Request, A: Any, b: Any) -> None:
    if A is None:
        raise TypeError("A must be a matrix, an operator, an instance or a file")
    if given.loss:
        if b is not None:
            raise TypeError(
                "a loss of your own is called with Ax alone, so it must hold b itself; "
                "leave b out"
            )
        A = A if hasattr(A, "shape") else _arrays.numbers(A, "A")
        b = np.zeros(A.shape[:1] or 1)
    if b is not None:
        b = _arrays.numbers(_classes(b, given), "b")
        given.b, given.has_matrix_b = _arrays.pack_columns(b, "b"), b.ndim == 2
    if not _operators.is_operator(A):
        given.matrix, labels = _arrays.pack_matrix(A, "A"), _frames.column_labels(A)
        given.names = None if labels is None else [str(label) for label in labels]
        return
    if b is None:
        raise ValueError("an operator A needs b beside it")
    if _operators.is_complex(A):
        b = b.astype(complex)
        given.b = _arrays.pack_columns(b, "b")
    given.operator = _operators.callbacks(A, b)


def _classes(b: Any, given: Request) -> Any:
    """Classes that are named by text: as −1 and +1, or numbered if there may be more."""
    loss, model = (str(given.keywords.get(key)) for key in ("loss", "model"))
    most = _native.most_classes(loss, model)
    if not most or not _is_text(b):
        return b
    classes, places = np.unique(b, return_inverse=True)
    places = places.reshape(np.shape(b))
    if most > 2:
        listed = ", ".join(f"`{name}`" for name in classes)
        given.notes.append(f"the classes in b are, from 1 on, {listed}")
        return places + 1.0
    if len(classes) != 2:
        raise ValueError(f"b must hold two classes, not {len(classes)}")
    given.notes.append(f"in b, `{classes[1]}` is +1 and `{classes[0]}` is −1")
    return 2.0 * places - 1


def _is_text(value: Any) -> bool:
    array = np.asarray(value)
    if array.dtype.kind == "O":
        return all(isinstance(entry, str) for entry in array.flat)
    return array.dtype.kind in "UT"


def _add_keyword(given: Request, key: str, value: Any) -> None:
    value = _plain(value)
    if not isinstance(value, _SCALARS) and isinstance(value, Iterable):
        if key in _ARRAY_KEYWORDS:
            given.variables[key], value = _variable(given, key, value), key
        elif not isinstance(value, (bytes, dict)):
            value = [_plain(entry) for entry in value]
    elif key in _NO_BOUND and value == _NO_BOUND[key]:
        value = None
    elif key in ("figures", "track") and isinstance(value, str):
        value = value.split(",")
    elif key in _LIST_KEYWORDS and value is not None:
        value = [] if (key, value) == ("checkpoints", "none") else [value]
    given.keywords[key] = value


def _plain(value: Any) -> Any:
    # Before the slower tests, as a grid has hundreds.
    if isinstance(value, float):
        return float(value)
    if isinstance(value, (np.generic, np.ndarray)) and value.ndim == 0:
        return value.item()
    return os.fsdecode(value) if isinstance(value, os.PathLike) else value


def _variable(given: Request, key: str, value: Any) -> Packed:
    name = f"`{key}`"
    entries = list(value.values()) if isinstance(value, Mapping) else value
    if key in _LABEL_KEYWORDS and _is_text(entries):
        entries = np.unique(entries, return_inverse=True)[1]
    array = given.alignment.ordered(key, value, _arrays.numbers(entries, name))
    if key in _LABEL_KEYWORDS and array.ndim != 1:
        raise ValueError(
            f"{name} must be a vector of labels, not of shape {array.shape}"
        )
    packed = _arrays.pack_columns(array, name)
    if key not in _NO_BOUND:
        _arrays.check_finite(packed, name)
    elif np.isnan(array).any():
        raise ValueError(f"{name} holds NaN; where there is no bound, give ±inf")
    return packed
