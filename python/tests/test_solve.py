"""`solve`, `path` and `load`: answers are held against optimality conditions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import proxbench


def assert_optimal(x, pull, rho):
    """`pull`, minus the gradient of the loss, is a subgradient of Σ rho·|x|."""
    rho, support = np.broadcast_to(rho, x.shape), x != 0
    assert support.any()
    assert np.all(np.abs(pull) <= rho + 1e-4)
    assert_allclose(pull[support], (rho * x)[support] / np.abs(x[support]), atol=1e-4)


def test_a_lasso_is_optimal_and_certified(lasso):
    A, b = lasso
    fit = proxbench.solve(A, b, rho=20, tol=1e-13)
    assert_optimal(fit.x, A.T @ (b - A @ fit.x), 20)
    assert fit.certified and fit.gap <= 1e-13 and fit.intercept == 0
    assert fit.objective == pytest.approx(
        0.5 * np.sum((A @ fit.x - b) ** 2) + 20 * np.abs(fit.x).sum()
    )
    assert "converged" in repr(fit)
    assert_array_equal(pickle.loads(pickle.dumps(fit)).x, fit.x)


def test_arrays_as_keywords(lasso):
    A, b = lasso
    weights, rows = np.linspace(0.5, 2, 12), np.arange(30) % 3
    fit = proxbench.solve(
        A, b, rho=9, weights=weights, sample_weights=rows, intercept=True, tol=1e-13
    )
    residual = rows * (b - A @ fit.x - fit.intercept)
    assert_optimal(fit.x, A.T @ residual, 9 * weights)
    assert abs(residual.sum()) < 1e-6


def test_bounds_may_be_infinite(lasso):
    upper = np.r_[1.0, np.full(11, np.inf)]
    fit = proxbench.solve(*lasso, rho=1, lower=-np.inf, upper=upper)
    assert fit.x[0] == 1 and fit.x[1] < -0.5


def test_a_start_at_the_solution_needs_no_step(lasso):
    fit = proxbench.solve(*lasso, rho=20, tol=1e-13)
    assert proxbench.solve(*lasso, rho=20, start=fit.x).steps == 0 < fit.steps


def test_logistic_takes_classes_as_text(lasso):
    A, b = lasso
    labels = np.where(b > 3, "yes", "no")
    fit = proxbench.solve(A, labels, rho=1, loss="logistic", intercept=True, tol=1e-13)
    sign = np.where(b > 3, 1, -1)
    pull = sign / (1 + np.exp(sign * (A @ fit.x + fit.intercept)))
    assert_optimal(fit.x, A.T @ pull, 1)
    assert "`yes` is +1" in fit.notes[0]


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array])
def test_a_fold_picks_its_rows_as_numpy_does(lasso, kind):
    A, b = lasso
    drawn = np.random.default_rng(0).integers(0, 30, 30)
    folds = [
        (drawn, [0, 0, 7]),
        (slice(None, 9, -1), [-30, -29]),
        (np.nonzero(b > 0), b <= 0),
    ]
    tried = proxbench.solve(kind(A), b, folds=folds, rhos=[30], tol=1e-13).cv
    for (fitted, held), error in zip(folds, tried.errors, strict=True):
        x = proxbench.solve(A[fitted], b[fitted], rho=len(b[fitted]), tol=1e-13).x
        assert error == pytest.approx(np.mean((A[held] @ x - b[held]) ** 2), rel=1e-5)


@pytest.mark.parametrize("held", [[-31], [True, False], [0.5], [[1, 2]], 3, []])
def test_a_fold_that_picks_no_rows_is_refused(lasso, held):
    with pytest.raises(ValueError, match="fold"):
        proxbench.solve(*lasso, folds=[(range(20), held)])


def test_groups_by_size_and_by_label_agree(lasso):
    by_size = proxbench.solve(*lasso, rho=150, penalty="group", groups=3)
    labels = np.repeat(list("abcd"), 3)
    by_label = proxbench.solve(*lasso, rho=150, penalty="group", groups=labels)
    assert_allclose(by_size.x, by_label.x, atol=1e-4)
    assert 0 < by_size.nonzeros == 3 * by_size.facts["groups"] < 12


def test_x_has_the_columns_of_b(lasso):
    A, b = lasso
    one = proxbench.solve(A, b[:, None], rho=20, intercept=True, tol=1e-12)
    both = proxbench.solve(A, np.c_[b, -b], rho=20, intercept=True, tol=1e-12)
    assert_allclose(both.x, np.c_[one.x, -one.x], atol=1e-5)
    assert_allclose(both.intercept, np.r_[one.intercept, -one.intercept], atol=1e-5)


def test_a_model_of_one_matrix(lasso):
    table = pd.DataFrame(lasso[0][:, :4], columns=list("abcd"))
    fit = proxbench.solve(table, model="covariance", rho=0.3, tol=1e-12)
    S = np.cov(table.T, bias=True)
    assert_optimal(fit.x.ravel(), (np.linalg.inv(fit.x) - S).ravel(), 0.3)
    assert list(fit.to_pandas().columns) == list("abcd")


def test_completion_takes_nan_and_masks_as_missing():
    whole = np.outer(np.arange(1.0, 7), np.arange(1.0, 6))
    is_missing = np.eye(6, 5, dtype=bool)
    for matrix in (
        np.where(is_missing, np.nan, whole),
        np.ma.array(whole, mask=is_missing),
    ):
        fit = proxbench.solve(matrix, model="completion", rho=0.01)
        assert_allclose(fit.x[:4], whole[:4], atol=0.5)


def test_no_convergence_warns():
    with pytest.warns(proxbench.SolverWarning, match="max-iter"):
        fit = proxbench.solve("spear10", solver="ista", max_iter=3)
    assert (fit.status, fit.steps, fit.certified) == ("max-iter", 3, False)


def test_a_path_starts_at_zero_and_each_point_is_optimal(lasso):
    A, b = lasso
    path = proxbench.path(A, b, count=8, tol=1e-13)
    assert path.x.shape == (12, 8) and not path.x[:, 0].any()
    assert_allclose(path.rhos, np.abs(A.T @ b).max() * np.geomspace(1, 1e-3, 8))
    for rho, x in zip(path.rhos[1:], path.x.T[1:], strict=True):
        assert_optimal(x, A.T @ (b - A @ x), rho)
    assert path.converged and list(path.to_pandas().rho) == list(path.rhos)
    assert pickle.loads(pickle.dumps(path)).figure.svg.startswith("<svg")
    assert "<img" in path._repr_html_()


def test_given_rhos_keep_their_order(lasso):
    path = proxbench.path(*lasso, rhos=np.array([5, 50, 20]), tol=1e-13)
    assert list(path.rhos) == [5, 50, 20]
    assert_allclose(path[2].x, proxbench.solve(*lasso, rho=20, tol=1e-13).x, atol=1e-6)


def test_cross_validation_measures_the_rows_held_out(lasso):
    A, b = lasso
    fit = proxbench.solve(A, b, cv=3, count=10, tol=1e-13)
    part = proxbench.solve(A[10:], b[10:], rho=fit.cv.rhos[4] * 2 / 3, tol=1e-13)
    assert fit.cv.errors[0, 4] == pytest.approx(
        np.mean((A[:10] @ part.x - b[:10]) ** 2)
    )
    assert fit.rho == fit.cv.rhos[np.argmin(fit.cv.mean)]
    labels = np.repeat(range(3), 10)
    for folds in labels, ((labels != k, np.flatnonzero(labels == k)) for k in range(3)):
        same = proxbench.solve(A, b, folds=folds, count=10, tol=1e-13)
        assert_array_equal(same.cv.errors, fit.cv.errors)


@pytest.mark.parametrize("name", ["spear10", "spear3", "sparco1", "sparco3"])
def test_an_instance_its_name_and_its_arrays_are_one_problem(name):
    instance = proxbench.load(name, rho=1)
    objective = proxbench.solve(name, rho=1).objective
    assert proxbench.solve(instance).objective == objective
    of_arrays = proxbench.solve(instance.A, instance.b, rho=instance.rho)
    assert of_arrays.objective == pytest.approx(objective, rel=1e-8)
    assert instance.truth is None or instance.truth.shape == of_arrays.x.shape


def test_a_stand_in_says_so():
    assert proxbench.load("spear10").provenance == "stand-in"
    assert "stand-in" in repr(proxbench.solve("spear10", rho=1))


def test_a_file_loads_as_it_was_written(lasso, tmp_path):
    A, b = lasso
    file = tmp_path / "table.csv"
    pd.DataFrame(np.c_[b, A], columns=["y", *"abcdefghijkl"]).to_csv(file, index=False)
    instance = proxbench.load(file, rhs="y", standardize=True)
    assert_array_equal(instance.A, A)
    assert_array_equal(instance.b, b)
    assert (instance.rho, instance.names[0]) == (None, "a")
    rows = np.arange(30.0)
    assert proxbench.solve(
        instance, rho=3, sample_weights=rows
    ).objective == pytest.approx(
        proxbench.solve(A, b, rho=3, standardize=True, sample_weights=rows).objective
    )


def test_a_sparse_file_stays_sparse(lasso, tmp_path):
    A, b = lasso
    scipy.sparse.save_npz(tmp_path / "A.npz", scipy.sparse.csr_array(A * (1 + 2j)))
    np.save(tmp_path / "b.npy", b)
    instance = proxbench.load(tmp_path / "A.npz", rhs=tmp_path / "b.npy")
    assert_array_equal(instance.A.toarray(), A * (1 + 2j))


def test_a_start_is_read_as_the_command_reads_it(lasso, tmp_path):
    A, b = lasso
    fit = proxbench.solve(A, b, rho=1, tol=1e-12)
    np.savez(tmp_path / "own.npz", A=A, b=b, earlier=fit.x)
    again = proxbench.solve("data:own.npz", data_dir=tmp_path, rho=1, start="earlier")
    assert again.steps == 0

    np.savetxt(tmp_path / "x.csv", fit.x, header="earlier", comments="")
    (note,) = proxbench.solve(A, b, rho=1, start=tmp_path / "x.csv").notes
    assert "as the header" in note
