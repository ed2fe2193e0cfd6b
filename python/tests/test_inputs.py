"""Every kind of A gives the answer of the plain array, and is left as it was."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from processes import run_python
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import proxbench


def unaligned(A):
    raw = np.zeros(A.nbytes + 1, np.uint8)[1:].view(float).reshape(A.shape)
    raw[...] = A
    return raw


def read_only(A):
    copy = A.copy(order="F")
    copy.flags.writeable = False
    return copy


def shuffled_and_repeated(kind, index_type=np.int32):
    """Each entry as two halves, with falling indices."""

    def convert(A):
        matrix = kind(A)
        spans = zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)
        order = np.concatenate([np.tile(np.arange(*span)[::-1], 2) for span in spans])
        matrix.data, matrix.indices = matrix.data[order] / 2, matrix.indices[order]
        matrix.indices = matrix.indices.astype(index_type)
        matrix.indptr = 2 * matrix.indptr.astype(index_type)
        return matrix

    return convert


def repeated_triplets(A):
    i, j = (np.tile(at[::-1], 2) for at in np.nonzero(A))
    return sp.coo_array((A[i, j] / 2, (i, j)), shape=A.shape)


def content(value):
    return value.to_csv() if isinstance(value, pd.DataFrame) else pickle.dumps(value)


KINDS = {
    "C order": np.ascontiguousarray,
    "Fortran order": np.asfortranarray,
    "strided": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    "reversed": lambda A: A[::-1].copy()[::-1],
    "unaligned": unaligned,
    "read only": read_only,
    "lists": np.ndarray.tolist,
    "masked": np.ma.array,
    **{
        kind: lambda A, kind=kind: A.astype(kind)
        for kind in [
            "int8",
            "int64",
            "float16",
            "float32",
            "longdouble",
            ">f8",
            "object",
        ]
    },
    "DataFrame": pd.DataFrame,
    "nullable DataFrame": lambda A: pd.DataFrame(A).astype({0: "Int64", 1: "Float32"}),
    **{
        name: getattr(sp, name)
        for form in ["csc", "csr", "coo", "lil", "dok", "bsr", "dia"]
        for name in [f"{form}_matrix", f"{form}_array"]
    },
    "sparse integers": lambda A: sp.csr_array(A.astype(int)),
    "untidy csc": shuffled_and_repeated(sp.csc_array),
    "untidy csr": shuffled_and_repeated(sp.csr_matrix, np.int64),
    "untidy coo": repeated_triplets,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"intercept": True, "standardize": True}])
def test_a_stored_matrix(lasso, kind, options):
    A, b = lasso
    expected = proxbench.solve(A, b, rho=5, tol=1e-13, **options)
    given = KINDS[kind](A)
    before = content(given), content(b)
    fit = proxbench.solve(given, b, rho=5, tol=1e-13, **options)
    assert_allclose(fit.x, expected.x, atol=1e-6)
    assert (content(given), content(b)) == before


def as_functions(A):
    return LinearOperator(
        A.shape, lambda x: A @ x, lambda y: A.conj().T @ y, dtype=A.dtype
    )


@pytest.mark.parametrize(
    "kind", [np.complex64, sp.csr_array, pd.DataFrame, as_functions]
)
def test_a_complex_matrix(lasso, kind):
    A, b = lasso
    A = A + 1j * A[::-1]
    x = proxbench.solve(kind(A), b, rho=40, tol=1e-12).x
    pull, support = A.conj().T @ (b - A @ x), x != 0
    assert 0 < support.sum() < 12 and np.abs(pull).max() < 40.001
    assert_allclose(pull[support], 40 * x[support] / np.abs(x[support]), atol=1e-3)


@pytest.mark.parametrize("kind", [aslinearoperator, as_functions])
@pytest.mark.parametrize("columns", [1, 1 + 2j, [1, -2], [1j, 2]])
def test_a_real_operator_with_any_b(lasso, kind, columns):
    A, b = lasso
    b = np.multiply.outer(b, columns)
    expected = proxbench.solve(A, b, rho=5, tol=1e-12)
    assert_allclose(
        proxbench.solve(kind(A), b, rho=5, tol=1e-12).x, expected.x, atol=1e-5
    )


def test_a_data_frame_names_the_coefficients(lasso):
    A, b = lasso
    fit = proxbench.solve(
        pd.DataFrame(A, columns=list("abcdefghijkl")), pd.Series(b), rho=5
    )
    assert fit.to_pandas()["b"] == fit.x[1] != 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory of Linux")
def test_doubles_in_fortran_order_are_not_copied():
    grown = run_python("""
        def peak():
            status = open("/proc/self/status").read()
            return 1024 * int(status.split("VmHWM:")[1].split()[0])

        A = np.random.default_rng(0).standard_normal((10_000, 1000)).T
        for matrix in A, A[::-1]:
            before = peak()
            proxbench.solve(matrix, A[:, 0], rho_ratio=0.5, intercept=True)
            print((peak() - before) / A.nbytes)
    """)
    borrowed, copied = map(float, grown.split())
    assert borrowed < 0.3 and copied > 0.7


def test_no_reference_to_an_input_is_kept(lasso):
    A, b = np.asfortranarray(lasso[0]), lasso[1]
    counts = sys.getrefcount(A), sys.getrefcount(b)
    proxbench.solve(A, b, rho=1)
    proxbench.solve(A, b, cv=3, count=3)
    proxbench.bench((A, b), "fista", rho=1)
    assert (sys.getrefcount(A), sys.getrefcount(b)) == counts


def test_numpy_is_all_that_is_imported():
    imported = run_python("""
        proxbench.bench((np.eye(3), [1, 2, 3]), "fista", rho=1).traces
        print(*{"scipy", "pandas", "sklearn"} & sys.modules.keys())
    """)
    assert not imported.strip()
