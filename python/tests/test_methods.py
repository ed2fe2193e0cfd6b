"""Built-in methods beside public implementations of them, and beside their recurrences."""

import warnings

import alpaqa
import numpy as np
import pylops
import pyproximal
import pytest
from modopt.opt.algorithms import POGM
from modopt.opt.gradient import GradBasic
from modopt.opt.linear import Identity
from modopt.opt.proximity import SparseThreshold
from numpy.testing import assert_allclose
from sklearn.linear_model import lasso_path

import proxbench

SHAPES = [(40, 90), (120, 30)]


def draw(shape, seed=0):
    random = np.random.default_rng(seed)
    A = random.standard_normal(shape) * random.uniform(0.2, 2, shape[1])
    b = A[:, :5] @ random.standard_normal(5) + random.standard_normal(shape[0])
    return A, b, 0.05 * np.abs(A.T @ b).max()


def assert_iterate(expected, data, solver, steps, **model):
    rule = {"checkpoints": [], "optimum": 0, "max_iter": steps + 1}
    results = proxbench.bench(data, {"row": solver}, **rule, **model)
    assert len(results.traces["row"].objective) == steps + 1
    assert_allclose(results.x["row"], expected, rtol=0, atol=1e-10)


def shrink(v, threshold):
    return np.sign(v) * np.maximum(np.abs(v) - threshold, 0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("steps", [1, 2, 10, 60])
class TestIterates:
    def test_pogm_is_that_of_modopt_restarts_and_all(self, shape, steps):
        A, b, rho = draw(shape)
        mu = float(1 / np.linalg.norm(A, 2) ** 2)
        theirs = POGM(
            *np.zeros((4, shape[1])),
            grad=GradBasic(b.copy(), lambda x: A @ x, lambda r: A.T @ r),
            prox=SparseThreshold(Identity(), rho),
            cost=None,
            beta_param=mu,
            auto_iterate=False,
            progress=False,
        )
        theirs.iterate(max_iter=steps)
        assert_iterate(theirs.x_final, (A, b), f"pogm:mu0={mu!r}", steps, rho=rho)

    def test_cd_is_that_of_scikit_learn(self, shape, steps):
        A, b, rho = draw(shape)
        plain = {"precompute": False, "do_screening": False, "tol": 0}
        with warnings.catch_warnings(action="ignore"):
            path = lasso_path(A, b, alphas=[rho / len(b)], max_iter=steps, **plain)
        assert_iterate(path[1][:, 0], (A, b), "cd", steps, rho=rho)

    @pytest.mark.parametrize("loss", ["squares", "absolute"])
    def test_pdhg_is_that_of_pyproximal(self, shape, steps, loss):
        A, b, rho = draw(shape)
        # PyProximal keeps its steps in single precision.
        tau, sigma = 2.0**-7, 2.0**-4
        f = pyproximal.L2(b=b) if loss == "squares" else pyproximal.L1(g=b)
        x = pyproximal.optimization.primaldual.PrimalDual(
            pyproximal.L1(sigma=rho),
            f,
            pylops.MatrixMult(A),
            np.zeros(shape[1]),
            tau,
            sigma,
            niter=steps,
        )
        model = {"rho": rho, "loss": loss, "nu": 0 if loss == "absolute" else None}
        assert_iterate(x, (A, b), f"pdhg:tau={tau}:sigma={sigma}", steps, **model)


@pytest.mark.parametrize("shape", SHAPES)
def test_adprox_follows_its_recurrence(shape):
    A, b, rho = draw(shape)
    x, mu, theta = np.zeros(shape[1]), 1e-3, 1 / 3
    for _ in range(20):
        move = shrink(x - mu * A.T @ (A @ x - b), mu * rho) - x
        local = np.linalg.norm(A.T @ (A @ move)) / np.linalg.norm(move)
        theta = min(2 / 3 + theta, 1 / max(2 * (mu * local) ** 2 - 1, 1e-300)) ** 0.5
        x, mu = x + move, theta * mu
    assert_iterate(x, (A, b), "adprox:mu0=1e-3", 20, rho=rho)


@pytest.mark.parametrize("shape", SHAPES)
def test_ac_fgm_follows_its_recurrence(shape):
    A, b, rho = draw(shape)
    beta, eta, y = 1 - 6**0.5 / 3, 5e-4, np.zeros(shape[1])
    x = shrink(eta * A.T @ b, eta * rho)
    local = np.linalg.norm(A.T @ (A @ x)) / np.linalg.norm(x)
    eta, before, tau = min((1 - beta) * eta, 1 / (4 * local)), 0, 1
    for _ in range(2, 31):
        z = shrink(y - eta * A.T @ (A @ x - b), eta * rho)
        y, move = y + beta * (z - y), (z - x) / (1 + tau)
        x, image = x + move, A @ move
        local = np.sum((A.T @ image) ** 2) / np.sum(image**2)
        eta = min(4 * eta / 3, eta * (before + 1) / tau, tau / (4 * local))
        before, tau = tau, tau + 0.05 + 1.8 * eta * local / tau
    assert_iterate(x, (A, b), "ac-fgm:mu0=5e-4", 30, rho=rho)


class CountedLasso(alpaqa.BoxConstrProblem):
    """Notes the gradients taken when a prox step first comes within `target`."""

    def __init__(self, A, b, rho, target):
        super().__init__(A.shape[1], 0)
        self.A, self.b, self.rho, self.target = A, b, rho, target
        self.l1_reg = np.array([rho])
        self.gradients, self.needed = 0, None

    def eval_objective(self, x):
        loss = np.sum((self.A @ x - self.b) ** 2) / 2
        if self.needed is None and loss + self.rho * np.abs(x).sum() <= self.target:
            self.needed = self.gradients
        return loss

    def eval_objective_gradient(self, x, out):
        self.gradients += 1
        out[:] = self.A.T @ (self.A @ x - self.b)


@pytest.mark.parametrize("shape", [*SHAPES, (100, 400)])
@pytest.mark.parametrize("seed", range(4))
def test_panoc_takes_about_the_gradients_of_alpaqa(shape, seed):
    A, b, rho = draw(shape, seed)
    results = proxbench.bench((A, b), "panoc", rho=rho, tol=1e-8, checkpoints=[])
    theirs = CountedLasso(A, b, rho, (1 + 1e-8) * results.optimum)
    # Its defaults are a later, structured direction, and a rule that takes a second gradient.
    settings = {"max_iter": 5000, "stop_crit": alpaqa.PANOCStopCrit.FPRNorm}
    solver = alpaqa.PANOCSolver(settings, alpaqa.LBFGSDirection({"memory": 5}))
    solver(alpaqa.Problem(theirs), {"tolerance": 1e-9}, asynchronous=False)
    ours = results.run["solvers"][0]["calls"]["gradient"]
    assert 1 / 1.3 <= ours / theirs.needed <= 1.3
