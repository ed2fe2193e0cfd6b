"""Check proxbench against the files of NumPy, SciPy, h5py and Octave, in both directions.

Usage: check_formats.py PROXBENCH [--libhdf5]

Every form that write_formats.py writes must give the optimum that NumPy finds here, and those
programs must read what proxbench writes. Every file of write_users_files.py must give that optimum
too, or the error that it states. --libhdf5 says that the binary has that feature.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import write_users_files
from write_formats import PROBLEMS, Array, write_all

RHO = 0.5


def minimise(a: Array, b: Array) -> tuple[Array, float]:
    """The Lasso's solution and optimum by ISTA, which converges linearly on this problem."""
    step = 1 / np.linalg.norm(a, 2) ** 2
    x = np.zeros(a.shape[1], dtype=a.dtype)
    for _ in range(5000):
        x = x - step * a.conj().T @ (a @ x - b)
        x *= np.maximum(1 - step * RHO / np.maximum(abs(x), 1e-300), 0)
    return x, float(np.linalg.norm(a @ x - b) ** 2 / 2 + RHO * abs(x).sum())


def solve(binary: str, file: Path, *options: str | Path) -> float | str:
    """The objective, or else the error."""
    command = [binary, "solve", str(file), f"--rho={RHO}", "--tol=1e-12", "--json"]
    run = subprocess.run(
        [*command, *options], capture_output=True, text=True, check=False
    )
    return json.loads(run.stdout)["objective"] if run.returncode == 0 else run.stderr


def check_reading(binary: str, root: Path, folder: str, field: str) -> list[str]:
    optimum = minimise(*PROBLEMS[field])[1]
    files = sorted((root / folder).iterdir())
    faults = []
    for file in files:
        options = (
            ["--rhs", str(root / f"{field}-b.npy")] if "-alone" in file.name else []
        )
        found = solve(binary, file, *options)
        if isinstance(found, str) or abs(found - optimum) > 1e-11 * optimum:
            faults.append(f"{folder}/{file.name}: expected {optimum}, found {found}")
    print(
        f"{folder}: {len(files) - len(faults)} of {len(files)} forms give {optimum:.12g}"
    )
    return faults


def check_users_files(binary: str, root: Path, has_libhdf5: bool) -> list[str]:
    optimum = minimise(*PROBLEMS["real"])[1]
    cases = write_users_files.write_all(root / "users")
    faults = []
    for case in cases:
        found = solve(binary, case.path, *case.options.split())
        cause = None if has_libhdf5 and case.cause == "libhdf5" else case.cause
        if isinstance(found, str):
            is_right = cause is not None and cause in found
        else:
            # The system's library may have a filter, or pass over one that packed nothing.
            may_read = cause is None or (has_libhdf5 and cause == "Blosc")
            is_right = may_read and abs(found - optimum) <= 1e-11 * optimum
        if not is_right:
            expected = cause or optimum
            faults.append(
                f"{case.path.name} {case.options}: expected {expected}, found {found}"
            )
    refusals = sum(case.cause is not None for case in cases)
    print(
        f"users' files: {len(cases) - len(faults)} of {len(cases)} as expected; {refusals} are to be refused"
    )
    return faults


def check_refusals(binary: str, root: Path) -> list[str]:
    files = (root / "libhdf5").iterdir()
    silent = [
        file for file in files if "--features libhdf5" not in str(solve(binary, file))
    ]
    return [
        f"{file.name}: the error does not name the feature libhdf5" for file in silent
    ]


def read_with_octave(path: Path) -> Array:
    script = f'load("{path.name}"); printf("%.17g %.17g\\n", [real(x), imag(x)].\')'
    command = ["octave-cli", "--quiet", "--norc", "--eval", script]
    output = subprocess.run(
        command, cwd=path.parent, capture_output=True, text=True, check=True
    )
    return np.asarray(np.loadtxt(output.stdout.splitlines()) @ [1, 1j])


def check_writing(binary: str, root: Path, field: str) -> list[str]:
    expected = minimise(*PROBLEMS[field])[0]
    paths = {
        extension: root / f"x.{extension}" for extension in ("mat", "h5", "npy", "csv")
    }
    for path in paths.values():
        path.unlink(missing_ok=True)
        if isinstance(
            error := solve(binary, root / field / "numpy.npz", "--out", path), str
        ):
            return [error]
    with h5py.File(paths["h5"]) as file:
        found = {
            "SciPy": scipy.io.loadmat(paths["mat"])["x"][:, 0],
            "Octave": read_with_octave(paths["mat"]),
            "h5py": file["x"][()],
            "numpy.load": np.load(paths["npy"]),
            "numpy.loadtxt": np.loadtxt(paths["csv"], dtype=expected.dtype),
        }
    return [
        f"{reader} reads the {field} solution as {x}, not {expected}"
        for reader, x in found.items()
        if x.shape != expected.shape or not np.allclose(x, expected, rtol=0, atol=1e-5)
    ]


def check_export(binary: str, root: Path) -> list[str]:
    """An exported matrix must be the right way round for SciPy and h5py: A·x is b."""
    for name in ("export.mat", "export.h5"):
        subprocess.run(
            [binary, "data", "export", "spear10", root / name, "--quiet"], check=True
        )
    mat = scipy.io.loadmat(root / "export.mat")
    with h5py.File(root / "export.h5") as file:
        same = all(
            np.array_equal(file[name], mat[name].squeeze()) for name in ("A", "b", "x")
        )
    fits = np.allclose(mat["A"] @ mat["x"], mat["b"])
    return (
        []
        if same and fits
        else ["SciPy and h5py do not read the exported instance alike"]
    )


def main(binary: str, has_libhdf5: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        write_all(root)
        faults = check_export(binary, root)
        for field in PROBLEMS:
            faults += check_reading(binary, root, field, field)
            faults += check_writing(binary, root, field)
        faults += check_users_files(binary, root, has_libhdf5)
        if has_libhdf5:
            faults += check_reading(binary, root, "libhdf5", "real")
        else:
            faults += check_refusals(binary, root)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["--libhdf5"]):
        sys.exit(__doc__)
    main(sys.argv[1], has_libhdf5=len(sys.argv) == 3)
