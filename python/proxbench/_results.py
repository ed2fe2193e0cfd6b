"""What `bench` gives: a result folder, held in memory."""

import csv
import html
import io
import json
import os
from functools import cached_property
from typing import Any

import numpy as np

from . import _native
from ._figures import Figure, image_html

_COUNTS = frozenset(["iter", "mult", "shifts", "step", "backtracks"])


class Results:
    """It prints as the command's table, and a notebook also shows its figures.

    run       the content of run.json: the settings, the instance, F* and the machine
    optimum   F*, unless the problem is not convex
    status    why each solver stopped, by its name
    messages  what those said that failed or stalled, such as a traceback
    notes     what was noticed in the data
    """

    def __init__(self, raced: dict[str, Any]) -> None:
        self._text: str = raced["text"]
        self._table_html: str = raced["html"]
        self._files: dict[str, bytes] = dict(raced["files"])
        self.run: dict[str, Any] = json.loads(self._files["run.json"])
        self.optimum: float | None = self.run["optimum"]["value"]
        self.notes: list[str] = raced["about"]["notes"]
        solvers = self.run["solvers"]
        self.status: dict[str, str] = {row["name"]: row["status"] for row in solvers}
        self.messages: dict[str, str] = {
            row["name"]: row["message"] for row in solvers if row["message"]
        }

    def _read(self, file: str) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self._files[file].decode())))

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The lines of table.csv: each solver at each checkpoint."""
        columns, *lines = self._read("table.csv")
        rows = [
            {key: _cell(key, text) for key, text in zip(columns, line, strict=True)}
            for line in lines
        ]
        for row in rows:
            # The file guards a name such as `=x` from spreadsheets with an apostrophe.
            if row["solver"] not in self.status:
                row["solver"] = row["solver"][1:]
        return rows

    @cached_property
    def traces(self) -> "dict[str, np.recarray[Any, Any]]":
        """For each solver a record array, with a line for each step from 0.

        Its fields are step, mult, objective, mu, mu_g, backtracks and seconds.
        """
        traces = {}
        for solver in self.run["solvers"]:
            columns, *lines = self._read(solver["trace"])
            fields = [
                np.array([_cell(key, text) for text in texts])
                for key, texts in zip(columns, zip(*lines, strict=True), strict=True)
            ]
            types = [(key, f.dtype) for key, f in zip(columns, fields, strict=True)]
            traces[solver["name"]] = np.rec.fromarrays(fields, types)
        return traces

    @property
    def figures(self) -> dict[str, Figure]:
        """ "convergence", "mu", and any others that were asked for."""
        return {
            name.removesuffix(".svg"): Figure(content.decode())
            for name, content in self._files.items()
            if name.endswith(".svg")
        }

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
        images = [
            image_html(content, kind)
            for ending, kind in [(".png", "png"), (".svg", "svg+xml")]
            for name, content in self._files.items()
            if name.endswith(ending)
        ]
        # A traceback needs its lines.
        table = self._table_html.replace(
            '<p class="note">', '<p style="white-space: pre-wrap; font-size: 85%">'
        )
        return "".join(["<div>\n", table, *notes, *images, "</div>\n"])


def _cell(column: str, text: str) -> Any:
    if column in ("solver", "checkpoint"):
        return text
    if column == "reached":
        return text == "true"
    return int(text) if column in _COUNTS else float(text or "nan")
