"""Tests the verdicts of `proxbench solve` on small random problems.

    python scripts/verdicts/check.py target/release/proxbench --cases 500 --cache target/verdicts
    python scripts/verdicts/check.py target/release/proxbench --only 137 --keep target/cases

Each seed is one problem, for given --losses and --penalties (in their order) and
--no-offset. Its answer is judged by code that shares nothing with the solver:
the objective in long double, a rival point from cvxpy, and a programme that says whether
there is a minimum. The exit status is 1 after a false verdict, an error or a crash, or if
more than 0.2% of the cases did not converge, or any that --only names.
"""

import argparse
import math
import shlex
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from command import prepare, run
from draw import MODELS, Case, draw, with_corners
from evidence import evidence_for
from judge import BLUNT, fault, is_blunt
from losses import LOSSES
from objective import objective_of
from penalties import PENALTIES
from problems import Regression
from regressions import Menu

MOST_UNCONVERGED = 0.002
VERDICTS = ["converged", "no-minimum"]
FAILURES = ["error", "crash", "timeout"]


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    false: int = 0
    unsolved: int = 0
    blunt: int = 0

    def report(self, most_unconverged: float) -> bool:
        """Prints the summary, and says whether the test is passed."""
        cases = self.statuses.total()
        failures = sum(self.statuses[status] for status in FAILURES)
        unconverged = cases - failures - sum(self.statuses[name] for name in VERDICTS)
        allowed = math.ceil(most_unconverged * cases)
        counts = ", ".join(f"{n} {status}" for status, n in self.statuses.most_common())
        print(f"{cases} cases: {counts}")
        print(f"false verdicts: {self.false}")
        print(f"errors, crashes and timeouts: {failures}")
        print(
            f"unconverged: {unconverged} ({unconverged / cases:.2%}; {allowed} allowed)"
        )
        print(
            f"of the converged, cvxpy failed on {self.unsolved},"
            f" and was worse by over {BLUNT:g} on {self.blunt} more"
        )
        return self.false == failures == 0 and unconverged <= allowed


def described(case: Case) -> str:
    problem = case.problem
    shape = "×".join(map(str, next(iter(problem.variables().values())).shape))
    kind = case.model
    if isinstance(problem, Regression):
        kind = f"{problem.loss}+{problem.penalty}"
    options = [
        name
        for name, value in problem.options().items()
        if value is not None and value is not False and not isinstance(value, str)
        if name not in ("rho", "nu", "quantile", "l1_ratio", "groups")
    ]
    return " ".join([kind, shape, *options, *case.traits])


def check(case: Case, args: argparse.Namespace, folder: Path, tally: Tally) -> None:
    extra = [f"--max-iter={args.max_iter}"] if args.max_iter else []
    command = prepare(args.binary, case.problem, folder / "case.mat") + extra
    reply = run(command, folder / "answer.mat")
    posed, evidence = objective_of(case.problem), evidence_for(case.problem, args.cache)
    found = fault(posed, reply, evidence)

    tally.statuses[reply.status] += 1
    tally.false += found is not None
    if reply.status == "converged" and not found:
        tally.unsolved += not evidence.is_solved
        tally.blunt += evidence.is_solved and is_blunt(posed, reply, evidence)

    if found:
        line = f"FALSE {reply.status}: {found}"
    elif reply.status in FAILURES:
        line = f"{reply.status.upper()}: {reply.message}"
    elif reply.status not in VERDICTS or args.only:
        gap, steps = reply.printed.get("gap"), reply.printed.get("steps")
        line = f"{reply.status}: gap {gap}, {steps} steps, minimum: {evidence.minimum}"
    else:
        return
    print(f"seed {case.seed} [{described(case)}] {line}", flush=True)
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
        kept = prepare(args.binary, case.problem, args.keep / f"{case.seed}.mat")
        print("   ", shlex.join(kept + extra), flush=True)


def chosen(args: argparse.Namespace) -> Iterator[Case]:
    menu = Menu(args.losses, args.penalties, not args.no_offset)
    for seed in args.only or range(args.first, args.first + args.cases):
        drawn = draw(seed, menu)
        case = with_corners(drawn) if args.corners else drawn
        if case and case.model in args.models:
            yield case


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("binary", nargs="?", help="the command to test; without one, fills --cache")
    add("--cases", type=int, default=500, metavar="N", help="the number of seeds")
    add("--first", type=int, default=0, metavar="SEED")
    add(
        "--only", type=int, nargs="+", metavar="SEED", help="these seeds, each reported"
    )
    add("--models", nargs="+", choices=MODELS, default=MODELS, help="skips other seeds")
    for option, kinds in (("--losses", LOSSES), ("--penalties", PENALTIES)):
        add(
            option,
            nargs="+",
            choices=kinds,
            default=list(kinds),
            metavar="NAME",
            help=f"draws regressions from these, of {', '.join(kinds)}",
        )
    add("--no-offset", action="store_true", help="draws no offsets")
    add(
        "--corners", action="store_true", help="sets ν = 0, and skips seeds without one"
    )
    add(
        "--cache", type=Path, metavar="DIR", help="keeps cvxpy's results for later runs"
    )
    add("--keep", type=Path, metavar="DIR", help="keeps the file of each reported case")
    add("--max-iter", type=int, metavar="N", help="is passed on to `solve`")
    args = parser.parse_args()
    if not args.binary and not args.cache:
        parser.error("give a binary to test, or a --cache to fill")
    return args


def main() -> int:
    args, tally = arguments(), Tally()
    if not args.binary:
        for case in chosen(args):
            evidence_for(case.problem, args.cache)
        return 0
    with tempfile.TemporaryDirectory() as folder:
        for case in chosen(args):
            check(case, args, Path(folder), tally)
    if not tally.statuses:
        sys.exit("none of these seeds draws one of these models")
    return 0 if tally.report(0.0 if args.only else MOST_UNCONVERGED) else 1


if __name__ == "__main__":
    sys.exit(main())
