"""Losses, penalties and starts of the user's own."""

import itertools
import pickle
import re

import numpy as np
import pylops
import pyproximal
import pytest
import scipy.optimize
from methods import Norm1, Squares, changed, ista
from numpy.testing import assert_allclose, assert_array_equal

import proxbench

# Of A and of b.
UNITS = [(1, 1), (1e6, 1), (1, 1e6), (1e-6, 1e-5), (1e5, 1e-4)]


@pytest.mark.parametrize(
    "solver",
    [
        *["fista", "fista-bktr", "ista", "fista-fixed", "fista-descent", "nesterov2"],
        *["robust-fista", "acgm", "fbs", "fbs-accelerated", "greedy-fista", "adapgm"],
    ],
)
def test_a_lasso_of_own_parts_has_the_built_in_ones_trace(lasso, solver):
    A, b = lasso
    own = proxbench.pose(A, loss=Squares(b), penalty=Norm1(), rho=2)
    settings = {"checkpoints": [], "max_iter": 12, "tol": 0}
    ours = proxbench.bench(own, solver, **settings).traces[solver]
    theirs = proxbench.bench(lasso, solver, rho=2, **settings).traces[solver]
    assert_allclose(ours.objective, theirs.objective, rtol=1e-9)
    # Only a loss that is known to be quadratic spares the gradient of a new trial.
    assert theirs.mult[-1] <= ours.mult[-1] <= theirs.mult[-1] + ours.backtracks.sum()


def test_without_a_dual_the_optimum_is_the_best_seen(lasso):
    A, b = lasso
    problem = proxbench.pose(A, loss=Squares(b), rho=2, name="mine")
    results = proxbench.bench(problem)
    assert results.run["optimum"]["source"] == "best-seen"
    assert "only the best value seen" in repr(results)
    assert repr(results).startswith(
        "mine (original), 30×12: Squares(Ax) + ρ‖x‖₁, ρ = 2"
    )
    assert set(results.status.values()) == {"converged"}
    assert "Left out" in repr(results)
    assert results.optimum == pytest.approx(proxbench.solve(A, b, rho=2).objective)
    fit = proxbench.solve(pickle.loads(pickle.dumps(problem)), rho=5)
    assert fit.converged and fit.gap is None and not fit.certified
    assert_allclose(fit.x, proxbench.solve(A, b, rho=5, tol=1e-14).x, atol=1e-6)
    with pytest.raises(ValueError, match="no duality gap"):
        proxbench.bench(problem, track="gap")
    with pytest.raises(ValueError, match="yall1 needs"):
        proxbench.bench(problem, "yall1")


def test_built_in_parts_keep_their_certificate_and_the_start_is_every_rows(lasso):
    x0 = np.arange(12.0)
    problem = proxbench.pose(*lasso, rho=2, x0=x0)
    results = proxbench.bench(problem, ["fista", "sparsa", "yall1", ista])
    first = proxbench.check(problem, x=x0).objective
    starts = [trace.objective[0] for trace in results.traces.values()]
    assert_allclose(starts, [first] * 4, rtol=1e-14)
    assert results.status["yall1"] == "converged"
    assert proxbench.solve(problem).certified


@pytest.mark.parametrize("unit", [1, 1e4])
def test_pyproximal_and_pylops_work_as_they_are(unit):
    random = np.random.default_rng(1)
    A = random.standard_normal((40, 15))
    b = A @ random.dirichlet(np.ones(15)) + 0.1 * random.standard_normal(40)
    exact = scipy.optimize.nnls(np.vstack([A, np.full(15, 1e6)]), np.append(b, 1e6))[0]
    operator, simplex = pylops.MatrixMult(unit * A), pyproximal.Simplex(15, 1.0)
    for problem in [
        proxbench.pose(unit * A, unit * b, loss="squares", penalty=simplex),
        proxbench.pose(operator, loss=pyproximal.L2(b=unit * b), penalty=simplex),
    ]:
        assert_allclose(proxbench.solve(problem).x, exact, atol=1e-6)
        results = proxbench.bench(problem, ["fista", "nesterov2"], checkpoints=[10])
        assert set(results.status.values()) == {"converged"}


def test_pylops_takes_images_in_their_shape():
    image = np.random.default_rng(0).random((6, 5))
    blur = pylops.signalprocessing.Convolve2D((6, 5), np.ones((3, 3)), offset=(1, 1))
    problem = proxbench.pose(blur, blur @ image + 1, rho=1, x0=image)
    trace = proxbench.bench(problem, "fista", checkpoints=[], max_iter=2).traces[
        "fista"
    ]
    assert trace.objective[0] == pytest.approx(30 / 2 + image.sum())


def test_a_prox_with_a_tolerance_ends_the_solve_and_is_told_where_it_matters():
    random = np.random.default_rng(77)
    A = random.standard_normal((83, 131)) * np.geomspace(0.3, 30, 131)
    x = np.where(random.random(131) < 0.1, random.random(131), 0)
    b = A @ x + random.standard_normal(83)
    simplex = proxbench.pose(A, b, penalty=pyproximal.Simplex(131, 1.0))
    assert proxbench.solve(simplex, max_iter=20_000).converged
    race = {"solvers": "fista", "checkpoints": [], "tol": 1e-6, "max_iter": 300}
    rough, fine = (
        proxbench.bench(proxbench.pose(A, b, penalty=ball), **race)
        for ball in [pyproximal.L1Ball(131, 2.0, xtol=xtol) for xtol in [1e-5, 1e-13]]
    )
    exact = proxbench.solve(A, b, penalty="l1-ball", rho=2, tol=1e-12).objective
    noise = float(re.search(r"may be off by (\S+),", repr(rough))[1])
    assert 1e-6 * exact < abs(rough.optimum - exact) <= noise
    assert fine.optimum == pytest.approx(exact, rel=1e-10) and "xtol" not in repr(fine)


class Exponential(Squares):
    lipschitz = None

    def __call__(self, z):
        return np.sum(np.exp(z) - self.b * z)

    def grad(self, z):
        return np.exp(z) - self.b


@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("start", [4.0, 8.0, 20.0])
@pytest.mark.filterwarnings("ignore::proxbench.SolverWarning")
def test_a_steep_start_is_no_reason_to_stop(start, convex):
    random = np.random.default_rng(0)
    A, loss = random.random((60, 10)), Exponential(random.poisson(2, 60))
    least = proxbench.solve(proxbench.pose(A, loss=loss, rho=0.1)).objective
    far = proxbench.pose(A, loss=loss, rho=0.1, x0=np.full(10, start), convex=convex)
    fit = proxbench.solve(far, max_iter=2000)
    assert fit.converged or not convex
    assert not fit.converged or fit.objective == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize("units", UNITS)
def test_round_off_does_not_pass_for_the_optimum_of_an_exact_fit(lasso, units):
    A, x = units[0] * lasso[0], np.linspace(0, units[1], 12)
    race = {"solvers": "fista", "checkpoints": []}
    exact, noisy = (
        proxbench.bench(proxbench.pose(A, loss=Squares(b), penalty="none"), **race)
        for b in [A @ x, A @ x * (1 + 1e-7 * lasso[1])]
    )
    theirs = proxbench.bench((A, A @ x), penalty="none", **race)
    assert exact.optimum == 0 < noisy.optimum
    assert exact.rows[0]["iter"] == theirs.rows[0]["iter"]


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    "penalty",
    [
        Norm1(3),
        pyproximal.L1(0.5),
        pyproximal.L2(sigma=2.0),
        pyproximal.L21(3, 2.0),
        pyproximal.Nuclear((3, 4), 2.0),
        pyproximal.Box(0, 1),
        pyproximal.EuclideanBall(np.ones(12), 1.0),
        pyproximal.L1Ball(12, 2.0),
        pyproximal.Simplex(12, 1.0),
    ],
)
@pytest.mark.filterwarnings("error")
def test_right_parts_pass_in_any_units(lasso, units, penalty):
    A, b = (unit * array for unit, array in zip(units, lasso, strict=True))
    assert proxbench.pose(A, loss=Squares(b), penalty=penalty).notes == []


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    "wrong",
    [
        lambda gradient, z: 1.01 * gradient,
        lambda gradient, z: -gradient,
        lambda gradient, z: gradient + z,
        lambda gradient, z: np.append(gradient[:-1], 0),
        lambda gradient, z: 0 * gradient,
    ],
)
def test_a_wrong_gradient_is_named_in_any_units(lasso, units, wrong):
    A, b = (unit * array for unit, array in zip(units, lasso, strict=True))
    with pytest.raises(ValueError, match="the gradient of the loss `Changed` is wrong"):
        proxbench.pose(A, loss=changed(Squares(b), grad=wrong), penalty=Norm1())


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    "wrong",
    [
        lambda p, x, tau: Norm1().prox(x, 1.05 * tau),
        lambda p, x, tau: Norm1().prox(x, 0.95 * tau),
        lambda p, x, tau: Norm1().prox(x, 1.0),
        lambda p, x, tau: np.where(p, x, 0),
        lambda p, x, tau: np.maximum(p, 0),
        lambda p, x, tau: x,
    ],
)
def test_a_wrong_prox_is_named_in_any_units(lasso, units, wrong):
    A, b = (unit * array for unit, array in zip(units, lasso, strict=True))
    with pytest.raises(ValueError, match="the prox of the penalty `Changed` is wrong"):
        proxbench.pose(A, b, penalty=changed(Norm1(), prox=wrong))


def test_a_wrong_projection_is_named(lasso):
    def normalised(p, x, tau):
        return (np.maximum(x, 0) + 1e-9) / (np.maximum(x, 0) + 1e-9).sum()

    for wrong in [
        changed(pyproximal.Simplex(12, 1.0), prox=normalised),
        changed(pyproximal.Box(0, 1), prox=lambda p, x, tau: np.maximum(x, 0) + 1.5),
    ]:
        with pytest.raises(ValueError, match="the prox of the penalty"):
            proxbench.pose(*lasso, penalty=wrong)


def test_a_wrong_constant_or_prox_of_a_loss_is_named(lasso):
    A, b = lasso
    loss = Squares(b)
    loss.lipschitz = 0.9
    with pytest.raises(ValueError, match="`lipschitz` of the loss"):
        proxbench.pose(A, loss=loss, rho=1)
    wrong = changed(pyproximal.L2(b=b), prox=lambda p, z, tau: z / (1 + tau))
    with pytest.raises(ValueError, match="the prox of the loss"):
        proxbench.pose(A, loss=wrong, rho=1)
    with pytest.raises(TypeError, match="Moreau envelope"):
        proxbench.pose(A, loss=pyproximal.L1(), rho=1)


def test_an_approximate_prox_is_used_with_a_note(lasso):
    with pytest.warns(proxbench.SolverWarning, match="`TV` failed its test"):
        problem = proxbench.pose(*lasso, penalty=pyproximal.TV((12,), 5.0))
    results = proxbench.bench(problem, "fista", checkpoints=[10])
    assert repr(results).count("failed its test") == 1
    rough = changed(Norm1(), prox=lambda p, x, tau: Norm1().prox(x, 1.1 * tau))
    assert (
        "approximation" in proxbench.pose(*lasso, penalty=rough, inexact=True).notes[0]
    )


class Cauchy(Squares):
    lipschitz = 2.0

    def __call__(self, z):
        return np.log1p((z - self.b) ** 2).sum()

    def grad(self, z):
        return 2 * (z - self.b) / (1 + (z - self.b) ** 2)


def test_no_optimum_is_claimed_without_convexity(lasso):
    A, b = lasso
    for parts in [
        {"loss": Cauchy(b), "rho": 1},
        {"b": b, "penalty": pyproximal.L0Ball(3)},
    ]:
        results = proxbench.bench(proxbench.pose(A, convex=False, **parts), "fbs")
        assert results.optimum is None and results.status == {"fbs": "converged"}
    with pytest.raises(ValueError, match="say convex=False"):
        proxbench.pose(A, loss=Cauchy(b), rho=1)
    for penalty in [pyproximal.L0Ball(3), pyproximal.SCAD(1.0), pyproximal.Log(1, 2)]:
        with pytest.raises(ValueError, match="is not convex, as it rises"):
            proxbench.pose(A, b, penalty=penalty)


class Poisson(Squares):
    lipschitz = None

    def __call__(self, z):
        return np.sum(z - self.b * np.log(z + 0.1)) if z.min() > -0.1 else np.inf

    def grad(self, z):
        return 1 - self.b / (z + 0.1)


def test_a_loss_may_have_a_domain():
    random = np.random.default_rng(0)
    A = random.random((50, 8))
    loss = Poisson(random.poisson(A @ random.random(8) * 10))
    fit = proxbench.solve(proxbench.pose(A, loss=loss, penalty="none", lower=0))
    gradient = A.T @ loss.grad(A @ fit.x)
    assert fit.converged and np.abs(np.minimum(gradient, fit.x)).max() < 1e-6
    with pytest.raises(ValueError, match="not finite at the start"):
        proxbench.pose(A, loss=loss, penalty="none", x0=-np.ones(8))


def test_complex_and_matrix_unknowns_reach_the_parts_as_such():
    random = np.random.default_rng(0)
    A, b = (random.standard_normal((20, k, 2)) @ [1, 1j] for k in (6, 1))
    own = proxbench.solve(proxbench.pose(A, b[:, 0], penalty=Norm1(), rho=3))
    assert_allclose(own.x, proxbench.solve(A, b[:, 0], rho=3, tol=1e-14).x, atol=1e-6)
    B = random.standard_normal((20, 4))
    own = proxbench.solve(A.real, B, penalty=pyproximal.Nuclear((6, 4), 4.0))
    assert_allclose(
        own.x, proxbench.solve(A.real, B, penalty="nuclear", rho=4).x, atol=1e-4
    )


def test_parts_may_work_in_place(lasso):
    def spoiling(result, v, *rest):
        v[:] = np.nan
        return result

    A, b = lasso
    loss = changed(Squares(b), __call__=spoiling, grad=spoiling)
    penalty = changed(Norm1(), __call__=spoiling, prox=spoiling)
    plain = proxbench.solve(A, loss=Squares(b), penalty=Norm1())
    assert_array_equal(proxbench.solve(A, loss=loss, penalty=penalty).x, plain.x)


def raising(kind):
    def fault(result):
        raise kind("on purpose")

    return fault


FAULTS = [
    (raising(ZeroDivisionError), ZeroDivisionError, "on purpose"),
    (raising(KeyboardInterrupt), KeyboardInterrupt, "on purpose"),
    (lambda result: np.ones((2, 3)), ValueError, "shape|must give"),
    (lambda result: "text", TypeError, "numbers, not text"),
    (lambda result: np.nan * result, ValueError, "gave NaN|left NaN"),
]


@pytest.mark.parametrize(("fault", "kind", "cause"), FAULTS)
@pytest.mark.parametrize("where", ["f", "grad", "g", "prox", "matvec", "rmatvec"])
@pytest.mark.parametrize("call", [proxbench.solve, proxbench.bench])
@pytest.mark.filterwarnings("error")
def test_a_fault_at_any_time_ends_the_row_or_the_call(
    lasso, call, where, fault, kind, cause
):
    A, b = lasso

    def attempt(good_calls):
        calls = itertools.count()

        def at(place):
            def change(result, *_):
                is_due = place == where and next(calls) >= good_calls
                return fault(result) if is_due else result

            return change

        matvec, rmatvec = lambda x: at("matvec")(A @ x), lambda y: at("rmatvec")(y @ A)
        loss = changed(Squares(b), __call__=at("f"), grad=at("grad"))
        penalty = changed(Norm1(), __call__=at("g"), prox=at("prox"))
        operator = proxbench.Operator(A.shape, matvec, rmatvec)
        race = {"solvers": ["fista-bktr", ista], "checkpoints": [5]}
        call(
            operator,
            loss=loss,
            penalty=penalty,
            **(race if call is proxbench.bench else {}),
        )
        return next(calls)

    total = attempt(10**9)
    for good_calls in np.linspace(0, 0.9 * total, 9).astype(int):
        with pytest.raises((kind, proxbench.SolverWarning), match=cause) as caught:
            attempt(good_calls)
        assert kind is not KeyboardInterrupt or caught.type is kind


def test_nan_in_one_row_spares_the_others(lasso):
    A, b = lasso

    def far_out(problem):
        yield problem.x0 + 1e30

    loss = changed(Squares(b), __call__=lambda f, z: f if f < 1e50 else np.nan)
    with pytest.warns(proxbench.SolverWarning, match="the loss `Changed` gave NaN"):
        results = proxbench.bench(
            A, [far_out, "fista"], loss=loss, rho=1, track="residual"
        )
    assert results.status == {"far_out": "failed", "fista": "converged"}


@pytest.mark.parametrize(
    ("keywords", "kind", "cause"),
    [
        ({"loss": Squares(0), "rho": 1}, TypeError, "leave b out"),
        ({"penalty": np.abs}, TypeError, "prox"),
        ({"penalty": Norm1}, TypeError, "not the class"),
        ({"penalty": Norm1(), "lower": 0}, ValueError, "`lower` has no meaning"),
        (
            {"penalty": Norm1(), "rho_ratio": 0.1},
            ValueError,
            "`rho_ratio` has no meaning",
        ),
        (
            {"penalty": Norm1(), "model": "svm", "rho": 1},
            ValueError,
            "regression|class",
        ),
        ({"rho": 1, "convex": False}, ValueError, "of your own"),
        ({"rho": 1, "x0": [1, 2]}, ValueError, "`x0` is 2×1"),
    ],
)
def test_what_cannot_be_posed_is_refused(lasso, keywords, kind, cause):
    with pytest.raises(kind, match=cause):
        proxbench.pose(*lasso, **keywords)
