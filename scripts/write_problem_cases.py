"""Write the small seeded problems of tests/problems/cases, and their optima by CVXPY.

Run from the repository's root, with numpy and cvxpy installed. Each problem is stated here in
its primal textbook form, so that the values owe nothing to the crate.
"""

import json
from pathlib import Path
from typing import Any

import cvxpy
import numpy as np
from numpy.typing import NDArray

cp: Any = cvxpy  # Its functions are not annotated.
Array = NDArray[Any]
Case = dict[str, Any]

FOLDER = Path("tests/problems/cases")
RANDOM = np.random.default_rng(5)


def normal(*shape: int) -> Array:
    return RANDOM.standard_normal(shape)


def complex_normal(*shape: int) -> Array:
    return np.asarray(normal(*shape) + 1j * normal(*shape))


def save(name: str, **arrays: Any) -> None:
    np.savez(FOLDER / f"{name}.npz", **arrays)


def case(
    command: str,
    objective: Any,
    *constraints: Any,
    key: str = "objective",
    **facts: Any,
) -> Case:
    """`facts` are further expressions that `solve --json` should print."""
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    if problem.status != "optimal":
        raise RuntimeError(f"{command}: {problem.status}")
    found = {name: float(fact.value) for name, fact in facts.items()}
    return {"command": command, "key": key, "optimum": problem.value, "facts": found}


def squares(residual: Any) -> Any:
    return cp.sum_squares(residual) / 2


def smoothed(residual: Any, nu: float) -> Any:
    return cp.sum(cp.huber(residual, nu)) / (2 * nu)


def regression() -> list[Case]:
    a, b = normal(20, 12) + 0.5, normal(20)
    w, labels = RANDOM.uniform(0.5, 2, 12), RANDOM.permutation(np.arange(12) % 4) * 10
    some_free = np.where(np.arange(12) < 2, 0, w)
    save("real", A=a, b=b, w=w, some_free=some_free, labels=labels, of_groups=w[:4])
    x, beta = cp.Variable(12), cp.Variable()
    fit, l1, l2 = squares(a @ x - b), cp.norm1(x), squares(x)
    blocks = sum(cp.norm(x[k : k + 3]) for k in range(0, 12, 3))
    labelled = sum(w[k] * cp.norm(x[labels == 10 * k]) for k in range(4))
    return [
        case("real.npz --penalty none", fit),
        case("real.npz --penalty none --lower 0", fit, x >= 0),
        case(
            "real.npz --penalty none --lower 0.02 --upper 0.1", fit, x >= 0.02, x <= 0.1
        ),
        case("real.npz --rho 1 --lower 0", fit + l1, x >= 0),
        case("real.npz --rho 1 --upper -0.01", fit + l1, x <= -0.01),
        case("real.npz --rho 1 --weights w", fit + w @ cp.abs(x)),
        case("real.npz --rho 1 --weights some_free", fit + some_free @ cp.abs(x)),
        case(
            "real.npz --rho 2 --penalty elastic-net --l1-ratio 0.75",
            fit + 1.5 * l1 + 0.5 * l2,
        ),
        case("real.npz --rho 2 --penalty l2 --lower 0", fit + 2 * l2, x >= 0),
        case("real.npz --rho 0.7 --penalty l1-ball", fit, l1 <= 0.7),
        case("real.npz --rho 5 --penalty linf", fit + 5 * cp.norm_inf(x)),
        case("real.npz --rho 3 --penalty group --groups 3", fit + 3 * blocks),
        case(
            "real.npz --rho 2 --penalty group --groups labels --weights of_groups",
            fit + 2 * labelled,
        ),
        case(
            "real.npz --rho 1 --loss absolute --nu 0.1", smoothed(a @ x - b, 0.1) + l1
        ),
        case(
            "real.npz --rho 1 --loss absolute --nu 0.1 --intercept",
            smoothed(a @ x + beta - b, 0.1) + l1,
            intercept=beta,
        ),
        case(
            "real.npz --rho 1 --penalty l2 --loss log-sum-exp",
            cp.log_sum_exp(a @ x + b) + l2,
        ),
    ]


def classification() -> list[Case]:
    a = normal(40, 6) + 1
    signs = np.sign(a @ normal(6) + normal(40))
    save("classes", A=a, b=(signs + 1) / 2)
    x, beta = cp.Variable(6), cp.Variable()
    plain, shifted = cp.multiply(signs, a @ x), cp.multiply(signs, a @ x + beta)
    hinge, l1, l2 = smoothed(cp.pos(1 - shifted), 0.01), cp.norm1(x), squares(x)
    return [
        case("classes.npz --rho 1 --loss logistic", cp.sum(cp.logistic(-plain)) + l1),
        case(
            "classes.npz --rho 1 --loss logistic --intercept",
            cp.sum(cp.logistic(-shifted)) + l1,
            intercept=beta,
        ),
        case(
            "classes.npz --rho 1 --loss logistic --intercept --standardize",
            cp.sum(cp.logistic(-shifted)) + a.std(axis=0) @ cp.abs(x),
            intercept=beta,
        ),
        case(
            "classes.npz --rho 1 --loss hinge --intercept", hinge + l1, intercept=beta
        ),
        case(
            "classes.npz --rho 2 --loss hinge --penalty l2 --intercept",
            hinge + 2 * l2,
            intercept=beta,
        ),
        case(
            "classes.npz --model svm --rho 2",
            cp.sum(cp.pos(1 - plain)) + 2 * l2,
            key="primal_objective",
        ),
    ]


def several_columns() -> list[Case]:
    a, b = normal(8, 10), normal(8, 3)
    save("columns", A=a, b=b)
    x = cp.Variable((10, 3))
    fit = squares(a @ x - b)
    return [
        case(
            "columns.npz --rho 2 --penalty group", fit + 2 * cp.sum(cp.norm(x, axis=1))
        ),
        case("columns.npz --rho 4 --penalty nuclear", fit + 4 * cp.normNuc(x)),
    ]


def complex_data() -> list[Case]:
    a, b, w = complex_normal(8, 10), complex_normal(8), RANDOM.uniform(0.5, 2, 10)
    save("complex", A=a, b=b, w=w)
    x = cp.Variable(10, complex=True)
    fit, moduli = squares(a @ x - b), cp.abs(x)
    l1 = cp.sum(moduli)
    return [
        case("complex.npz --rho 2", fit + 2 * l1),
        case("complex.npz --rho 2 --weights w", fit + 2 * w @ moduli),
        case("complex.npz --rho 2 --penalty elastic-net", fit + l1 + squares(x)),
        case("complex.npz --rho 9 --penalty linf", fit + 9 * cp.max(moduli)),
        case("complex.npz --rho 1 --penalty l1-ball", fit, l1 <= 1),
    ]


def phases() -> list[Case]:
    a = complex_normal(14, 3)
    b = np.abs(a @ complex_normal(3)) ** 2 + normal(14)
    save("phases", A=a, b=b)
    x = cp.Variable((3, 3), hermitian=True)
    fit = squares(cp.real(cp.diag(a @ x @ a.conj().T)) - b)
    return [
        case(
            "phases.npz --model phase-retrieval --rho 5",
            fit + 5 * cp.real(cp.trace(x)),
            x >> 0,
        )
    ]


def completion() -> list[Case]:
    m, seen = (
        normal(6, 2) @ normal(2, 5) + 0.3 * normal(6, 5),
        RANDOM.random((6, 5)) < 0.7,
    )
    save(
        "entries",
        gaps=np.where(seen, m, np.nan),
        bits=np.where(seen, m > 0, np.nan),
        full=m,
    )
    x = cp.Variable((6, 5))
    nuclear, bits = (
        cp.normNuc(x),
        cp.sum(cp.logistic(-cp.multiply(np.sign(m), x))[seen]),
    )
    return [
        case(
            "entries.npz --model completion --matrix gaps --rho 1",
            squares((x - m)[seen]) + nuclear,
        ),
        case(
            "entries.npz --model completion --matrix bits --loss logistic --rho 0.5",
            bits + nuclear / 2,
        ),
        case(
            "entries.npz --model robust-pca --matrix full --nu 0.01",
            smoothed(x - m, 0.01) + 6**0.5 * nuclear,
        ),
    ]


def covariance() -> list[Case]:
    table = normal(9, 5) @ normal(5, 5)
    s = np.cov(table.T, bias=True)
    save("covariance", S=s, table=table)
    x = cp.Variable((5, 5), symmetric=True)
    objective = -cp.log_det(x) + cp.trace(s @ x) + 0.8 * cp.sum(cp.abs(x))
    return [
        case(f"covariance.npz --model covariance --rho 0.8 --matrix {name}", objective)
        for name in ["S", "table"]
    ]


def haar(size: int) -> Array:
    """One level: the sums of neighbours, an odd last entry, then the differences."""
    unit = np.eye(size)
    even, odd = unit[0 : size - 1 : 2], unit[1::2]
    return np.vstack(
        [(even + odd) / 2**0.5, unit[size - size % 2 :], (even - odd) / 2**0.5]
    )


def wavelets(image: Array) -> Array:
    out, (height, width) = image.copy(), image.shape
    for _ in range(4):
        out[:height, :width] = haar(height) @ out[:height, :width] @ haar(width).T
        height, width = (height + 1) // 2, (width + 1) // 2
    return out


def blur(image: Array, kernel: Array) -> Array:
    rows, cols = kernel.shape
    shifts = [
        weight * np.roll(image, (i - rows // 2, j - cols // 2), (0, 1))
        for (i, j), weight in np.ndenumerate(kernel / kernel.sum())
    ]
    return np.asarray(np.sum(shifts, axis=0))


def images() -> list[Case]:
    f, kernel = RANDOM.random((7, 6)), RANDOM.random((3, 2))
    save("image", f=f, kernel=kernel)
    u, flat = cp.Variable((7, 6)), cp.Variable(42)
    down = cp.vstack([u[1:] - u[:-1], np.zeros((1, 6))]).flatten("C")
    across = cp.hstack([u[:, 1:] - u[:, :-1], np.zeros((7, 1))]).flatten("C")
    variation = cp.sum(cp.norm(cp.vstack([down, across]), axis=0))
    units = np.eye(42).reshape(42, 7, 6)
    blurring = np.array([blur(unit, kernel).ravel() for unit in units]).T
    analysis = np.array([wavelets(unit).ravel() for unit in units]).T
    return [
        case(
            "image.npz --matrix f --model denoising --rho 0.1",
            squares(u - f) + 0.1 * variation,
            key="primal_objective",
        ),
        case(
            "image.npz --matrix f --model deblurring --blur kernel --rho 0.02",
            squares(blurring @ flat - f.ravel()) + 0.02 * cp.norm1(analysis @ flat),
        ),
    ]


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    families = [
        regression,
        classification,
        several_columns,
        complex_data,
        phases,
        completion,
        covariance,
        images,
    ]
    lines = [json.dumps(found) for family in families for found in family()]
    (FOLDER / "optima.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
