"""What `batch` and `read` give: a folder of results."""

import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from . import _native
from ._results import Results, rows_of, styled

_OF_ONE_RACE = frozenset(
    ["figures", "optimum", "plot", "rows", "run", "save", "status", "traces", "x"]
)


class Sweep(Mapping[str, Results]):
    """The `Results` of each experiment by its name. Traces are read when asked for.

    folder    where it lies; `report.html` and `summary.tex` are there
    states    "done", "reused", "skipped" or "failed", for each experiment and trial
    messages  why those have no results that have none
    notes     what `batch` noticed in the data

    If it has one experiment alone, it also has the `traces`, `plot` and so on of that.
    """

    def __init__(self, folder: "str | os.PathLike[str]") -> None:
        self.folder = Path(folder).absolute()
        self._store = _native.read(self.folder)
        entries = self._store.entries()
        self.states = {name: state for name, _, state, _ in entries}
        self.messages = {name: why for name, _, _, why in entries if why is not None}
        self.notes: list[str] = []
        self._trials: dict[str, list[str]] = {}
        for name, group, _, _ in entries:
            if name not in self.messages:
                self._trials.setdefault(group, []).append(name)
        self._read: dict[str, Results] = {}

    def __getitem__(self, name: str) -> Results:
        """An experiment, with all its trials; or one trial, as "name/trial-2"."""
        if name in self._read:
            return self._read[name]
        if name not in self:
            why = self.messages.get(name, f"there are {', '.join(self) or 'none'}")
            raise KeyError(f"no results of `{name}`: {why}")
        names = self._trials.get(name, [name])
        trials = partial(self._each, names) if len(names) > 1 else None
        self._read[name] = Results(self._store.results(names[0]), trials=trials)
        return self._read[name]

    def _each(self, names: list[str]) -> list[Results]:
        return [Results(self._store.results(name)) for name in names]

    def __contains__(self, name: object) -> bool:
        return name in self._trials or (
            name in self.states and name not in self.messages
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._trials)

    def __len__(self) -> int:
        return len(self._trials)

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_ONE_RACE:
            raise AttributeError(f"'Sweep' object has no attribute {name!r}")
        if len(self) != 1:
            raise AttributeError(f"each experiment has its own; use sweep[name].{name}")
        return getattr(self[next(iter(self))], name)

    def to_pandas(self, *, means: bool = False) -> Any:
        """A DataFrame with the columns of summary.csv, or of means.csv."""
        import pandas

        content = self._store.csv(means)
        if means:
            return pandas.DataFrame(rows_of(content, frozenset(["trials", "reached"])))
        return pandas.DataFrame(rows_of(content))

    def to_latex(
        self, measure: str | None = None, checkpoint: int | str = "final"
    ) -> str:
        """A row for each experiment and a column for each solver, with the best in bold.

        measure     "mult", "seconds", "iter" or "objective"; by default products, if all
                    were counted, and else seconds
        checkpoint  the j of a FISTA(j), or "final"

        Trials give their mean and its standard error.
        """
        return self._store.latex(measure, str(checkpoint))

    def __repr__(self) -> str:
        notes = (f"note: {note}" for note in self.notes)
        return "\n".join([self._store.overview()[0], *notes])

    def _repr_html_(self) -> str:
        return f"<div>\n{styled(self._store.overview()[1])}</div>\n"

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, (self.folder,)


def read(folder: "str | os.PathLike[str]") -> Sweep:
    """Opens the result folder of a `batch` or of one `bench`, of any release."""
    return Sweep(folder)
