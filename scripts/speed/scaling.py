"""The time and memory of a sparse logistic regression, as its entries grow tenfold.

python scripts/speed/scaling.py
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from cases import planted, text_like

BINARY = sys.argv[1] if len(sys.argv) > 1 else "target/release/proxbench"
OPTIONS = "--rhs labels --loss logistic --intercept --rho-ratio 0.03 --threads 1"
REPEATS = 3

print("| A | entries | not zero | seconds | peak memory |\n| --- |" + " ---: |" * 4)
for rows in [20_000, 200_000]:
    with tempfile.TemporaryDirectory() as folder:
        random = np.random.default_rng(1)
        A = text_like(rows, 50_000, 80, random)
        file = planted("text", A, 200, random).save(Path(folder))
        solve = [BINARY, "solve", str(file), *OPTIONS.split(), "--json", "--quiet"]
        # GNU time, as a child of this process would be charged with its memory too.
        timed = ["time", "--format", "%M", *solve]
        runs = [
            subprocess.run(timed, check=True, capture_output=True)
            for _ in range(REPEATS)
        ]
    fit = min((json.loads(run.stdout) for run in runs), key=lambda fit: fit["seconds"])
    print(
        f"| {rows}×50000 | {A.nnz} | {fit['nonzeros']} | {fit['seconds']:.3f} "
        f"| {int(runs[0].stderr) / 1e3:.0f} MB |"
    )
