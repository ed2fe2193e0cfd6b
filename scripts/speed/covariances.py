"""Times inverse covariances beside glasso, on one thread.

    python scripts/speed/covariances.py DATA_FOLDER

It needs R with that package (Debian: r-cran-glasso). Each side times itself, glasso at the
loosest threshold that brings it within 1e-8 of F*.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import scipy.io
from harness import print_head, print_row
from r_process import ONE_THREAD, rscript, write_vectors

REPEATS = 3


def own_best(binary: Path, *arguments: object) -> dict[str, Any]:
    words = [binary, "solve", *arguments, "--json", "--quiet", "--threads", 1]
    command = list(map(str, words))
    runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
    best: dict[str, Any] = min(runs, key=lambda run: run["seconds"])
    return best


def rival_seconds(S: Any, rho: float, optimum: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_vectors(Path(folder), S, {"rho": rho, "optimum": optimum})
        command = rscript("glasso.R", folder)
        return float(subprocess.check_output(command, env=ONE_THREAD))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--binary", type=Path, default="target/release/proxbench")
    args = parser.parse_args()

    print_head(["data", "ρ", "`auto`", "glasso", "glasso / `auto`"])
    for name, file in [("lymph", "Lymph.mat"), ("er", "ER_692.mat")]:
        S = scipy.io.loadmat(args.data / file)["S"]
        for rho in [0.5, 0.2]:
            fit = own_best(args.binary, name, "--rho", rho, "--data-dir", args.data)
            own, rival = fit["seconds"], rival_seconds(S, rho, fit["objective"])
            times = [f"{own:.3f}", f"{rival:.3f}", f"{rival / own:.1f}"]
            print_row([f"`{name}`", str(rho), *times])


if __name__ == "__main__":
    main()
