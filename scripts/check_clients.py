"""Runs the Python and Octave clients against the binary.

    python scripts/check_clients.py target/release/proxbench

Their FISTA examples must follow the built-in FISTA on sparco3 for 100 steps, in
objective and in products. So must solvers that ask for the loss and the prox.
"""

import csv
import math
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

STEPS = 100

# ISTA on any problem, through every request of the protocol, printing as it goes.
PYTHON_ISTA = """
import proxbench_client
from scipy.sparse.linalg import aslinearoperator

problem = proxbench_client.connect()
A, x, mu = aslinearoperator(problem.A), problem.x0, 1 / problem.lipschitz()
while True:
    z = A @ x
    print("F =", problem.loss(z) + problem.penalty(x))
    x = problem.prox(x - mu * (A.T @ problem.loss_gradient(z)), mu)
    if not problem.report(x):
        break
"""
OCTAVE_ISTA = """
problem = proxbench_client();
x = problem.x0; mu = 1 / problem.lipschitz();
do
    z = problem.A(x);
    F = problem.loss(z) + problem.penalty(x)
    x = problem.prox(x - mu * problem.At(problem.loss_gradient(z)), mu);
until ~problem.report(x)
"""


def trace(folder: Path, solver: str) -> list[dict[str, str]]:
    with open(folder / "out" / "trace" / f"{solver}.csv") as file:
        return list(csv.DictReader(file))


def race(binary: Path, folder: Path, own: str, script: str, *problem: str) -> None:
    """Runs script.py and script.m beside the solver `own`, and compares the traces."""
    command = [str(binary), "bench", *problem, "--solvers", own, "--out", "out"]
    command += ["--checkpoints", "none", "--optimum", "0", "--max-iter", str(STEPS + 1)]
    command += ["--external", f"python={shlex.quote(sys.executable)} {script}.py"]
    command += ["--external", f"octave=octave-cli -q {script}.m"]
    subprocess.run(command, cwd=folder, check=True)
    expected = trace(folder, own)
    for client in ("python", "octave"):
        found = trace(folder, client)
        if len(found) != STEPS + 1:
            sys.exit(f"{client}: {len(found) - 1} steps")
        worst = 0.0
        for step, reference in zip(found, expected, strict=True):
            ratio = float(step["objective"]) / float(reference["objective"])
            worst = max(worst, abs(ratio - 1))
            if not math.isclose(ratio, 1, rel_tol=1e-10):
                sys.exit(f"{client}: step {step['step']} is off by {ratio - 1:.1e}")
            if step["mult"] != reference["mult"]:
                sys.exit(f"{client}: step {step['step']} has {step['mult']} products")
        print(f"{client} follows {own} to {worst:.1e}, with the same products\n")


def main() -> None:
    binary = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for language in ("python", "octave"):
            subprocess.run([binary, "client", language, folder], check=True)
        race(binary, folder, "fista", "fista_example", "sparco3")
        (folder / "ista.py").write_text(PYTHON_ISTA)
        (folder / "ista.m").write_text(OCTAVE_ISTA)
        race(binary, folder, "ista:l0=1", "ista", "sparco9", "--loss", "huber")


if __name__ == "__main__":
    main()
