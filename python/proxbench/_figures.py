"""A figure, as SVG."""

import base64
import os
from pathlib import Path
from typing import Any

from . import _native


class Figure:
    """A notebook shows it, and `save` writes it."""

    def __init__(self, drawing: "str | _native.Drawing") -> None:
        self._drawing = drawing

    @property
    def svg(self) -> str:
        if not isinstance(self._drawing, str):
            self._drawing = self._drawing.svg()
        return self._drawing

    def save(self, file: "str | os.PathLike[str]") -> None:
        """Writes an .svg file."""
        if Path(file).suffix.lower() != ".svg":
            raise ValueError(f"a figure is saved as .svg, not as {os.fspath(file)!r}")
        Path(file).write_bytes(self.svg.encode())

    def _repr_svg_(self) -> str:
        return self.svg

    def __reduce__(self) -> tuple[Any, ...]:
        return Figure, (self.svg,)


def image_html(content: bytes, kind: str = "svg+xml") -> str:
    """As an image, a figure shares no ids or styles with the rest of a notebook."""
    data = base64.b64encode(content).decode()
    return f'<img style="max-width: 100%" src="data:image/{kind};base64,{data}">\n'
