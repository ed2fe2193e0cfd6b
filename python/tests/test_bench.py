"""Generators as solvers, and the results of a race."""

import functools
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from methods import ista
from numpy.testing import assert_allclose, assert_array_equal
from processes import command

import proxbench


def my_fista(problem):
    A, b, mu, t = problem.A, problem.b, problem.mu0, 1.0
    x = y = problem.x0
    Ax = Ay = np.zeros_like(b)
    while True:
        gradient = A.T @ (Ay - b)
        while True:
            p = problem.prox(y - mu * gradient, mu)
            Ap = A @ p
            round_off = 2e-15 * np.linalg.norm(y)
            if mu**0.5 * np.linalg.norm(Ap - Ay) <= np.linalg.norm(p - y) + round_off:
                break
            mu /= 2
        yield p, mu
        t_next = (1 + np.sqrt(1 + 4 * t**2)) / 2
        weight = (t - 1) / t_next
        y, Ay = p + weight * (p - x), Ap + weight * (Ap - Ax)
        x, Ax, t = p, Ap, t_next


@pytest.fixture(scope="module")
def results():
    return proxbench.bench("sparco3", solvers=[my_fista, "fista"], calls=True)


def test_fista_as_a_generator_has_the_counts_of_the_built_in_one(results):
    own, built_in = results.traces["my_fista"], results.traces["fista"]
    table = results.to_pandas().set_index(["solver", "checkpoint"])[["iter", "mult"]]
    assert list(table.loc["my_fista", "final"]) == list(table.loc["fista", "final"])
    steps = min(len(own), len(built_in))
    assert steps > 100
    assert_array_equal(own.mult[:steps], built_in.mult[:steps])
    assert_array_equal(own.mu[1:steps], built_in.mu[1:steps])
    assert_allclose(own.objective[:steps], built_in.objective[:steps], rtol=1e-9)


def test_calls_are_counted_but_not_the_lipschitz_constant(lasso):
    results = proxbench.bench((*lasso,), ista, rho=1, max_iter=8, checkpoints="none")
    (row,) = results.run["solvers"]
    assert (row["mult"], row["calls"]) == (14, {"f": 0, "gradient": 7, "prox": 7})


def test_the_problem_is_that_of_the_client(lasso):
    A, b = lasso
    seen = []

    def looking(problem):
        seen.append(problem)
        yield problem.x0

    results = proxbench.bench((A, b), [looking], rho=2, mu0=0.25)
    assert results.messages == {"looking": "the generator ended"}
    (problem,), x = seen, np.arange(12.0)
    assert (problem.rho, problem.mu0, problem.info["loss"]) == (2, 0.25, "squares")
    assert_allclose(problem.A.toarray(), A)
    assert_allclose(b @ problem.A, b @ A)
    assert problem.loss(A @ x) == pytest.approx(0.5 * np.sum((A @ x - b) ** 2))
    assert problem.penalty(x) == 2 * x.sum()


def test_a_mapping_names_the_rows_in_its_order(lasso):
    solvers = {
        "Half step": functools.partial(ista, share=0.5),
        "Built in": "fista",
        "=1": ista,
    }
    results = proxbench.bench(lasso, solvers, rho=1)
    assert (
        list(results.to_pandas().solver.unique())
        == list(solvers)
        == list(results.traces)
    )


def test_a_function_cannot_pass_for_a_built_in_solver(lasso):
    assert "is the Python function ista" in repr(proxbench.bench(lasso, [ista], rho=1))
    with pytest.raises(ValueError, match="named twice"):
        proxbench.bench(lasso, ["ista", ista], rho=1)


def dividing(problem):
    yield problem.x0
    yield problem.x0 + 1 / 0


def too_short(problem):
    yield problem.x0[1:]


def wrong_product(problem):
    yield problem.A @ problem.b


def not_a_number(problem):
    yield problem.x0 * np.nan


def returning(problem):
    return problem.x0


def exiting(problem):
    yield sys.exit(3)


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (dividing, r"(?s)Traceback.*test_bench.py.*in dividing.*ZeroDivisionError"),
        (too_short, "12 real numbers"),
        (wrong_product, "(?s)in wrong_product.*12 real numbers"),
        (not_a_number, "NaN"),
        (returning, "must be a generator function"),
        (exiting, "SystemExit"),
    ],
)
def test_a_fault_fails_its_row_alone(lasso, solver, cause):
    with pytest.warns(proxbench.SolverWarning, match=cause):
        results = proxbench.bench(lasso, [solver, "fista"], rho=1)
    assert results.status == {solver.__name__: "failed", "fista": "converged"}
    assert results.messages[solver.__name__].splitlines()[-1] in repr(results)


def test_a_generator_is_closed_when_its_run_ends(lasso):
    events = []

    def tidy(problem):
        events.append("begun")
        try:
            yield from ista(problem)
        finally:
            events.append("closed")

    proxbench.bench(lasso, {"a": tidy, "b": tidy}, rho=1)
    assert events == ["begun", "closed"] * 2


def test_solve_certifies_a_generator(lasso):
    fit = proxbench.solve(*lasso, rho=5, solver=ista)
    assert fit.certified and fit.mult == 2 * fit.steps
    assert fit.objective == pytest.approx(proxbench.solve(*lasso, rho=5).objective)


def test_the_saved_folder_is_one_of_the_commands(results, tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    pickle.loads(pickle.dumps(results)).save(ours)
    table = pd.read_csv(ours / "table.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(results.to_pandas(), table)
    page = (ours / "report.html").read_text()
    (ours / "report.html").unlink()
    assert command("report", ours).returncode == 0
    assert "my_fista" in page and "my_fista" in (ours / "report.html").read_text()
    assert (
        command("bench", "sparco3", "--solvers", "fista", "--out", theirs).returncode
        == 0
    )
    compared = command("compare", ours, "--against", theirs, "--strict")
    assert compared.returncode == 0, compared.stdout + compared.stderr


def test_saving_spares_the_users_files(results, tmp_path):
    (tmp_path / "table.csv").write_text("mine")
    with pytest.raises(ValueError, match="table.csv"):
        results.save(tmp_path)
    assert (tmp_path / "table.csv").read_text() == "mine"


def test_a_notebook_gets_the_table_and_the_figures(results, lasso):
    page = results._repr_html_()
    assert "<table" in page and page.count("<img") == len(results.figures)
    assert results.figures["convergence"].svg.startswith("<svg")
    assert (
        "<script>"
        not in proxbench.bench(lasso, {"<script>": ista}, rho=1)._repr_html_()
    )


def test_a_notebook_gets_no_figure_that_nobody_asked_for(results, lasso):
    assert list(results.figures) == ["convergence", "mu"]
    assert list(proxbench.bench(lasso, [ista], rho=1).figures) == ["convergence"]
    published = proxbench.bench("sparco3", "fista")
    assert "agreement" not in published.figures
    assert published.figures["agreement"].svg.startswith("<svg")


def test_notes_and_titles_say_nothing_idle(lasso):
    solvers = {"FISTA": "fista", "Quick": "fista-bktr", "my_fista": my_fista}
    results = proxbench.bench(lasso, solvers, rho=1 / 3, checkpoints=[10])
    heading, *_, named, own = repr(results).splitlines()
    assert heading.endswith("ρ = 0.333333.")
    assert (named, own) == ("Quick is fista-bktr.", "Written in Python: my_fista.")
    assert "FISTA is" not in repr(results)
    assert "FISTA(10)<br>" in results._repr_html_()
