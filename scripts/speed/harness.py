"""A race to a given accuracy, timed by `proxbench.bench`, and its table."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import proxbench
from proxbench import Restarted

ACCURACY = 1e-8
REPEATS = 5
# A rival is given up once one fit takes this long.
PATIENCE_SECONDS = 5
OURS = "`solve`"

# Its row for these budgets, or for all of its own.
Rival = Callable[[list[float] | None], Restarted]


@dataclass
class Case:
    """A regression, with A in Fortran order or in compressed sparse columns."""

    name: str
    A: Any
    b: Any
    keywords: dict[str, Any]

    def bench(self, rows: Any, **settings: Any) -> proxbench.Results:
        problem = (self.A, self.b)
        results = proxbench.bench(
            problem, rows, checkpoints=[], **self.keywords, **settings
        )
        if "failed" in results.status.values():
            raise SystemExit(f"{self.name}: {results.messages}")
        return results


def solve_whole(case: Case, threads: int) -> Restarted:
    """As a row, `auto` would get the referee's products, and so its proof, for free."""

    def solve(_: proxbench.Problem, tol: float) -> Any:
        fit = proxbench.solve(case.A, case.b, **case.keywords, tol=tol, threads=threads)
        if not fit.certified:
            raise RuntimeError("it has not proved its accuracy")
        return fit.x.ravel()

    return Restarted(solve, [ACCURACY])


def seconds_to_accuracy(
    case: Case, rivals: Mapping[str, Rival], threads: int
) -> dict[str, float]:
    """Of `solve`, and of each rival at its first budget that is accurate, if one is."""
    rule = {"tol": ACCURACY, "threads": threads}
    ladders = {name: rival(None) for name, rival in rivals.items()}
    search = case.bench(ladders, **rule, max_seconds=PATIENCE_SECONDS)
    if search.run["optimum"]["source"] != "certified":
        raise SystemExit(f"{case.name}: F* is not certified")
    rows = {OURS: solve_whole(case, threads)}
    for name, rival in rivals.items():
        if search.status[name] == "converged":
            rows[name] = rival([search.traces[name].budget[-1]])
    slowest = max(
        [search.traces[name].seconds[-1] for name in rows if name != OURS] + [0]
    )
    repeats = REPEATS if slowest < PATIENCE_SECONDS else 1
    timed = case.bench(rows, **rule, optimum=search.optimum, repeats=repeats)
    reached = {row["solver"]: row["seconds"] for row in timed.rows if row["reached"]}
    if reached.keys() != rows.keys():
        raise SystemExit(f"{case.name}: an accurate fit could not be repeated")
    return dict.fromkeys(rivals, math.inf) | reached


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.1f}" if math.isfinite(seconds) else "–"


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(columns: list[str]) -> None:
    print_row(columns)
    print_row(["---"] + ["---:"] * (len(columns) - 1))


def print_mean(ratios: list[float]) -> None:
    finite = [ratio for ratio in ratios if math.isfinite(ratio)]
    if not finite:
        return
    mean, least = statistics.geometric_mean(finite), min(finite)
    print(f"\nGeometric mean of {len(finite)}: {mean:.1f}; the least {least:.1f}\n")


def print_races(
    races: Iterable[tuple[Case, Mapping[str, Rival]]],
    columns: list[str],
    threads: int,
) -> None:
    print_head(["instance", OURS, *columns, f"fastest rival / {OURS}"])
    ratios = []
    for case, rivals in races:
        times = seconds_to_accuracy(case, rivals, threads)
        ratios.append(min(times[name] for name in rivals) / times[OURS])
        cells = [milliseconds(times[c]) if c in times else "" for c in [OURS, *columns]]
        ratio = f"{ratios[-1]:.1f}" if math.isfinite(ratios[-1]) else ""
        print_row([case.name, *cells, ratio])
    print_mean(ratios)
