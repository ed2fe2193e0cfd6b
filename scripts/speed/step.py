"""Times a FISTA step of proxbench beside one in NumPy or SciPy, and prints a table.

    python scripts/speed/step.py DATA_FOLDER

Both take the same steps from x = 0, and each gets its best number of threads. The
rival makes two products a step into buffers of its own, in its best layout, with a
fixed step length and no line search.
"""

import argparse
import csv
import math
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from instances import Lasso, built_in, gaussian, proxbench, spear_files
from threadpoolctl import threadpool_limits

ROUNDS = 15

Product = Callable[[Any, Any], Any]


def layouts(A: Any) -> list[tuple[Product, Product]]:
    """A and its transpose as functions of a vector and a buffer, stored each way."""

    def dense(M: Any) -> Product:
        return lambda v, out: np.dot(M, v, out=out)

    def sparse(M: Any) -> Product:
        return lambda v, _: M @ v

    if scipy.sparse.issparse(A):
        return [(sparse(M), sparse(A.T)) for M in (A, A.tocsr())]
    return [(dense(M), dense(M.T)) for M in (A, np.ascontiguousarray(A))]


def fista(
    lasso: Lasso, products: tuple[Product, Product], mu: float, steps: int
) -> tuple[float, Any]:
    """The seconds of a step, and the last x."""
    apply, adjoint = products
    rows, cols = lasso.A.shape
    x, y, p, buffer = (np.zeros(cols) for _ in range(4))
    image, t, threshold = np.zeros(rows), 1.0, mu * lasso.rho
    began = time.perf_counter()
    for _ in range(steps):
        residual = apply(y, image)
        residual -= lasso.b
        residual *= mu
        y -= adjoint(residual, buffer)
        np.minimum(y, threshold, out=p)
        np.maximum(p, -threshold, out=p)
        np.subtract(y, p, out=p)
        t, weight = (1 + math.sqrt(1 + 4 * t * t)) / 2, t - 1
        np.subtract(p, x, out=y)
        y *= weight / t
        y += p
        x, p = p, x
    return (time.perf_counter() - began) / steps, x


def own_trace(
    binary: Path, lasso: Lasso, out: Path, steps: int, *options: object
) -> dict[str, str]:
    """The last line of FISTA's trace."""
    settings = ["--rho", lasso.rho, "--solvers", "fista", "--checkpoints", "none"]
    settings += ["--optimum", 0, "--max-iter", steps + 1, "--out", out, *options]
    proxbench(binary, "bench", *lasso.arguments, *settings)
    with open(out / "trace" / "fista.csv") as file:
        return list(csv.DictReader(file))[-1]


def race(binary: Path, lasso: Lasso, out: Path, steps: int) -> str:
    mu = float(own_trace(binary, lasso, out, steps)["mu"])
    stored = layouts(lasso.A)
    # Over many steps FISTA amplifies round-off, so the two are compared early.
    early = float(own_trace(binary, lasso, out, 50, "--mu0", mu)["objective"])
    if not math.isclose(lasso.objective(fista(lasso, stored[0], mu, 50)[1]), early):
        raise SystemExit(f"{lasso.name}: the two took different steps")
    counts = range(1, (os.cpu_count() or 1) + 1)
    own = np.empty((ROUNDS, len(counts)))
    rival = np.empty((ROUNDS, len(counts), len(stored)))
    for turn in range(ROUNDS):
        for k, threads in enumerate(counts):
            options = ("--threads", threads, "--mu0", mu)
            last = own_trace(binary, lasso, out, steps, *options)
            own[turn, k] = float(last["seconds"]) / steps
            for layout, products in enumerate(stored):
                with threadpool_limits(threads):
                    rival[turn, k, layout], x = fista(lasso, products, mu, steps)
            # OpenBLAS's threads spin for a moment, and would slow the next run.
            time.sleep(0.3)
    best = own.min(axis=0), rival.min(axis=(0, 2))
    cells = [", ".join(f"{1e6 * s:.0f}" for s in times) for times in best]
    by_round = rival.min(axis=(1, 2)) / own.min(axis=1)
    cells += [f"{best[1].min() / best[0].min():.2f}", f"{np.median(by_round):.2f}"]
    share = np.count_nonzero(x) / len(x)
    return f"| {lasso.name} | {share:.0%} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--binary", type=Path, default="target/release/proxbench")
    args = parser.parse_args()
    print("| instance | x not zero | proxbench | rival | ratio of the best | median |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        cases = [(built_in(args.binary, scratch, "spear10", 1), 1000)]
        cases += [(built_in(args.binary, scratch, "spear10", 0.01), 1000)]
        cases += [(gaussian(scratch, 4096, 8192, 400), 100)]
        cases += [(lasso, 1000) for lasso in spear_files(args.data)]
        for lasso, steps in cases:
            print(race(args.binary, lasso, scratch / "out", steps), flush=True)


if __name__ == "__main__":
    main()
