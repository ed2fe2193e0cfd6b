"""Measure the peak memory of loading a dense matrix, as a multiple of its size as doubles.

Usage: measure_loading.py PROXBENCH

The peak is the largest resident size of the whole `solve` process (Linux), with a weight so large
that the solution is 0. Exits with an error if a ratio reaches 1.3.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
from write_formats import Array, write_v73

SHAPE = (2500, 10_000)
LIMIT = 1.3
# A child's peak counts what its parent held when it forked, so a small process starts it.
LAUNCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def write_hdf5(path: Path, a: Array, **options: Any) -> None:
    with h5py.File(path, "w") as file:
        file.create_dataset("A", data=a, **options)


def writers(a: Array) -> dict[str, Callable[[Path], object]]:
    def npy(path: Path, values: Array) -> None:
        with open(path, "wb") as file:
            np.save(file, values)

    def npz(path: Path) -> None:
        with open(path, "wb") as file:
            np.savez_compressed(file, A=a)

    return {
        "NPY, C order": lambda path: npy(path, a),
        "NPY, Fortran order, float32": lambda path: npy(
            path, np.asfortranarray(a, dtype="f4")
        ),
        "NPZ, compressed": npz,
        "MAT v4": lambda path: scipy.io.savemat(path, {"A": a}, format="4"),
        "MAT v6, beside another": lambda path: scipy.io.savemat(
            path, {"other": a, "A": a}
        ),
        "MAT v7": lambda path: scipy.io.savemat(path, {"A": a}, do_compression=True),
        "MAT v7.3": lambda path: write_v73(path, {"A": a}),
        "HDF5": lambda path: write_hdf5(path, a),
        "HDF5, gzip, shuffle": lambda path: write_hdf5(
            path, a, compression=1, shuffle=True
        ),
        "HDF5, gzip, one chunk": lambda path: write_hdf5(
            path, a, compression=1, chunks=SHAPE
        ),
        "HDF5, LZF": lambda path: write_hdf5(path, a, compression="lzf"),
    }


def main(binary: str) -> None:
    a = np.random.default_rng(0).integers(0, 4, SHAPE).astype(float)
    ratios = {}
    with tempfile.TemporaryDirectory() as folder:
        matrix, rhs = Path(folder, "matrix.dat"), Path(folder, "b.npy")
        np.save(rhs, np.ones(len(a)))
        for name, write in writers(a).items():
            write(matrix)
            solve = [binary, "solve", str(matrix), f"--rhs={rhs}", "--rho=1e9", "-q"]
            peak = subprocess.check_output([sys.executable, "-c", LAUNCHER, *solve])
            ratios[name] = 1024 * int(peak) / a.nbytes
            print(f"{name:30}{ratios[name]:.2f}", flush=True)
    if max(ratios.values()) >= LIMIT:
        sys.exit(f"a peak reaches {LIMIT} times the matrix")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
