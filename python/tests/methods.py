"""Solvers, losses and penalties that the tests bring as their own."""

import numpy as np


def ista(problem, share=1.0):
    A, x, mu = problem.A, problem.x0, share / problem.lipschitz()
    while True:
        x = problem.prox(x - mu * (A.T @ problem.loss_gradient(A @ x)), mu)
        yield x


class Squares:
    lipschitz = 1.0

    def __init__(self, b):
        self.b = b

    def __call__(self, z):
        return 0.5 * np.linalg.norm(z - self.b) ** 2

    def grad(self, z):
        return z - self.b


class Norm1:
    def __init__(self, weight=1.0):
        self.weight = weight

    def __call__(self, x):
        return self.weight * np.abs(x).sum()

    def prox(self, x, tau):
        size = np.abs(x)
        return x * np.maximum(size - tau * self.weight, 0) / np.where(size, size, 1)


def changed(part, **methods):
    """The same object with other methods, each of which gets the original's result first."""

    def wrapped(name, change):
        original = getattr(type(part), name)
        return lambda self, *given: change(original(self, *given), *given)

    own = {name: wrapped(name, change) for name, change in methods.items()}
    other = object.__new__(type("Changed", (type(part),), own))
    other.__dict__.update(vars(part))
    return other
