"""Races counts, classes, quantiles and the penalties beyond ℓ1 on real data, on one thread.

    python scripts/speed/models.py DATA_FOLDER
    python scripts/speed/models.py DATA_FOLDER --paths --models poisson mcp

Single fits are timed by `proxbench.bench`. It races no path, so there each side is timed
here. A rival runs at the loosest tolerance that brings it within 1e-8 of F*; where the
problem is not convex, of the F at which that rival ends.
"""

import argparse
import math
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import libraries
import numpy as np
from harness import (
    ACCURACY,
    OURS,
    Case,
    Rival,
    milliseconds,
    print_head,
    print_mean,
    print_races,
    print_row,
)
from libraries import Library
from real import Folder
from threadpoolctl import threadpool_limits
from timing import PATH, RATIOS, TOLERANCES, in_turns, objectives, timed

import proxbench
from proxbench import Restarted

# A rival is given up once a fit takes this long, or this many times as long as ours.
PATIENCE_SECONDS = 30
PATIENCE_RATIO = 10
WIDE = ["ALLAML", "Prostate-GE", "COIL20", "PCMAC", "RELATHE"]
TALL = ["housing_scale", "abalone", "cpusmall_scale"]
GROUP = 5


@dataclass
class Model:
    keywords: dict[str, Any]
    data: list[str]
    rivals: dict[str, Library]


COUNTED: dict[str, Library] = {"glmnet": libraries.glmnet, "adelie": libraries.adelie}
SKGLM: dict[str, Library] = {"skglm": libraries.skglm}
CONIC: dict[str, Library] = {"Clarabel": libraries.clarabel}
MODELS = {
    "poisson": Model(
        {"loss": "poisson"},
        ["abalone", "cpusmall_scale", "optdigits", "PCMAC", "RELATHE"],
        COUNTED | {"glum": libraries.glum},
    ),
    "multinomial": Model(
        {"loss": "multinomial"}, ["optdigits", "COIL20"], {"glmnet": libraries.glmnet}
    ),
    # On COIL20 one rough fit of a rival takes minutes, and cannot be stopped.
    "multinomial-group": Model(
        {"loss": "multinomial", "penalty": "group"}, ["optdigits"], COUNTED
    ),
    "quantile": Model(
        {"loss": "quantile", "quantile": 0.7},
        [*TALL, *WIDE],
        {"scikit-learn": libraries.quantile_regressor},
    ),
    "sparse-group": Model(
        {"penalty": "sparse-group", "groups": GROUP}, WIDE[:3], SKGLM
    ),
    "slope": Model(
        {"penalty": "slope"}, [*TALL, *WIDE], {"sortedl1": libraries.sortedl1}
    ),
    # Each of Clarabel's many trials takes seconds.
    "fused": Model({"penalty": "fused"}, ["ALLAML"], CONIC),
    "simplex": Model({"penalty": "simplex"}, ["ALLAML"], CONIC),
    "mcp": Model({"penalty": "mcp", "gamma": 3.0}, [*TALL, *WIDE], SKGLM),
    "scad": Model({"penalty": "scad", "gamma": 3.7}, [*TALL, *WIDE], SKGLM),
}


def cases(model: Model, folder: Folder, only: list[str] | None) -> Iterator[Case]:
    for name in (name for name in model.data if not only or name in only):
        is_of_counts = model.keywords.get("loss") == "poisson"
        A, b = folder.counts(name) if is_of_counts else folder.labelled(name)
        if "groups" in model.keywords:
            A = A[:, : A.shape[1] // GROUP * GROUP]
        yield Case(name, A, b, model.keywords | {"intercept": True})


def at_each_rho(case: Case) -> Iterator[Case]:
    if case.keywords.get("penalty") == "simplex":
        yield replace(case, keywords=case.keywords | {"rho": 1.0})
        return
    for ratio in RATIOS:
        found = proxbench.solve(case.A, case.b, **case.keywords, rho_ratio=ratio)
        name = f"{case.name}, ratio {ratio}"
        yield Case(name, case.A, case.b, case.keywords | {"rho": found.rho})


def rows_of(case: Case, model: Model) -> dict[str, Rival]:
    rho = case.keywords["rho"]

    def row(library: Library) -> Rival:
        fit, way = library(case), [rho]
        # One that fails from a cold start gets a short path.
        if not fit(way, 1e-4):
            way = list(np.geomspace(rho / min(RATIOS), rho, 20))

        def x(problem: proxbench.Problem, tol: float) -> Any:
            points = fit(way, tol)
            return points[-1].ravel() if len(points) == len(way) else problem.x0

        return lambda budgets: Restarted(x, budgets or TOLERANCES)

    return {name: row(library) for name, library in model.rivals.items()}


def race_apart(case: Case, model: Model, is_path: bool) -> list[str]:
    """The cells of a row, and last the ratio. Ours is the whole call."""
    solve = partial(proxbench.path, **PATH) if is_path else proxbench.solve
    ours = partial(solve, case.A, case.b, **case.keywords, threads=1)
    found: Any = ours()
    fits = list(found) if is_path else [found]
    if not found.converged:
        raise SystemExit(f"{case.name}: {found.status}")
    rhos, own = [fit.rho for fit in fits], np.array([fit.objective for fit in fits])
    times, bounds, remark = [in_turns({OURS: ours})[OURS]], [], ""
    patience = max(PATIENCE_SECONDS, PATIENCE_RATIO * times[0])
    for name, library in model.rivals.items():
        fit = library(case)
        fit(rhos[:2], TOLERANCES[0])
        runs = []
        for tol in TOLERANCES:
            seconds, points = timed(partial(fit, rhos, tol))
            runs.append((seconds, tol, objectives(case, rhos, points)))
            is_accurate = np.all(runs[-1][2] <= own + ACCURACY * abs(own))
            if seconds > patience or (is_accurate and found.certified):
                break
        goal = own if found.certified else runs[-1][2]
        good = [run for run in runs if np.all(run[2] <= goal + ACCURACY * abs(goal))]
        _, tol, values = good[0] if good else runs[-1]
        times.append(in_turns({name: partial(fit, rhos, tol)})[name])
        bounds.append(not good)
        if not found.certified:
            lower = np.sum(own <= values + ACCURACY * abs(values))
            remark = f"no higher at {lower} of {len(own)}; last {own[-1] / values[-1]:.3f} of theirs"
        elif good and not remark:
            remark = f"within {np.max(abs(values - own) / abs(own)):.0e}"
    cells = [
        "> " * is_bound + milliseconds(seconds)
        for seconds, is_bound in zip(times, [False, *bounds], strict=True)
    ]
    reached = [t for t, is_bound in zip(times[1:], bounds, strict=True) if not is_bound]
    return [*cells, remark, f"{min(reached, default=math.inf) / times[0]:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--sets", nargs="+", help="only these data")
    parser.add_argument("--paths", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore")

    folder = Folder(args.data)
    for name in args.models:
        model, whole = MODELS[name], cases(MODELS[name], folder, args.sets)
        print(f"{name}\n")
        chosen = (
            whole if args.paths else (c for case in whole for c in at_each_rho(case))
        )
        if not args.paths and "gamma" not in model.keywords:
            races = ((case, rows_of(case, model)) for case in chosen)
            print_races(races, list(model.rivals), threads=1)
            continue
        print_head(["data", OURS, *model.rivals, "our F", f"fastest rival / {OURS}"])
        ratios = []
        for case in chosen:
            cells = race_apart(case, model, args.paths)
            ratios.append(float(cells[-1]))
            print_row([case.name, *cells])
        print_mean(ratios)


if __name__ == "__main__":
    # For the rivals that are imported later.
    os.environ["OMP_NUM_THREADS"] = "1"
    with threadpool_limits(1):
        main()
