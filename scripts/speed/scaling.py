"""How the time of a Lasso path grows with A and falls with a second thread, and its memory.

    python scripts/speed/scaling.py

The data are seeded stand-ins. Memory is read from /proc, and so needs Linux.
"""

import argparse
import multiprocessing
import pickle
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from cases import Data, correlated, planted, text_like
from harness import print_head, print_row
from timing import PATH, in_turns

import proxbench

SHAPES = {"dense": (1000, 100_000), "sparse": (100_000, 300_000)}
ENTRIES_IN_A_ROW = 60
# One group in so many is planted.
PLANTED = {"dense": 1000, "sparse": 30}
TURN_SECONDS = 30


def drawn(kind: str, rows: int, cols: int, seed: int) -> Data:
    random = np.random.default_rng(seed)
    if kind == "dense":
        A = correlated(rows, cols, 0.5, random)
    else:
        A = text_like(rows, cols, ENTRIES_IN_A_ROW, random)
    return planted(kind, A, SHAPES[kind][1] // 10 // PLANTED[kind], random)


def path(data: Data, threads: int) -> proxbench.SolutionPath:
    found = proxbench.path(data.A, data.b, **PATH, intercept=True, threads=threads)
    if not found.certified:
        raise SystemExit(f"{data.name}: {found.status}")
    return found


def values(A: Any) -> Any:
    return A.data if scipy.sparse.issparse(A) else A.ravel(order="K")


def plain_sum(A: Any, threads: int) -> None:
    """Repeated, so that starting the threads does not count."""

    def add(part: Any) -> None:
        for _ in range(10**9 // len(values(A))):
            part.sum()

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(add, np.array_split(values(A), threads)))


def resident_bytes(key: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(key)).split()[1])


def memory_share(file: Path) -> float:
    """The peak of a process that loads A and finds its path, over the size of these two."""
    before = resident_bytes("VmRSS")
    with file.open("rb") as stream:
        data = pickle.load(stream)
    result = sum(fit.x.nbytes for fit in path(data, 1))
    indices = data.A.indices.nbytes if scipy.sparse.issparse(data.A) else 0
    needed: int = values(data.A).nbytes + indices + result
    return (resident_bytes("VmHWM") - before) / needed


def memory_apart(data: Data) -> float:
    fresh = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, fresh) as pool:
        file = Path(folder) / "data"
        with file.open("wb") as stream:
            pickle.dump(data, stream, protocol=5)
        return pool.submit(memory_share, file).result()


def measure(kind: str, seed: int) -> list[str]:
    rows, cols = SHAPES[kind]
    data, shorter = drawn(kind, rows, cols, seed), drawn(kind, rows // 10, cols, seed)
    # A sparse A loses entries only with its rows.
    narrower = drawn(kind, rows if kind == "dense" else rows // 10, cols // 10, seed)
    works = {
        "one": partial(path, data, 1),
        "two": partial(path, data, 2),
        "shorter": partial(path, shorter, 1),
        "narrower": partial(path, narrower, 1),
    }
    sums = {f"sum {count}": partial(plain_sum, data.A, count) for count in (1, 2)}
    times = in_turns({**works, **sums}, TURN_SECONDS)
    return [
        f"{kind} {rows}×{cols}",
        f"{times['one']:.2f}",
        f"{times['one'] / times['two']:.2f}",
        f"{times['sum 1'] / times['sum 2']:.2f}",
        f"{times['one'] / times['shorter']:.1f}",
        f"{times['one'] / times['narrower']:.1f}",
        f"{memory_apart(data):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    gains = ["gain of a second thread", "that of a plain sum"]
    growth = ["time over that with a tenth of the rows", "of the columns"]
    print_head(["A", "seconds", *gains, *growth, "peak memory over A and the result"])
    for kind in SHAPES:
        print_row(measure(kind, args.seed))


if __name__ == "__main__":
    main()
