"""Bad input raises an error that names the cause."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import proxbench


def bench(A, b, **keywords):
    return proxbench.bench((A, b), "fista", **keywords)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(
    "kind", [np.array, np.asfortranarray, sp.csr_array, pd.DataFrame]
)
@pytest.mark.parametrize(
    ("call", "keywords"),
    [
        (proxbench.solve, {"rho": 1}),
        (proxbench.solve, {"rho": 1e9}),
        (proxbench.solve, {"rho_ratio": 0.1, "intercept": True}),
        (proxbench.solve, {"rho": 1, "standardize": True}),
        (proxbench.solve, {"rho": 1, "solver": "fista"}),
        (proxbench.solve, {"rho": 1, "lower": 0}),
        (proxbench.solve, {"rho": 1, "loss": "absolute"}),
        (proxbench.solve, {"rho": 1, "penalty": "group", "groups": 2}),
        (proxbench.solve, {"rho": 1, "sample_weights": np.arange(30) != 4}),
        (proxbench.solve, {"cv": 3}),
        (proxbench.path, {}),
        (bench, {"rho": 1}),
    ],
)
def test_nan_and_inf_in_a(lasso, bad, kind, call, keywords):
    A, b = lasso
    A[4, 7] = bad
    with pytest.raises(ValueError, match="A holds (NaN|an infinite)"):
        call(kind(A), b, **keywords)


def test_the_place_of_nan_is_told(lasso):
    A, b = lasso
    with pytest.raises(ValueError, match=r"b holds NaN at \[2\]"):
        proxbench.solve(A, np.ma.array(b, mask=np.arange(30) == 2), rho=1)
    A[4, 7] = np.nan
    with pytest.raises(ValueError, match=r"A holds NaN at \[4, 7\]"):
        proxbench.solve(A, 0 * b, rho=1)


@pytest.mark.parametrize(
    ("A", "b", "error", "cause"),
    [
        (np.ones((3, 2)), np.ones(2), ValueError, "3 rows, but b is 2×1"),
        (np.ones(3), np.ones(3), ValueError, r"matrix, not of shape \(3,\)"),
        (np.ones((3, 2, 2)), np.ones(3), ValueError, "must be a matrix"),
        (np.ones((3, 2)), np.ones((3, 1, 1)), ValueError, "b must be a vector"),
        (np.ones((3, 2)), 1.0, ValueError, "b must be a vector"),
        (np.ones((3, 2)), np.ones((3, 0)), ValueError, "b is"),
        (np.ones((3, 2)), None, ValueError, "needs b"),
        (np.ones((0, 2)), np.ones(0), ValueError, "empty"),
        (np.ones((3, 0)), np.ones(3), ValueError, "empty"),
        ([[1, 2], [3]], [1, 2], ValueError, "A is not an array"),
        ([["1", "2"]], [1], TypeError, "numbers, not text"),
        (pd.DataFrame({"n": [1], "town": ["Ulm"]}), [1], TypeError, "column `town`"),
        (np.zeros((1, 1), "datetime64[s]"), [1], TypeError, "not datetime64"),
        ({"A": 1}, [1], TypeError, "array of numbers"),
        (None, [1], TypeError, "A must be a matrix"),
        ("spear10", [1], TypeError, "has its own b"),
        ("spear1O", None, ValueError, "did you mean `spear10`"),
        ("absent.mat", None, FileNotFoundError, "absent.mat"),
        (sp.coo_array((2, 10**13)), [1, 2], ValueError, "too large"),
        (aslinearoperator(np.ones((3, 2))), np.ones(2), ValueError, "A is 3×2"),
    ],
)
def test_wrong_shapes_and_types(A, b, error, cause):
    with pytest.raises(error, match=cause):
        proxbench.solve(A, b, rho=1)


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"intercpt": True}, TypeError, "did you mean `intercept`"),
        ({"max_iters": None}, TypeError, "did you mean `max_iter`"),
        ({"rho": None}, ValueError, 'give `rho` or `rho_ratio`, or penalty="none"'),
        ({"rho": "1"}, TypeError, "`rho`.*expected a number"),
        ({"rho": 1j}, TypeError, "`rho` cannot be a complex"),
        ({"rho": [1, 2]}, TypeError, "`rho`"),
        ({"rho": np.nan}, ValueError, "`rho` must be finite"),
        ({"rho": -1}, ValueError, "ρ must be zero or a positive"),
        ({"max_iter": -1}, ValueError, "`max_iter`"),
        ({"threads": 0}, ValueError, "`threads`"),
        ({"loss": "logistc"}, ValueError, "did you mean `logistic`"),
        ({"solver": "fsta"}, ValueError, "did you mean `fista`"),
        ({"weights": [1, 2]}, ValueError, "`weights`"),
        ({"weights": [np.nan] * 12}, ValueError, "`weights` holds NaN"),
        ({"lower": [np.nan] * 12}, ValueError, "`lower` holds NaN"),
        ({"sample_weights": -np.ones(30)}, ValueError, "weight"),
        ({"start": np.ones(5)}, ValueError, "`start` is 5×1"),
        ({"truth": np.ones(5)}, ValueError, "`truth` is 5×1"),
        ({"nu": 1}, ValueError, "`nu` has no meaning"),
        ({"transpose": True}, ValueError, "`transpose` has no meaning for arrays"),
        ({"count": 5}, ValueError, "`count` has no meaning"),
        ({"cv": 31}, ValueError, "31 folds"),
        ({"folds": [([0, 1], [30])]}, ValueError, "each fold"),
        ({"model": "covariance"}, ValueError, "`b` has no meaning"),
    ],
)
def test_wrong_keywords(lasso, keywords, error, cause):
    with pytest.raises(error, match=cause):
        proxbench.solve(*lasso, **{"rho": 1} | keywords)


@pytest.mark.parametrize("form", ["csc", "csr", "coo", "bsr", "lil"])
@pytest.mark.parametrize("index", [-1, 30, 2**31 - 1])
def test_a_sparse_index_out_of_range(lasso, form, index):
    A, b = lasso
    matrix = sp.coo_array(A).asformat(form)
    if form == "lil":
        matrix.rows[3][-1] = index
    else:
        (matrix.row if form == "coo" else matrix.indices)[5] = index
    with pytest.raises(ValueError, match="out of range"):
        proxbench.solve(matrix, b, rho=1)


@pytest.mark.parametrize(
    ("part", "damage"),
    [
        ("indptr", lambda starts: starts[:-1]),
        ("indptr", lambda starts: starts[::-1]),
        ("indptr", lambda starts: starts * 1000),
        ("indptr", lambda starts: -starts),
        ("indices", lambda indices: indices[:-1]),
        ("indices", lambda indices: indices.astype(np.int64) + 2**32),
        ("data", lambda values: values[:-1]),
    ],
)
def test_a_damaged_sparse_matrix(lasso, part, damage):
    A, b = lasso
    matrix = sp.csr_array(A)
    setattr(matrix, part, damage(getattr(matrix, part)))
    with pytest.raises(ValueError, match="sparse matrix"):
        proxbench.solve(matrix, b, rho=1)


def test_a_faulty_operator(lasso):
    A, b = lasso
    for matvec, rmatvec, error, cause in [
        (A.dot, None, TypeError, "needs `rmatvec`"),
        (A.dot, (2 * A.T).dot, ValueError, "not the adjoint"),
        ((A * np.nan).dot, A.T.dot, ValueError, "NaN"),
        ((A * 1j).dot, A.T.dot, ValueError, "of type float64"),
    ]:
        with pytest.raises(error, match=cause):
            proxbench.solve(
                LinearOperator(A.shape, matvec, rmatvec, dtype=float), b, rho=1
            )


@pytest.mark.parametrize("call", [proxbench.solve, bench])
def test_an_operators_exception_reaches_the_caller(lasso, call):
    A, b = lasso
    allowed = iter(range(8))
    operator = LinearOperator(
        A.shape, lambda x: A @ x / bool(next(allowed) + 1), A.T.dot, dtype=float
    )
    with pytest.raises(StopIteration):
        call(operator, b, rho=1)
