"""What `bench` gives: a result folder, held in memory."""

import csv
import html
import io
import json
import os
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from . import _native, _plot
from ._arrays import Array
from ._figures import Figure, image_html

_COUNTS = frozenset(["iter", "mult", "shifts", "step", "backtracks", "nonzeros"])


class Results:
    """It prints as the command's table, and a notebook also shows its figures.

    run       the content of run.json: the settings, the instance, F* and the machine
    optimum   F*, unless the problem is not convex
    status    why each solver stopped, by its name
    messages  what those said that failed or stalled, such as a traceback
    notes     what was noticed in the data
    trials    of an experiment of a sweep, the results of each; all else is the first's
    """

    # For results that an earlier release has pickled.
    _shown: list[str] | None = None
    _solutions: dict[str, Array] | None = None
    _trials: "Callable[[], list[Results]] | None" = None

    def __init__(
        self,
        shown: dict[str, Any],
        notes: Iterable[str] = (),
        solutions: dict[str, Array] | None = None,
        trials: "Callable[[], list[Results]] | None" = None,
    ) -> None:
        self._text: str = shown["text"]
        self._table_html: str = shown["html"]
        self._files: dict[str, bytes] = dict(shown["files"])
        self._shown, self._solutions, self._trials = shown["figures"], solutions, trials
        self.run: dict[str, Any] = json.loads(self._files["run.json"])
        self.optimum: float | None = self.run["optimum"]["value"]
        self.notes = [note for note in notes if note not in self.run["notes"]]
        solvers = self.run["solvers"]
        self.status: dict[str, str] = {row["name"]: row["status"] for row in solvers}
        self.messages: dict[str, str] = {
            row["name"]: row["message"] for row in solvers if row["message"]
        }

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The lines of table.csv: each solver at each checkpoint."""
        return rows_of(self._files["table.csv"])

    @cached_property
    def traces(self) -> "dict[str, np.recarray[Any, Any]]":
        """For each solver a record array, with a line for each step from 0.

        Its fields are step, mult, objective, mu, mu_g, backtracks and seconds, and what
        was tracked. An empty cell is NaN.
        """
        self._check_traces()
        traces = {}
        for solver in self.run["solvers"]:
            columns, *lines = _lines(self._files[solver["trace"]])
            fields = [
                np.array([_cell(key, text) for text in texts])
                for key, texts in zip(columns, zip(*lines, strict=True), strict=True)
            ]
            types = [(key, f.dtype) for key, f in zip(columns, fields, strict=True)]
            traces[solver["name"]] = np.rec.fromarrays(fields, types)
        return traces

    def _check_traces(self) -> None:
        if any(solver["trace"] not in self._files for solver in self.run["solvers"]):
            raise ValueError("these results hold no traces; their folder has no trace/")

    @cached_property
    def x(self) -> dict[str, Array]:
        """Each solver's last x, as `solve` would give it. A folder has it with `keep_x`."""
        if self._solutions is not None:
            return self._solutions
        if not all(solver.get("x") in self._files for solver in self.run["solvers"]):
            raise ValueError("these results hold no x; run them with keep_x=True")
        return {
            solver["name"]: np.load(io.BytesIO(self._files[solver["x"]]))
            for solver in self.run["solvers"]
        }

    @cached_property
    def trials(self) -> "list[Results]":
        return [self] if self._trials is None else self._trials()

    @property
    def figures(self) -> dict[str, Figure]:
        """ "convergence", "mu", and any others that were asked for."""
        drawn = {
            name.removesuffix(".svg"): Figure(content.decode())
            for name, content in self._files.items()
            if name.endswith(".svg")
        }
        return _Figures(drawn, drawn if self._shown is None else self._shown)

    def plot(self, x: str | None = None, y: str = "objective", ax: Any = None) -> Any:
        """Draws a curve for each solver with matplotlib, and returns the axes.

        x  "steps", "products" or "seconds"; by default products, if all were counted
        y  "objective" for F − F*, "mu", or what was tracked

        Trials and repeats give their median, with their range as a band.
        """
        self._check_traces()
        is_counted = all(row["mult"] is not None for row in self.run["solvers"])
        x = x or ("products" if is_counted else "seconds")
        return _plot.plot([trial._files for trial in self.trials], x, y, ax)

    def to_latex(self) -> str:
        """The table, as in table.tex."""
        return self._files["table.tex"].decode()

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of table.csv."""
        import pandas

        return pandas.DataFrame(self.rows)

    def save(self, folder: "str | os.PathLike[str]") -> None:
        """Writes the result folder, which `proxbench compare` and `report` read."""
        _native.write_folder(folder, list(self._files.items()))

    def __repr__(self) -> str:
        return "\n".join([self._text, *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        notes = [f"<p>note: {html.escape(note)}</p>\n" for note in self.notes]
        pictures = [self._files.get(one["file"]) for one in self.run["pictures"]]
        images = [image_html(content, "png") for content in pictures if content]
        images += [image_html(figure.svg.encode()) for figure in self.figures.values()]
        return "".join(
            ["<div>\n", styled(self._table_html), *notes, *images, "</div>\n"]
        )


class _Figures(dict[str, Figure]):
    """Those that are worth showing. The folder's others are there by name."""

    def __init__(self, drawn: dict[str, Figure], shown: Iterable[str]) -> None:
        super().__init__((name, drawn[name]) for name in shown)
        self._drawn = drawn

    def __missing__(self, name: str) -> Figure:
        return self._drawn[name]


def styled(tables: str) -> str:
    """For a notebook, which has no style sheet of ours. A traceback needs its lines."""
    for markup, style in [
        ('<p class="note"', "white-space: pre-wrap; font-size: 85%; margin: 0"),
        ("<th colspan", "text-align: center; border-left: 1px solid #ccc"),
        (' class="number"', "text-align: right; white-space: nowrap"),
        ('<div class="scroll"', "overflow-x: auto"),
    ]:
        tag, _, rest = markup.partition(" ")
        tables = tables.replace(markup, f'{tag} style="{style}" {rest}')
    return tables


def _lines(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode())))


def rows_of(content: bytes, counts: frozenset[str] = _COUNTS) -> list[dict[str, Any]]:
    columns, *lines = _lines(content)
    return [
        {key: _cell(key, text, counts) for key, text in zip(columns, line, strict=True)}
        for line in lines
    ]


def _cell(column: str, text: str, counts: frozenset[str] = _COUNTS) -> Any:
    if column in ("experiment", "solver", "checkpoint"):
        # The file guards a name such as `=x` from spreadsheets with an apostrophe.
        return re.sub(r"^'(?=[' ]*[-=+@\t\r])", "", text)
    if text in ("true", "false"):
        return text == "true"
    return int(text) if column in counts and text else float(text or "nan")
