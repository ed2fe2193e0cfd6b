"""FISTA with backtracking on the Lasso. Put your own method in its place."""

import numpy as np
import proxbench_client

problem = proxbench_client.connect()
A, b, rho, mu = problem.A, problem.b, problem.rho, problem.mu0
assert (problem.info["loss"], problem.info["penalty"]) == ("squares", "l1")

x = y = problem.x0
Ax = Ay = A @ x if x.any() else np.zeros_like(b)
t = 1.0
while True:
    gradient = A.T @ (Ay - b)
    while True:
        v = y - mu * gradient
        p = np.sign(v) * np.maximum(np.abs(v) - mu * rho, 0)
        Ap = A @ p
        round_off = 2e-15 * np.linalg.norm(y)
        if mu**0.5 * np.linalg.norm(Ap - Ay) <= np.linalg.norm(p - y) + round_off:
            break
        mu /= 2
    if not problem.report(p, mu):
        break
    t_next = (1 + np.sqrt(1 + 4 * t**2)) / 2
    weight = (t - 1) / t_next
    y, Ay = p + weight * (p - x), Ap + weight * (Ap - Ax)
    x, Ax, t = p, Ap, t_next
