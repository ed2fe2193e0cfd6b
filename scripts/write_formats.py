"""Write one small problem in every form that NumPy, SciPy, h5py and Octave can give it.

Usage: write_formats.py FOLDER

FOLDER/real and FOLDER/complex get a file for each form. A file named `*-alone*` holds only A, and
its b is FOLDER/real-b.npy or FOLDER/complex-b.npy. FOLDER/libhdf5 gets the real problem in forms
that need the feature `libhdf5`, and FOLDER/cases some matrices that readers tend to get wrong.
tests/fixtures is a choice of these files.
"""

import gzip
import subprocess
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[Any]

# Small integers and quarters are exact in every type and in every printed precision.
REAL_A = np.array(
    [
        [1, 0, 2, 0],
        [0, 3, 0, -1],
        [4, 0, 0, 5],
        [0, -2, 6, 0],
        [7, 1, 0, 0],
        [0, 0, -3, 8],
    ],
    dtype=float,
)
REAL_B = np.array([1.5, -2.25, 3.0, 0.75, -4.5, 6.25])
PROBLEMS = {
    "real": (REAL_A, REAL_B),
    "complex": (REAL_A + 1j * REAL_A[::-1], REAL_B - 1j * REAL_B[::-1]),
}


def types_for(a: Array) -> list[str]:
    """NumPy's types that hold `a` exactly, in both byte orders."""
    kinds = (
        ["c8", "c16"]
        if np.iscomplexobj(a)
        else ["f2", "f4", "f8", "i1", "i2", "i4", "i8"]
    )
    widest = np.dtype(np.clongdouble if np.iscomplexobj(a) else np.longdouble)
    is_x86 = np.finfo(np.longdouble).nmant == 63
    return [order + kind for order in "<>" for kind in kinds] + [widest.str] * is_x86


def type_name(dtype: str) -> str:
    return dtype.replace("<", "little-").replace(">", "big-")


def write_numpy(folder: Path, a: Array, b: Array) -> None:
    for dtype in types_for(a):
        np.save(folder / f"numpy-alone-{type_name(dtype)}.npy", a.astype(dtype))
    np.save(folder / "numpy-alone-fortran.npy", np.asfortranarray(a))
    for version in (2, 3):
        with open(folder / f"numpy-alone-version-{version}.npy", "wb") as file:
            np.lib.format.write_array(file, a, version=(version, 0))
    np.savez(
        folder / "numpy.npz",
        A=a,
        b=b,
        note="text",
        anything=np.array([{}], dtype=object),
    )
    np.savez(folder / "numpy-unnamed.npz", a, b)
    np.savez_compressed(
        folder / "numpy-compressed.npz", X=np.asfortranarray(a), y=b[None, :]
    )
    table = np.column_stack([a, b])
    np.savetxt(folder / "numpy.txt", table)
    np.savetxt(folder / "numpy.txt.gz", table)
    np.savetxt(folder / "numpy.tsv", table, delimiter="\t")
    np.savetxt(folder / "numpy.csv", table, delimiter=",", header="p,q,r,s,y")


def write_scipy(folder: Path, a: Array, b: Array) -> None:
    sparse = scipy.sparse.csc_matrix(a)
    for form, matrix in {"dense": a, "sparse": sparse}.items():
        variables = {"A": matrix, "b": b}
        scipy.io.savemat(folder / f"scipy-{form}-v4.mat", variables, format="4")
        scipy.io.savemat(folder / f"scipy-{form}-v5.mat", variables)
        scipy.io.savemat(
            folder / f"scipy-{form}-v7.mat", {"s": variables}, do_compression=True
        )
        market = folder / f"scipy-alone-{form}.mtx"
        scipy.io.mmwrite(market, matrix, comment="a comment")
        market.with_suffix(".mtx.gz").write_bytes(
            gzip.compress(market.read_bytes(), mtime=0)
        )
    for form in ("csc", "csr", "coo", "dia"):
        scipy.sparse.save_npz(folder / f"scipy-alone-{form}.npz", sparse.asformat(form))
    scipy.sparse.save_npz(
        folder / "scipy-alone-bsr.npz", sparse.tobsr((3, 2)), compressed=False
    )
    scipy.sparse.save_npz(folder / "scipy-alone-array.npz", scipy.sparse.coo_array(a))
    if not np.iscomplexobj(a):
        scipy.io.mmwrite(folder / "scipy-alone-integer.mtx", sparse.astype(int))
        scipy.io.savemat(
            folder / "scipy-int8.mat", {"A": a.astype("i1"), "b": b.astype("f4")}
        )


def write_libsvm(folder: Path, a: Array, b: Array) -> None:
    for base in (0, 1):
        features = (
            " ".join(f"{j + base}:{row[j]:g}" for j in np.flatnonzero(row)) for row in a
        )
        lines = (
            f"{label:g} qid:1 {row} # a comment\n" for label, row in zip(b, features)
        )
        (folder / f"libsvm-from-{base}.txt").write_text("".join(lines))


def write_h5py(folder: Path, a: Array, b: Array) -> None:
    storage: dict[str, dict[str, Any]] = {
        "plain": {},
        "chunked": {"chunks": (4, 3)},
        "gzip": {"chunks": (4, 3), "compression": "gzip"},
        "shuffle": {"chunks": (6, 1), "compression": "gzip", "shuffle": True},
        "lzf": {"chunks": (4, 3), "compression": "lzf"},
        "checksum": {"chunks": (4, 3), "compression": "gzip", "fletcher32": True},
        "growing": {"maxshape": (None, 4)},
    }
    for name, options in storage.items():
        for libver in ("earliest", "v110"):
            with h5py.File(
                folder / f"h5py-{name}-{libver}.h5", "w", libver=(libver, "v110")
            ) as f:
                f.create_dataset("A", data=a, **options)
                f.create_dataset("b", data=b, chunks=(4,), compression="gzip")
    for dtype in types_for(a):
        with h5py.File(folder / f"h5py-{type_name(dtype)}.h5", "w") as file:
            file.update({"run/X": a.astype(dtype), "run/y": b[:, None], "note": "text"})
    with h5py.File(folder / "h5py-csr.h5", "w") as file:
        sparse = scipy.sparse.csr_matrix(a)
        file.update(
            {
                f"A/{part}": getattr(sparse, part)
                for part in ("data", "indices", "indptr")
            }
        )
        file["A"].attrs.update({"encoding-type": "csr_matrix", "shape": a.shape})
        file["b"] = b


def write_v73(path: Path, variables: dict[str, Any]) -> None:
    """A stand-in for `save -v7.3`, which only MATLAB has: its layout, written by h5py."""

    def stored(values: Array) -> Array:
        pair = np.dtype([("real", "f8"), ("imag", "f8")])
        values = np.ascontiguousarray(values.T)
        return values.view(pair) if np.iscomplexobj(values) else values

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, matrix in variables.items():
            if scipy.sparse.issparse(matrix):
                file[f"{name}/jc"] = matrix.indptr.astype("u8")
                file[name].attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
                if matrix.nnz:
                    file[f"{name}/ir"] = matrix.indices.astype("u8")
                    file[f"{name}/data"] = stored(matrix.data)
            else:
                chunks = (matrix.shape[1], min(matrix.shape[0], 4))
                file.create_dataset(
                    name, data=stored(matrix), chunks=chunks, compression="gzip"
                )
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_cases(folder: Path) -> None:
    wide = np.array([[1.0, 2, 3], [4, 5, 6]])
    variables = {
        "wide": wide,
        "square": wide[:, :2],
        "zeros": scipy.sparse.csc_matrix((2, 3)),
    }
    write_v73(folder / "shapes-v73.mat", variables)
    scipy.io.savemat(folder / "shapes-v5.mat", variables)
    with h5py.File(folder / "shapes.h5", "w") as file:
        file.update({"wide": wide, "square": wide[:, :2], "flags": wide > 2})
    with h5py.File(folder / "soft-link.h5", "w") as file:
        link = h5py.SoftLink("/raw/matrix")
        file.update({"raw/matrix": REAL_A, "A": link, "b": REAL_B})
    np.save(folder / "wide-c.npy", wide)
    np.save(folder / "wide-fortran.npy", np.asfortranarray(wide))


def write_for_libhdf5(folder: Path, a: Array, b: Array) -> None:
    with h5py.File(
        folder / "two-growing-axes.h5", "w", libver=("v110", "v110")
    ) as file:
        file.create_dataset("A", data=a, maxshape=(None, None), chunks=(2, 2))
        file["b"] = b
    with h5py.File(folder / "virtual.h5", "w", libver=("v110", "v110")) as file:
        file.update({"raw/matrix": a, "b": b})
        layout = h5py.VirtualLayout(a.shape, a.dtype)
        layout[:] = h5py.VirtualSource(file["raw/matrix"])
        file.create_virtual_dataset("A", layout)


def write_all(root: Path) -> None:
    source: dict[str, Array] = {}
    for name in [*PROBLEMS, "libhdf5", "cases"]:
        (root / name).mkdir(parents=True, exist_ok=True)
    for field, (a, b) in PROBLEMS.items():
        np.save(root / f"{field}-b.npy", b)
        for write in (write_numpy, write_scipy, write_h5py):
            write(root / field, a, b)
        for form, matrix in {"dense": a, "sparse": scipy.sparse.csc_matrix(a)}.items():
            write_v73(
                root / field / f"h5py-{form}-v73.mat", {"A": matrix, "b": b[:, None]}
            )
        source |= {f"{field}_A": a, f"{field}_b": b[:, None]}
    write_libsvm(root / "real", REAL_A, REAL_B)
    write_for_libhdf5(root / "libhdf5", REAL_A, REAL_B)
    write_cases(root / "cases")
    scipy.io.savemat(root / "source.mat", source)
    script = Path(__file__).resolve().with_suffix(".m")
    subprocess.run(["octave-cli", "--quiet", "--norc", script], cwd=root, check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_all(Path(sys.argv[1]))
