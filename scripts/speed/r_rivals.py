"""Times paths beside glmnet, and inverse covariances beside glasso, on one thread.

    python scripts/speed/r_rivals.py DATA_FOLDER

It needs R with both packages (Debian: r-cran-glmnet, r-cran-glasso). `bench` races
neither a path nor a fit in another process, so each side times itself. The rival runs at
the loosest threshold that brings every point within 1e-8 of F*.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from cases import Data, all_data

REPEATS = 3
# Where a path ends, as a share of its first ρ: glmnet's default for wide data.
PATH_END = 0.01
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}


def own_best(binary: Path, *arguments: object) -> dict[str, Any]:
    words = [binary, "solve", *arguments, "--json", "--quiet", "--threads", 1]
    command = list(map(str, words))
    runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
    best: dict[str, Any] = min(runs, key=lambda run: run["seconds"])
    return best


def write_vectors(folder: Path, A: Any, others: dict[str, Any]) -> None:
    """As problem.R reads them."""
    vectors = {"shape": A.shape, **others}
    if scipy.sparse.issparse(A):
        vectors |= {"values": A.data, "rows": A.indices, "starts": A.indptr}
    else:
        vectors["values"] = A.ravel(order="F")
    for name, values in vectors.items():
        np.asarray(values, dtype=float).tofile(folder / name)


def rival_seconds(family: str, A: Any, b: Any, points: list[dict[str, Any]]) -> float:
    rhos, optima = ([point[key] for point in points] for key in ("rho", "objective"))
    with tempfile.TemporaryDirectory() as folder:
        write_vectors(Path(folder), A, {"b": b, "rhos": rhos, "optima": optima})
        command = ["Rscript", str(Path(__file__).with_name("rivals.R")), folder, family]
        return float(subprocess.check_output(command, env=ONE_THREAD))


def print_row(problem: str, data: str, own: float, rival: float) -> None:
    print(
        f"| {problem} | {data} | {own:.3f} | {rival:.3f} | {rival / own:.1f} |",
        flush=True,
    )


def race_paths(binary: Path, data: Data, scratch: Path) -> None:
    file, figure = data.save(scratch), scratch / "path.svg"
    for family, loss, rhs in [
        ("gaussian", "squares", "b"),
        ("binomial", "logistic", "labels"),
    ]:
        model = [file, "--rhs", rhs, "--loss", loss, "--intercept"]
        path = ["--path", 100, "--rho-ratio", PATH_END, "--figure", figure]
        own = own_best(binary, *model, *path)
        rival = rival_seconds(family, data.A, getattr(data, rhs), own["path"])
        print_row(f"path, {loss}", data.name, own["seconds"], rival)


def leukaemia(data: Path) -> Data:
    variables = scipy.io.loadmat(data / "ALLAML.mat")
    A, labels = np.asfortranarray(variables["X"]), 2.0 * variables["Y"].ravel() - 3
    return Data("ALLAML 72×7129", A, labels, labels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=["paths", "covariances"])
    parser.add_argument("--binary", type=Path, default="target/release/proxbench")
    args = parser.parse_args()

    print("| problem | data | `auto` | rival | rival / `auto` |")
    print("| --- | --- | ---: | ---: | ---: |")
    if args.only != "covariances":
        with tempfile.TemporaryDirectory() as folder:
            for data in [leukaemia(args.data), *all_data()]:
                race_paths(args.binary, data, Path(folder))
    if args.only != "paths":
        for name, file in [("lymph", "Lymph.mat"), ("er", "ER_692.mat")]:
            S = scipy.io.loadmat(args.data / file)["S"]
            for rho in [0.5, 0.2]:
                own = own_best(args.binary, name, "--rho", rho, "--data-dir", args.data)
                rival = rival_seconds("glasso", S, [], [own])
                print_row(f"covariance, ρ = {rho}", f"`{name}`", own["seconds"], rival)


if __name__ == "__main__":
    main()
