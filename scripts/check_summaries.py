"""Count how often summary rows are found in random tables, and how often data is taken for them.

Usage: check_summaries.py PROXBENCH [TABLES [FIRST_SEED]]

Each table is read once as it is, and once with summary rows in it. Exit status 1 tells that a row
was lost without a note.
"""

import subprocess
import sys
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

LETTERS = list("abcdefghijklmnopqrstuvwxyzäéñ")
SUMMARIES = [
    ["sum"],
    ["mean"],
    ["mean", "std"],
    ["sum", "mean"],
    ["count", "mean", "sem"],
    ["min", "max"],
    ["median"],
]


def numbers(rng: np.random.Generator) -> Any:
    shape = int(np.exp(rng.uniform(np.log(5), np.log(500)))), rng.integers(2, 12)
    sizes = rng.lognormal(3, 1.5, (shape[0], 1))
    kinds = [
        rng.normal(rng.uniform(-5, 50, shape[1]), rng.uniform(1, 20, shape[1]), shape),
        rng.lognormal(2, 1.5, shape),
        sizes * rng.lognormal(0, 0.05, shape),
        rng.poisson(rng.uniform(0.2, 30, shape[1]), shape),
        rng.integers(1, 6, shape),
        rng.exponential(50, shape) * (rng.random(shape) < 0.4),
        rng.normal(0, 3, shape).cumsum(axis=0),
        np.repeat(rng.normal(20, 9, shape), 3, axis=0)[: shape[0]],
    ]
    return kinds[rng.integers(len(kinds))].round(rng.choice([0, 1, 2, 4]))


def words(rng: np.random.Generator, count: int) -> list[str]:
    return ["".join(rng.choice(LETTERS, 7)) for _ in range(count)]


def read(proxbench: str, frame: Any, labels: str) -> tuple[int, str]:
    """The number of rows, and the notes."""
    run = subprocess.run(
        [proxbench, "inspect", "/dev/stdin", "--print", "data"],
        input=frame.to_csv(index=labels != "none"),
        capture_output=True,
        text=True,
        check=True,
    )
    return run.stdout.count("\n"), run.stderr


def outcome(read_rows: int, notes: str, rows: int) -> str:
    if read_rows < rows:
        return "data skipped" if "as a summary" in notes else "LOST"
    if "may be a summary" in notes:
        return "doubt"
    return "right" if read_rows == rows else "fitted"


def main(proxbench: str, tables: int = 1000, first: int = 0) -> None:
    counts: Counter[tuple[str, str, str]] = Counter()
    for seed in range(first, first + tables):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame(numbers(rng)).add_prefix("x")
        rows, labels = (
            len(frame),
            str(rng.choice(["none", "numbered", "names", "classes"])),
        )
        frame.index = pd.Index(words(rng, rows)) if labels == "names" else frame.index
        if labels == "classes":
            frame.index = pd.Index(np.array(words(rng, 20))[rng.zipf(2, rows) % 20])
        extra = frame.agg(SUMMARIES[rng.integers(len(SUMMARIES))])
        kind, at = "+".join(extra.index), rng.choice([0, rows // 2, rows, rows])
        extra = extra.round(rng.choice([2, 12])).set_axis(words(rng, len(extra)))
        whole = pd.concat([frame[:at], extra, frame[at:]])
        for name, table in {"clean": frame, kind: whole}.items():
            found = outcome(*read(proxbench, table, labels), rows)
            counts[name, labels, found] += 1
    print(pd.Series(counts).unstack(fill_value=0).to_string())
    sys.exit(any(found == "LOST" for *_, found in counts))


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(sys.argv[1], *map(int, sys.argv[2:]))
