"""Tracking, budgets, repeats, the last x, and their figures."""

import itertools
import time

import numpy as np
import pytest
from matplotlib.figure import Figure
from methods import ista
from numpy.testing import assert_allclose, assert_array_equal

import proxbench

MEASURES = ["gap", "residual", "distance", "error", "nonzeros"]


def axes():
    return Figure().subplots()


def test_what_is_tracked_is_what_numpy_finds(lasso):
    (A, b), truth, rho, seen = lasso, np.arange(12.0), 20, [np.zeros(12)]

    def watched(problem):
        for x in ista(problem):
            seen.append(x)
            yield x

    settings = {"rho": rho, "truth": truth, "checkpoints": [], "max_iter": 20, "tol": 0}
    trace = proxbench.bench(lasso, watched, track=MEASURES, **settings).traces[
        "watched"
    ]
    best = proxbench.solve(A, b, rho=rho, tol=1e-14).x
    mu = 1 / np.linalg.norm(A, 2) ** 2
    for line, x in zip(trace, seen, strict=True):
        residual = b - A @ x
        u = residual * min(1, rho / np.abs(A.T @ residual).max())
        v = x + mu * A.T @ residual
        step = x - np.sign(v) * np.maximum(np.abs(v) - mu * rho, 0)
        expected = [
            1 - (u @ b - u @ u / 2) / line.objective,
            np.linalg.norm(step) / mu,
            np.linalg.norm(x - best),
            np.linalg.norm(x - truth),
            np.count_nonzero(x),
        ]
        assert_allclose([line[name] for name in MEASURES], expected, rtol=1e-6)


def test_tracking_changes_no_count(lasso):
    solvers = ["fista", "falm-bktr", "auto", ista]
    plain = proxbench.bench(lasso, solvers, rho=1, calls=True)
    tracked = proxbench.bench(lasso, solvers, rho=1, calls=True, track=MEASURES[:3])
    assert plain.run["solvers"] == tracked.run["solvers"]
    for name, trace in plain.traces.items():
        assert_array_equal(trace.mult, tracked.traces[name].mult)
        assert_array_equal(trace.objective, tracked.traces[name].objective)


def test_x_and_its_distances_are_in_the_units_of_the_data(lasso, tmp_path):
    A, b = lasso[0] * np.geomspace(1e-3, 1e3, 12), lasso[1]
    model = {"rho": 3, "intercept": True, "standardize": True}
    results = proxbench.bench((A, b), "ista", track="distance", keep_x=True, **model)
    x, trace = results.x["ista"], results.traces["ista"]
    assert proxbench.check(A, b, x=x, **model).objective == pytest.approx(
        trace.objective[-1]
    )
    short = proxbench.bench((A, b), "ista", track="distance", max_iter=3, **model)
    distance = np.linalg.norm(
        short.x["ista"] - proxbench.solve(A, b, tol=1e-14, **model).x
    )
    assert short.traces["ista"].distance[-1] == pytest.approx(distance)
    results.save(tmp_path)
    assert_array_equal(proxbench.read(tmp_path).x["ista"], x)
    again = proxbench.bench((A, b), "fista", start=tmp_path / "x" / "ista.npy", **model)
    assert again.traces["fista"].objective[0] == pytest.approx(trace.objective[-1])


def test_no_result_exceeds_a_budget_of_products(lasso):
    results = proxbench.bench(lasso, ["fista", ista], rho=1, max_mult=21, tol=1e-9)
    assert set(results.status.values()) == {"max-mult"}
    for name, trace in results.traces.items():
        assert 20 <= trace.mult[-1] <= 21
        verdict = proxbench.check(*lasso, x=results.x[name], rho=1)
        assert verdict.objective == pytest.approx(trace.objective[-1], rel=1e-13)
    free = proxbench.bench(lasso, "fista", rho=1, tol=1e-9)
    assert [row["target"] for row in results.rows[:4]] == [
        row["target"] for row in free.rows
    ]


def wandering(problem):
    """It gets somewhere, and then ever farther from there."""
    for x in itertools.islice(ista(problem), 5):
        yield x
    for k in itertools.count(1):
        time.sleep(0.001)
        yield x + k


def test_a_budget_of_time_ends_what_would_never_end(lasso):
    settings = {"rho": 1, "max_seconds": 0.3, "max_iter": 10**9}
    results = proxbench.bench(lasso, wandering, **settings)
    assert results.status == {"wandering": "max-seconds"}
    assert results.traces["wandering"].seconds[-1] <= 0.3
    with pytest.warns(proxbench.SolverWarning, match="max-seconds"):
        fit = proxbench.solve(*lasso, solver=wandering, **settings)
    assert fit.objective == results.traces["wandering"].objective.min()
    verdict = proxbench.check(*lasso, x=fit, rho=1)
    assert fit.gap >= verdict.gap > 1e-8 and not fit.certified


def test_repeats_take_turns_and_give_the_median_and_its_range(lasso):
    order = []

    def named(name):
        def solver(problem):
            order.append(name)
            yield from ista(problem)

        return solver

    results = proxbench.bench(
        lasso, {"a": named("a"), "b": named("b")}, rho=1, repeats=3
    )
    assert "".join(order) == "ababab" and "other steps" not in repr(results)
    trace = results.traces["a"]
    assert all(trace.seconds_low <= trace.seconds) and all(
        trace.seconds <= trace.seconds_high
    )
    assert trace.seconds_low[-1] < trace.seconds[-1] < trace.seconds_high[-1]
    final = results.rows[3]
    assert final["seconds"] == trace.seconds[final["iter"] - 1]
    assert len(results.plot("seconds", ax=axes()).patches) == 2
    assert "fill-opacity" in results.figures["seconds"].svg


def test_a_repeat_that_differs_or_fails_is_told(lasso):
    shares = iter([1.0, 0.5, None])

    def fickle(problem):
        yield from ista(problem, next(shares))

    with pytest.warns(proxbench.SolverWarning, match="in a repeat"):
        results = proxbench.bench(lasso, fickle, rho=1, repeats=3, checkpoints=[])
    assert "took other steps" in repr(results)


@pytest.mark.parametrize(
    ("x", "column"), [("steps", "step"), ("products", "mult"), ("seconds",) * 2]
)
@pytest.mark.parametrize("y", ["objective", "gap", "nonzeros"])
def test_each_measure_is_drawn_against_each_axis(lasso, x, column, y):
    solvers = {"FISTA": "fista", "_$a$": ista}
    results = proxbench.bench(
        lasso, solvers, rho=1, track="gap,nonzeros", checkpoints=[]
    )
    ax = axes()
    assert results.plot(x=x, y=y, ax=ax) is ax
    for line, trace in zip(ax.lines, results.traces.values(), strict=True):
        floor = results.optimum if y == "objective" else 0
        assert_array_equal(line.get_xdata()[1:], trace[column][1:])
        assert_array_equal(line.get_ydata()[1:], trace[y][1:] - floor)
    assert [text.get_text() for text in ax.get_legend().texts] == ["FISTA", r"_\$a\$"]
    with pytest.raises(ValueError, match="objective, gap, nonzeros, mu here"):
        results.plot(y="residual")
