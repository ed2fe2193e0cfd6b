"""What `pose` gives."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False, repr=False)
class Posed:
    """A problem for `bench`, `solve`, `check` and `batch`. It holds no copy of its arrays.

    shape  the lengths of Ax and of x, as flat real vectors
    notes  what was noticed in the data
    """

    name: str
    formula: str
    shape: tuple[int, int]
    notes: list[str]
    # The arguments of `pose`, from which the same problem is posed again.
    _source: Any = field(kw_only=True)
    _b: Any = field(kw_only=True)
    _keywords: dict[str, Any] = field(kw_only=True)

    def __repr__(self) -> str:
        return f"<{self.name}, {self.shape[0]}×{self.shape[1]}: {self.formula}>"
