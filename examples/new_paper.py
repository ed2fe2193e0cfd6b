"""The experiments of a paper on a new method: python examples/new_paper.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
import pyproximal
from matplotlib import pyplot
from scipy.optimize import Bounds, minimize

import proxbench


class LogCosh:
    """A robust loss, which proxbench does not know."""

    def __init__(self, b):
        self.b = b

    def __call__(self, z):
        return np.sum(np.logaddexp(z - self.b, self.b - z) - np.log(2))

    def grad(self, z):
        return np.tanh(z - self.b)


def unmixing(seed, outliers):
    """Shares from 0 to 1, from measurements of which some are far off."""
    random = np.random.default_rng(seed)
    A = random.standard_normal((300, 200)) * np.geomspace(1, 0.1, 200)
    x = random.uniform(-0.5, 1.5, 200).clip(0, 1)
    noise = np.where(random.random(300) < outliers, 10, 0.1) * random.normal(size=300)
    loss, box = LogCosh(A @ x + noise), pyproximal.Box(0, 1)
    return proxbench.pose(A, loss=loss, penalty=box, x0=np.full(200, 0.5))


def ours(problem):
    """The new method: steps from the last two gradients, with a little momentum."""
    A, x, mu = problem.A, problem.x0, 1e-3
    before, gradient = x, A.T @ problem.loss_gradient(A @ x)
    while True:
        x, before = problem.prox(x - mu * gradient + 0.3 * (x - before), mu), x
        yield x, mu
        gradient, last = A.T @ problem.loss_gradient(A @ x), gradient
        bend = np.linalg.norm(gradient - last)
        mu = min(1.2 * mu, np.linalg.norm(x - before) / bend) if bend else mu


def lbfgsb(problem, budget):
    """SciPy's method. It multiplies by `problem.A`, so its products are counted."""

    def smooth(x):
        z = problem.A @ x
        return problem.loss(z), problem.A.T @ problem.loss_gradient(z)

    stop = {"maxiter": budget, "ftol": 0, "gtol": 0}
    return minimize(smooth, problem.x0, jac=True, bounds=Bounds(0, 1), options=stop).x


out = Path(sys.argv[1] if len(sys.argv) > 1 else "results/runs/new-paper")
grid = {"instance": unmixing, "outliers": [0.05, 0.2, 0.4], "trials": 5}
solvers = [ours, "fista", "fista-bktr", "fasta", proxbench.Restarted(lbfgsb)]
race = {"tol": 1e-8, "checkpoints": [], "max_mult": 5000, "track": "residual"}
sweep = proxbench.batch({"experiment": [grid]}, solvers, out=out, **race)
print(sweep)

(out / "products.tex").write_text(sweep.to_latex("mult"), encoding="utf-8")
for name, results in sweep.items():
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    results.plot(x="products", y="objective", ax=left)
    results.plot(x="seconds", y="residual", ax=right)
    figure.savefig(out / f"{name}.pdf")
