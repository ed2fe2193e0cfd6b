"""Races Lasso, logistic and group paths and fits on real data, on one thread.

    python scripts/speed/real_data.py DATA_FOLDER
    python scripts/speed/real_data.py DATA_FOLDER --work paths --models group --sets PCMAC

Each rival runs twice: as it comes, and at the loosest tolerance that brings every point
within 1e-8 of F*. proxbench must also prove that.
"""

import argparse
import contextlib
import math
import os
import statistics
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import libraries
import numpy as np
from harness import ACCURACY, OURS, Case, milliseconds, print_head, print_row
from libraries import Fit, Library
from real import Folder
from threadpoolctl import threadpool_limits
from timing import PATH, RATIOS, TOLERANCES, Work, in_turns, objectives, timed

import proxbench
from proxbench import Solution

TUNED_ON = ["PCMAC", "COIL20", "ALLAML", "housing7"]
HELD_OUT = ["RELATHE", "Prostate-GE"]
GROUP = 5
MODELS: dict[str, dict[str, Any]] = {
    "Lasso": {"loss": "squares"},
    "logistic": {"loss": "logistic"},
    "group": {"loss": "squares", "penalty": "group", "groups": GROUP},
}
RIVALS: dict[str, Library] = {
    "adelie": libraries.adelie,
    "glmnet": libraries.glmnet,
    "skglm": libraries.skglm,
    "celer": libraries.celer,
    "scikit-learn": libraries.sklearn,
}
# The search for a tolerance ends at a run that takes this long, and this many times ours.
PATIENCE_SECONDS = 1
PATIENCE_RATIO = 4
STARTS = [40, 60, 75, 88]
# `check` judges every so many points of a path, and the last.
JUDGED_EVERY = 11


@dataclass
class Ratios:
    """Of the fastest rival's time to ours."""

    at_default: float
    accurate: float


def cases(folder: Folder, model: str, sets: list[str], is_path: bool) -> Iterator[Case]:
    """A single fit has no intercept, which liblinear would penalise."""
    for name in sets:
        A, b = folder.usual(name)
        if model == "logistic":
            b = np.where(b > (b.min() if len(set(b)) == 2 else np.median(b)), 1.0, -1.0)
        if model == "group":
            A = A[:, : A.shape[1] // GROUP * GROUP]
        title = f"{model}, `{name}`" + " (held out)" * (name in HELD_OUT)
        case = Case(title, A, b, MODELS[model] | {"intercept": is_path})
        if is_path:
            yield case
        for ratio in [] if is_path else RATIOS:
            rho = proxbench.solve(A, b, **case.keywords, rho_ratio=ratio).rho
            keywords = case.keywords | {"rho": rho}
            yield replace(case, name=f"{title}, {ratio}", keywords=keywords)


def largest_gap(case: Case, rhos: list[float], points: libraries.Points) -> float:
    if len(points) < len(rhos):
        return math.inf
    gaps = []
    for rho, x in list(zip(rhos, points, strict=True))[::-JUDGED_EVERY]:
        gap = proxbench.check(case.A, case.b, x=x, **case.keywords | {"rho": rho}).gap
        gaps.append(math.inf if gap is None else gap)
    return max(gaps)


def growing(rhos: list[float]) -> list[list[float]]:
    """Ever longer starts of a path. A run cannot be stopped, and the whole may take hours."""
    return [rhos[:count] for count in STARTS if count < len(rhos)] + [rhos]


def is_accurate(case: Case, own: list[Solution], points: libraries.Points) -> bool:
    """At each of our points."""
    goal = [one.objective + ACCURACY * abs(one.objective) for one in own]
    found = objectives(case, [one.rho or 0.0 for one in own], points)
    return bool(np.all(found <= goal))


def run_at_default(
    case: Case, fit: Fit, own: list[Solution], patience: float
) -> tuple[float, bool]:
    """Its seconds and whether it is accurate; of a start of the path if that takes too long."""
    for start in growing([one.rho or 0.0 for one in own]):
        seconds, points = timed(partial(fit, start, None))
        if len(points) < len(start):
            return math.inf, False
        if seconds > patience:
            break
    return seconds, is_accurate(case, own[: len(start)], points)


def search(
    case: Case, fit: Fit, own: list[Solution], patience: float
) -> tuple[float, Work | None]:
    """The first run that is accurate, with its seconds; or fewer seconds than it would take."""
    tolerances = list(TOLERANCES)
    for start in growing([one.rho or 0.0 for one in own]):
        while tolerances:
            work = partial(fit, start, tolerances[0])
            seconds, points = timed(work)
            if is_accurate(case, own[: len(start)], points):
                break
            if seconds > patience:
                return seconds, None
            tolerances.pop(0)
        if not tolerances:
            return math.inf, None
        if seconds > patience and len(start) < len(own):
            return seconds, None
    return seconds, work


def race(case: Case, is_path: bool) -> Ratios:
    """Prints its row."""
    solve = partial(proxbench.path, **PATH) if is_path else proxbench.solve
    ours = partial(solve, case.A, case.b, **case.keywords, threads=1)
    own_seconds, found = timed(ours)
    if not found.certified:
        raise SystemExit(f"{case.name}: {found.status}")
    own = list(found) if is_path else [found]
    rhos = [one.rho for one in own]
    patience = max(PATIENCE_SECONDS, PATIENCE_RATIO * own_seconds)

    fits = {}
    for name, library in RIVALS.items():
        with contextlib.suppress(libraries.Unsupported):
            fits[name] = library(case)
    at_default: dict[str, float] = {}
    is_enough = {}
    for name, fit in fits.items():
        fit(rhos[:2], TOLERANCES[0])
        record = min(at_default.values(), default=math.inf)
        at_default[name], is_enough[name] = run_at_default(case, fit, own, 2 * record)
    quickest = min(at_default, key=at_default.__getitem__)
    works: dict[str, Work] = {OURS: ours}
    for name in (
        name for name in fits if at_default[name] < 1.5 * at_default[quickest]
    ):
        works[f"default {name}"] = partial(fits[name], rhos, None)

    given_up = {}
    for name in sorted(fits, key=at_default.__getitem__):
        # A default that is both too slow and too rough settles it.
        is_out = patience < at_default[name] < math.inf and not is_enough[name]
        seconds, work = (
            (at_default[name], None)
            if is_out
            else search(case, fits[name], own, patience)
        )
        if work:
            works[name], patience = work, min(patience, 1.5 * seconds)
        else:
            given_up[name] = seconds

    times = in_turns(works)
    defaults = {name: times.get(f"default {name}", math.inf) for name in fits}
    accurate = given_up | {name: times[name] for name in fits if name in times}
    first, best = (min(each, key=each.__getitem__) for each in (defaults, accurate))
    ratios = Ratios(defaults[first] / times[OURS], accurate[best] / times[OURS])
    gap, bound = (
        largest_gap(case, rhos, fits[first](rhos, None)),
        "> " * (best in given_up),
    )
    print_row(
        [
            case.name,
            milliseconds(times[OURS]),
            f"{first} {milliseconds(defaults[first])}",
            f"{gap:.0e}",
            f"{ratios.at_default:.1f}",
            f"{best} {bound}{milliseconds(accurate[best])}",
            f"{bound}{ratios.accurate:.1f}",
        ]
    )
    return ratios


def print_summary(what: str, ratios: list[float]) -> None:
    mean = statistics.geometric_mean(ratios)
    print(f"{what}: {mean:.1f} in geometric mean, {min(ratios):.2f} at the least")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sets, works = TUNED_ON + HELD_OUT, ["paths", "fits"]
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", nargs="+", choices=works, default=works)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--sets", nargs="+", choices=sets, default=sets)
    args = parser.parse_args()
    warnings.simplefilter("ignore")

    folder = Folder(args.data)
    for work in args.work:
        at_default = ["fastest at its default", "its gap", "ratio"]
        print_head([work, OURS, *at_default, "fastest to 1e-8", "ratio"])
        found = {
            case.name: race(case, work == "paths")
            for model in args.models
            for case in cases(folder, model, args.sets, work == "paths")
        }
        print()
        for part in ["", "held out"]:
            if chosen := [ratios for name, ratios in found.items() if part in name]:
                label = part or "all"
                print_summary(f"{label}, defaults", [one.at_default for one in chosen])
                print_summary(f"{label}, accurate", [one.accurate for one in chosen])
        print()


if __name__ == "__main__":
    # For the rivals that are imported later.
    os.environ["OMP_NUM_THREADS"] = "1"
    with threadpool_limits(1):
        main()
