"""A figure of the results, drawn by matplotlib."""

from typing import Any

import numpy as np

from . import _native

# Our labels, for fonts that lack their letters.
_LABELS = {"products with A and Aᵀ": r"products with $A$ and $A^\top$"}


def plot(trials: list[dict[str, bytes]], x: str, y: str, ax: Any) -> Any:
    numbers = [
        [file for file in files.items() if file[0].endswith((".csv", ".json", ".png"))]
        for files in trials
    ]
    chart = _native.chart(numbers, x, y)
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    (x_label, is_x_log), (y_label, is_y_log) = chart["axes"]
    ax.set(xlabel=_LABELS.get(x_label, x_label), ylabel=y_label)
    ax.set(
        xscale="log" if is_x_log else "linear", yscale="log" if is_y_log else "linear"
    )
    lines, bands = [], []
    for curve in chart["curves"]:
        points = _shown(curve["points"].reshape(-1, 2), is_x_log, is_y_log)
        colour, dash = f"#{curve['colour']}", curve["dash"]
        lines += ax.plot(
            *points.T,
            color=colour,
            linestyle=(0, dash) if dash else "-",
            marker="." if np.isfinite(points).all(axis=1).sum() == 1 else "",
            label=curve["name"].replace("$", r"\$"),
        )
        bands.append((colour, curve["band"].reshape(-1, 2, 2)))
    ends = np.concatenate([np.empty((0, 2, 2)), *(band for _, band in bands)])
    if is_y_log:
        # One lucky trial would stretch the axis by many decades.
        ends[:, 0, 1] = ends[:, 1, 1]
    ends = _shown(ends.reshape(-1, 2), is_x_log, is_y_log)
    ax.update_datalim(ends[np.isfinite(ends).all(axis=1)])
    ax.autoscale_view()
    limits = ax.get_ylim()
    for colour, band in bands:
        is_in_view = (band[:, 1, 1] >= min(limits)) & (band[:, 0, 1] <= max(limits))
        band = band[is_in_view & ((band[:, 0, 0] > 0) | (not is_x_log))]
        if len(band):
            outline = np.concatenate([band[:, 0], band[::-1, 1]])
            heights = outline[:, 1].clip(*sorted(limits))
            ax.fill(outline[:, 0], heights, color=colour, alpha=0.15, linewidth=0)
            ax.set_ylim(limits)
    ax.set_title(chart["title"].replace("$", r"\$"), fontsize="medium", wrap=True)
    ax.grid(color="0.9")
    # By default a legend leaves out a name that begins with `_`.
    known = [one for one in ax.get_legend_handles_labels()[0] if one not in lines]
    if known or lines:
        ax.legend(
            handles=known + lines, labels=[one.get_label() for one in known + lines]
        )
    return ax


def _shown(points: Any, is_x_log: bool, is_y_log: bool) -> Any:
    """With NaN for what its axis cannot show, which leaves a gap in the line."""
    fits = np.isfinite(points) & ((points > 0) | ~np.array([is_x_log, is_y_log]))
    return np.where(fits, points, np.nan)
