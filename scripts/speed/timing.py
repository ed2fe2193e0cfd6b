"""Times and judges the fits that `proxbench.bench` does not race, such as paths."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

import libraries
import numpy as np
from harness import REPEATS, Case
from libraries import Points

import proxbench

PATH = {"count": 100, "rho_ratio": 0.01}
RATIOS = [0.1, 0.01]
TOLERANCES = [10 ** (-k / 2) for k in range(2, 25)]

Work = Callable[[], Any]


def objectives(case: Case, rhos: list[float], points: Points) -> Any:
    """At the best intercept for each x; ∞ where a path has ended early."""
    A, values = case.A, np.full(len(rhos), np.inf)
    if case.keywords.get("penalty") in (None, "group") and np.ndim(points) == 2:
        # Columns that no point uses would only cost time.
        width = case.keywords.get("groups", 1)
        is_used = np.any(points, axis=0).reshape(-1, width).any(axis=1).repeat(width)
        is_used[:width] = True
        A, points = A[:, is_used], [x[is_used] for x in points]
    for k, x in enumerate(points):
        keywords = case.keywords | {"rho": rhos[k], "tol": 1e300}
        values[k] = proxbench.check(A, case.b, x=x, **keywords).objective
    return values


def timed(work: Work) -> tuple[float, Any]:
    libraries.overhead[0], began = 0.0, time.perf_counter()
    outcome = work()
    return time.perf_counter() - began - libraries.overhead[0], outcome


def in_turns(works: Mapping[str, Work], most: float = 5) -> dict[str, float]:
    """The median seconds of each. One whose runs have taken `most` gets no more."""
    runs: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(REPEATS):
        for name, work in works.items():
            if sum(runs[name]) < most:
                runs[name].append(timed(work)[0])
    return {name: statistics.median(times) for name, times in runs.items()}
