"""A sweep, whose config may hold problems and solvers of the user's."""

import inspect
import itertools
import json
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from . import _native, _request, _solvers
from ._instance import Instance
from ._parts import name_of
from ._posed import Posed
from ._solutions import SolverWarning
from ._solvers import Rival
from ._sweep import Sweep

Table = dict[str, Any]
# From the settings of one trial, as JSON, to its request, or else to why there is none.
Poser = Callable[[str], _request.Request | str]
# The keys that are the batch's, whatever the parameters of a function.
_RESERVED = ("instance", "name", "seed", "solvers", "title", "trials")


@dataclass
class Plan:
    file: str | None
    settings: str
    solvers: list[Rival] | None
    out: "str | os.PathLike[str] | None"
    data_dir: "str | os.PathLike[str] | None"
    jobs: int
    threads: int | None
    allow_external: bool
    config: str = "{}"
    # For each experiment its solvers, its problem, and whether a seed changes that.
    additions: list[tuple[list[Rival] | None, Poser | None, bool]] = field(
        default_factory=list
    )


def batch(
    config: "Mapping[str, Any] | str | os.PathLike[str]",
    solvers: Any = None,
    *,
    out: "str | os.PathLike[str] | None" = None,
    jobs: int = 1,
    threads: int | None = None,
    data_dir: "str | os.PathLike[str] | None" = None,
    allow_external: bool = False,
    **keywords: Any,
) -> Sweep:
    """Runs a config into the folder `out`, and reuses what is finished there.

    `config` is a file, a shipped config, or a dict with the same keys. In a dict, an
    `instance` may also be what `pose` or `load` gave, a pair `(A, b)`, or a function that
    gives one of these. That function gets the keys that it has as parameters, where a list
    is a grid, and as `seed` that of each trial.

    `solvers` are as for `bench`, and take the place of the config's. Yours always run
    again, since their code may have changed. Other keywords, such as `trials`, `track` or
    `max_seconds`, are keys for every experiment.
    """
    for name, count in [("jobs", jobs), ("threads", threads or 1)]:
        if not isinstance(count, int) or not 1 <= count <= 65535:
            raise ValueError(f"`{name}` must be a whole number from 1, not {count!r}")
    keywords = {key: value for key, value in keywords.items() if value is not None}
    rivals = _solvers.rivals(solvers)
    plan = Plan(None, "{}", rivals, out, data_dir, jobs, threads, allow_external)
    if isinstance(config, Mapping):
        plan.config = _json(_laid_out(config, keywords, plan))
    elif isinstance(config, (str, os.PathLike)):
        _check_start(keywords)
        plan.file, plan.settings = os.fsdecode(config), _json(keywords)
    else:
        kind = type(config).__name__
        raise TypeError(f"a config must be a dict, a file or a name, not {kind}")
    folder, notes = _native.batch(plan)
    sweep = Sweep(folder)
    sweep.notes = notes
    faults = [
        f"`{name}` {sweep.states[name]}: {why}" for name, why in sweep.messages.items()
    ]
    faults += [
        f"in `{name}` the solver `{solver}` failed: {why}"
        for name, solver, why in sweep._store.failures()
    ]
    if faults:
        more = f"\nThere are {len(faults) - 1} more." if len(faults) > 1 else ""
        warnings.warn(faults[0] + more, SolverWarning, stacklevel=2)
    return sweep


def _check_start(table: Table) -> None:
    if isinstance(table.get("start"), np.ndarray):
        raise TypeError(
            "in a config `start` names a file; give an array as `x0` to `pose`"
        )


def _json(value: Any) -> str:
    def plain(other: Any) -> Any:
        if isinstance(other, (np.ndarray, np.generic)):
            return other.tolist()
        if isinstance(other, os.PathLike):
            return os.fsdecode(other)
        if isinstance(other, (range, Mapping)):
            return list(other) if isinstance(other, range) else dict(other)
        raise TypeError(
            f"a config cannot hold a {type(other).__name__} there; "
            "put it into a problem from `pose`"
        )

    return json.dumps(value, default=plain, allow_nan=False)


def _table(given: Any, what: str) -> Table:
    """With its keys as the config's reader spells them."""
    if not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict, not {type(given).__name__}")
    return {str(key).replace("-", "_"): value for key, value in given.items()}


def _laid_out(config: Mapping[str, Any], keywords: Table, plan: Plan) -> Table:
    """The config without Python's objects, which go into the plan's additions."""
    rest = {str(key).lower(): value for key, value in config.items()}
    defaults = _table(rest.pop("defaults", {}), "`defaults`")
    listed = rest.pop("experiment", None) or rest.pop("experiments", [])
    tables = []
    for own in listed if isinstance(listed, (list, tuple)) else [listed]:
        table = _over(_over(defaults, _table(own, "an experiment")), keywords)
        _check_start(table)
        rivals = _take_own_solvers(table)
        for plain, poser, is_random in _with_own_problems(table):
            tables.append(plain)
            plan.additions.append((plan.solvers or rivals, poser, is_random))
    return rest | {"experiment": tables}


def _over(below: Table, above: Table) -> Table:
    strengths = {"rho", "rho_ratio"}
    replaced = strengths if strengths & above.keys() else set()
    return {key: below[key] for key in below if key not in replaced} | above


def _take_own_solvers(table: Table) -> list[Rival] | None:
    given = table.get("solvers")
    listed = given if isinstance(given, (list, tuple)) else [given]
    names_rows = isinstance(given, Mapping) and "name" not in given
    if names_rows or any(map(_solvers.is_own, listed)):
        return _solvers.rivals(table.pop("solvers"))
    return None


def _is_named(instance: Any) -> bool:
    return instance is None or isinstance(instance, (str, os.PathLike))


def _with_own_problems(table: Table) -> Iterator[tuple[Table, Poser | None, bool]]:
    given = table.get("instance")
    is_list = isinstance(given, list) or (
        isinstance(given, tuple) and all(map(_is_named, given))
    )
    instances: list[Any] = list(given or ()) if is_list else [given]
    if all(map(_is_named, instances)):
        yield table, None, False
        return
    for instance in instances:
        own = table | {"instance": instance}
        label = _label(instance)
        if "name" in table and len(instances) > 1:
            own["name"] = f"{table['name']}_{label}"
        if _is_named(instance):
            yield own, None, False
        else:
            yield from _grid({"name": label} | own, label)


def _label(instance: Any) -> str:
    if _is_named(instance):
        return _folder_name(os.path.splitext(os.path.basename(instance))[0])
    if isinstance(instance, (Posed, Instance)):
        return _folder_name(instance.name)
    return (
        _folder_name(name_of(instance).strip("<>")) if callable(instance) else "arrays"
    )


def _folder_name(text: str) -> str:
    return re.sub(r"[^\w.=+ -]", "_", text).lstrip(".- ").rstrip() or "_"


def _grid(table: Table, label: str) -> Iterator[tuple[Table, Poser, bool]]:
    """An experiment for each combination of the arguments of a function."""
    problem = table["instance"]
    taken = inspect.signature(problem).parameters if callable(problem) else {}
    arguments = {
        key: table[key] for key in table if key in taken and key not in _RESERVED
    }
    rest = {key: value for key, value in table.items() if key not in arguments}
    axes = {
        key: list(value) if isinstance(value, (list, range, np.ndarray)) else [value]
        for key, value in arguments.items()
    }
    if callable(problem) and "seed" not in taken and table.get("trials", 1) != 1:
        raise TypeError(f"`{label}` needs a parameter `seed` to have trials")
    for key, values in axes.items():
        if not values:
            raise ValueError(f"`{key}`: the list is empty")
    for chosen in itertools.product(*axes.values()):
        point = dict(zip(axes, chosen, strict=True))
        parts = [f"_{key}={_word(point[key])}" for key in axes if len(axes[key]) > 1]
        name, is_random = table["name"] + "".join(parts), "seed" in taken
        poser = partial(_pose, problem, point, is_random, name)
        yield rest | {"instance": label, "name": name}, poser, is_random


def _word(value: Any) -> str:
    return re.sub(r"[^\w.+-]+", "_", name_of(value) if callable(value) else str(value))


def _pose(
    problem: Any, arguments: Table, is_random: bool, name: str, settings: str
) -> _request.Request | str:
    try:
        keywords = json.loads(settings)
        if callable(problem):
            seed = {"seed": keywords.pop("seed", 1)} if is_random else {}
            problem = problem(**arguments, **seed)
        if problem is None:
            raise TypeError(f"the function of `{name}` must return a problem, not None")
        is_unnamed = (
            not _is_named(problem) and getattr(problem, "name", "arrays") == "arrays"
        )
        keywords |= {"name": name} if is_unnamed else {}
        given = _request.request(*_request.as_pair(problem), keywords)
        given.check_finite()
    except Exception as error:  # noqa: BLE001
        return _solvers.told(error)
    return given
