"""A built-in instance or a file, with its numbers."""

import importlib.util
from dataclasses import dataclass, field
from typing import Any

from . import _arrays, _operators
from ._arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """What `load` gives. `solve`, `path` and `bench` take it in place of its name.

    Its arrays are copies: to solve with changed ones, pass them as A and b.

    A           an array, a `scipy.sparse.csc_array`, or an `Operator`; as in the data,
                before any centring or scaling
    b           None unless the model is a regression
    truth       the planted x, if there is one
    rho         the instance's own, or the one that was given; else None
    provenance  "original", "rebuilt", "generated" or "stand-in"
    names       of the columns of A, if the file gives them
    notes       what was chosen or skipped in reading it
    """

    name: str
    provenance: str
    formula: str
    A: Any
    b: Array | None
    truth: Array | None
    rho: float | None
    names: list[str] | None
    notes: list[str]
    # The arguments of `load`, from which the same problem is posed again.
    _source: str = field(kw_only=True)
    _keywords: dict[str, Any] = field(kw_only=True)

    def __repr__(self) -> str:
        rows, cols = self.A.shape
        return f"<{self.name} ({self.provenance}), {rows}×{cols}: {self.formula}>"


def instance(loaded: dict[str, Any], source: str, keywords: dict[str, Any]) -> Instance:
    about = loaded["about"]
    b, truth = (
        None if loaded[key] is None else _arrays.unpack(loaded[key], as_vector=True)
        for key in ("b", "truth")
    )
    return Instance(
        name=about.pop("instance"),
        A=matrix(loaded["a"]),
        b=b,
        truth=truth,
        rho=loaded["rho"],
        _source=source,
        _keywords=keywords,
        **about,
    )


def matrix(a: dict[str, Any]) -> Any:
    if "products" in a:
        return _operators.of_products(a["products"], is_complex=a["is_complex"])
    if "dense" in a:
        return _arrays.unpack(a["dense"], as_vector=False)
    if importlib.util.find_spec("scipy") is None:
        raise ImportError(
            "this A is sparse, and showing it needs SciPy; "
            "`solve`, `path` and `bench` take its name or file without"
        )
    from scipy.sparse import csc_array

    real, *imag = (
        csc_array((values, indices, starts), shape=a["shape"])
        for starts, indices, values in a["compressed"]
    )
    return real + 1j * imag[0] if imag else real
