"""Libraries as rows, and the same race in benchopt."""

import textwrap

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from methods import ista
from numpy.testing import assert_allclose, assert_array_equal
from processes import run_python

import proxbench
from proxbench import Restarted, rivals

RACE = {"rho": 1, "checkpoints": []}


def test_a_restarted_ista_meets_the_points_of_the_generator(lasso):
    budgets = []

    def afresh(problem, budget):
        budgets.append(budget)
        x, mu = problem.x0, 1 / problem.lipschitz()
        for _ in range(budget):
            x[:] = problem.prox(
                x - mu * (problem.A.T @ (problem.A @ x - problem.b)), mu
            )
        return x

    results = proxbench.bench(
        lasso, [Restarted(afresh), ista], max_iter=21, tol=0, **RACE
    )
    assert budgets == [1, 1, 2, 3, 4, 6, 9, 13, 19, 21]
    calls, steps = results.traces["afresh"], results.traces["ista"]
    assert_array_equal(calls.budget[1:], budgets[1:])
    assert_array_equal(calls.mult[1:], 2 * calls.budget[1:])
    assert_allclose(calls.objective[1:-1], steps.objective[budgets[1:-1]], rtol=1e-13)
    assert results.status["afresh"] == "max-iter" and "afresh‡" in repr(results)


def test_what_is_not_counted_is_empty(lasso, tmp_path):
    best = proxbench.solve(*lasso, rho=1).x

    def partly(problem):
        problem.A @ problem.x0
        assert_array_equal(problem.matrix, lasso[0])
        yield best

    def knowing(problem):
        yield best

    library = Restarted(lambda problem, tol: best[None] * (1 - tol), [1, 0.5, 1e-9])
    solvers = {"library": library, "partly": partly, "knowing": knowing, "ista": ista}
    results = proxbench.bench(lasso, solvers, **RACE)
    assert set(results.status.values()) == {"converged"}
    assert list(results.to_pandas().mult.isna()) == [True, True, True, False]
    assert np.isnan(results.traces["library"].mult).all()
    results.save(tmp_path)
    assert repr(proxbench.read(tmp_path)["arrays"]) == repr(results)
    assert (
        "seconds" in results.figures
        and "Seconds to" in proxbench.read(tmp_path).to_latex()
    )


def test_a_library_of_another_problem_stalls(lasso):
    other = proxbench.solve(*lasso, rho=30).x
    results = proxbench.bench(lasso, {"other": Restarted(lambda *_: other)}, **RACE)
    assert (
        results.status == {"other": "stalled"}
        and "scaling" in results.messages["other"]
    )


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: x[1:], "12 real numbers"),
        (lambda x: None, "must return x"),
    ],
)
@pytest.mark.parametrize("first_bad", [1, 3])
def test_a_fault_fails_its_row_alone(lasso, fault, cause, first_bad):
    def fit(problem, budget):
        return fault(problem.x0) if budget >= first_bad else problem.x0 + 1

    with pytest.warns(proxbench.SolverWarning, match=cause):
        results = proxbench.bench(lasso, [Restarted(fit), "fista"], **RACE)
    assert results.status == {"fit": "failed", "fista": "converged"}


WEIGHTS = np.linspace(0.5, 2, 12)
ALL, WORKING_SETS = ["sklearn", "celer", "skglm"], ["celer", "skglm"]


@pytest.mark.parametrize(
    ("model", "libraries"),
    [
        ({}, ALL),
        ({"intercept": True}, ALL),
        ({"intercept": True, "standardize": True}, ALL),
        ({"lower": 0}, ALL),
        ({"weights": WEIGHTS}, ALL),
        ({"start": np.ones(12)}, ALL),
        ({"penalty": "elastic-net", "l1_ratio": 0.3}, ALL),
        ({"penalty": "group", "groups": np.arange(12) % 4}, WORKING_SETS),
        ({"penalty": "group", "groups": 3, "weights": WEIGHTS[:4]}, WORKING_SETS),
        ({"loss": "logistic"}, ALL),
        ({"loss": "logistic", "intercept": True}, ["sklearn", "skglm"]),
    ],
)
@pytest.mark.parametrize("layout", [np.array, scipy.sparse.csr_array])
@pytest.mark.filterwarnings("error::proxbench.SolverWarning")
def test_the_ready_rows_reach_our_optimum(lasso, model, libraries, layout):
    A, b = lasso
    b = b > np.median(b) if "loss" in model else 1e3 * b
    solvers = [getattr(rivals, name) for name in libraries]
    race = {"rho_ratio": 0.1, "tol": 1e-7, "checkpoints": []}
    results = proxbench.bench((layout(A / 3), b), solvers, **race, **model)
    assert results.status == dict.fromkeys(libraries, "converged")


def test_a_ready_row_refuses_another_problem_and_takes_parameters(lasso):
    with pytest.warns(proxbench.SolverWarning, match="does not solve the loss `huber`"):
        proxbench.bench(lasso, rivals.celer, loss="huber", **RACE)
    results = proxbench.bench(lasso, rivals.sklearn([1e-9], precompute=True), **RACE)
    assert "precompute=True" in repr(results) and len(results.traces["sklearn"]) == 2
    assert "sklearn has the version 1." in repr(results)


@pytest.mark.parametrize("model", ["", "loss='logistic'", "penalty='group', groups=5"])
def test_the_warm_up_covers_the_compilation_of_skglm(model):
    printed = run_python(f"""
        from numba.core import event
        from proxbench import rivals
        random = np.random.default_rng(0)
        A, b = random.standard_normal((60, 200)), 1.0 * (random.random(60) < 0.5)
        calls, original = [], proxbench.Restarted._calls

        def counting(self, problem):
            steps = original(self, problem)
            while True:
                with event.install_recorder("numba:compile") as recorder:
                    step = next(steps)
                calls.append(len(recorder.buffer))
                yield step

        proxbench.Restarted._calls = counting
        race = dict(rho_ratio=0.05, tol=1e-10, checkpoints=[], {model})
        proxbench.bench((A, b), rivals.skglm, **race)
        print(calls[0] > 0, len(calls) > 4, sum(calls[1:]))
    """)
    assert printed == "True True 0\n"


BENCHOPT = {
    "objective.py": """
        from benchopt import BaseObjective

        class Objective(BaseObjective):
            name = "Lasso"

            def set_data(self, A, b):
                self.A, self.b, self.rho = A, b, 2.0

            def get_objective(self):
                return dict(A=self.A, b=self.b, rho=self.rho)

            def get_one_result(self):
                return dict(x=0 * self.A[0])

            def evaluate_result(self, x):
                residual = self.A @ x - self.b
                return residual @ residual / 2 + self.rho * abs(x).sum()
    """,
    "datasets/stored.py": """
        import numpy as np
        from benchopt import BaseDataset

        class Dataset(BaseDataset):
            name = "stored"

            def get_data(self):
                return dict(np.load("lasso.npz"))
    """,
    "solvers/ista.py": """
        import numpy as np
        from benchopt import BaseSolver

        class Solver(BaseSolver):
            name = "ista"

            def set_objective(self, A, b, rho):
                self.A, self.b, self.rho = A, b, rho

            def run(self, n_iter):
                A, x = self.A, 0 * self.A[0]
                mu = 1 / np.linalg.norm(A, 2) ** 2
                for _ in range(n_iter):
                    v = x - mu * A.T @ (A @ x - self.b)
                    x = np.sign(v) * np.maximum(abs(v) - mu * self.rho, 0)
                self.x = x

            def get_result(self):
                return dict(x=self.x)
    """,
}


def test_ista_has_the_same_objectives_in_benchopt(tmp_path, monkeypatch):
    random = np.random.default_rng(3)
    A, b = random.standard_normal((40, 90)), random.standard_normal(40)
    monkeypatch.chdir(tmp_path)
    np.savez("lasso.npz", A=A, b=b)
    for name, text in BENCHOPT.items():
        (tmp_path / "race" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "race" / name).write_text(textwrap.dedent(text))
    run_python("""
        from benchopt.cli import benchopt
        benchopt("run race -n 14 --no-plot --output theirs.csv".split())
    """)
    (file,) = (tmp_path / "race" / "outputs").glob("theirs*")
    theirs = pd.read_csv(file) if file.suffix == ".csv" else pd.read_parquet(file)
    assert theirs.stop_val.max() > 100
    race = {"rho": 2, "tol": 0, "checkpoints": [], "max_iter": 1000}
    results = proxbench.bench((A, b), {"own": ista, "built in": "ista:l0=1"}, **race)
    for trace in results.traces.values():
        assert_allclose(
            trace.objective[theirs.stop_val], theirs.objective_value, rtol=1e-12
        )
