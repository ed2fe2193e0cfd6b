"""The regressions that docs/speed.md races beside the Lasso: seeded data of three shapes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

GROUP = 10
L1_RATIO = 0.5
MODELS = ["logistic", "elastic-net", "weighted", "group"]


@dataclass
class Data:
    name: str
    A: Any  # In Fortran order, or in compressed sparse columns.
    b: Any
    labels: Any
    weights: Any
    file: Path


def planted(name: str, A: Any, groups: int, random: Any, folder: Path) -> Data:
    """Half the entries of some groups are Gaussian; the noise is a third of Ax."""
    rows, cols = A.shape
    x = np.zeros((cols // GROUP, GROUP))
    used = random.choice(len(x), groups, replace=False)
    x[used] = random.standard_normal((groups, GROUP))
    signal = A @ (x.ravel() * (random.random(cols) < 0.5))
    b = signal + np.std(signal) / 3 * random.standard_normal(rows)
    labels = np.where(b > np.median(b), 1.0, -1.0)
    return saved(name, A, b, labels, random, folder)


def saved(name: str, A: Any, b: Any, labels: Any, random: Any, folder: Path) -> Data:
    weights = random.uniform(0.5, 2, A.shape[1])
    file = folder / f"{name.split()[0]}.mat"
    variables = {"A": A, "b": b, "labels": labels, "w": weights}
    scipy.io.savemat(file, variables, oned_as="column")
    return Data(name, A, b, labels, weights, file)


def correlated(rows: int, cols: int, link: float, random: Any) -> Any:
    """Unit variances; columns j and k have the correlation link^|j − k|."""
    A = random.standard_normal((cols, rows))
    for j in range(1, cols):
        A[j] = link * A[j - 1] + np.sqrt(1 - link**2) * A[j]
    return A.T


def text_like(rows: int, cols: int, words: int, random: Any) -> Any:
    """A stand-in for tf-idf: words by Zipf's law, in rows of unit length."""
    shares = 1 / (np.arange(cols) + 20.0)
    drawn = random.choice(cols, rows * words, p=shares / shares.sum())
    places = (np.repeat(np.arange(rows), words), random.permutation(cols)[drawn])
    A = scipy.sparse.csr_matrix((np.ones(rows * words), places), (rows, cols))
    A.data *= np.log(rows / np.bincount(A.indices, minlength=cols)[A.indices])
    lengths = np.sqrt(A.multiply(A).sum(axis=1))
    return scipy.sparse.csc_matrix(A.multiply(1 / lengths))


def all_data(folder: Path, seed: int = 1) -> Iterator[Data]:
    random = np.random.default_rng(seed)
    A = correlated(500, 10_000, 0.8, random)
    yield planted("wide 500×10000", A, 10, random, folder)
    A = correlated(50_000, 200, 0.5, random)
    yield planted("tall 50000×200", A, 8, random, folder)
    A = text_like(20_000, 50_000, 80, random)
    yield planted("sparse 20000×50000", A, 200, random, folder)


@dataclass
class Case:
    """A model on some data, at a share of the smallest ρ that gives x = 0."""

    model: str
    data: Data
    ratio: float

    @property
    def rhs(self) -> Any:
        return self.data.labels if self.model == "logistic" else self.data.b

    @property
    def rho(self) -> float:
        pull = np.abs(self.data.A.T @ self.rhs)
        pulls = {
            "logistic": pull / 2,
            "elastic-net": pull / L1_RATIO,
            "weighted": pull / self.data.weights,
            "group": np.linalg.norm(pull.reshape(-1, GROUP), axis=1),
        }
        return self.ratio * float(pulls.get(self.model, pull).max())

    def objective(self, x: Any, rho: float) -> float:
        z, size = self.data.A @ x, np.abs(x)
        if self.model == "logistic":
            return float(np.logaddexp(0, -self.rhs * z).sum() + rho * size.sum())
        penalties = {
            "elastic-net": L1_RATIO * size.sum() + (1 - L1_RATIO) * (x @ x) / 2,
            "weighted": self.data.weights @ size,
            "group": np.linalg.norm(x.reshape(-1, GROUP), axis=1).sum(),
        }
        misfit = np.sum((z - self.rhs) ** 2) / 2
        return float(misfit + rho * penalties.get(self.model, size.sum()))

    @property
    def arguments(self) -> list[object]:
        options = {
            "logistic": "--rhs labels --loss logistic",
            "elastic-net": f"--rhs b --penalty elastic-net --l1-ratio {L1_RATIO}",
            "weighted": "--rhs b --weights w",
            "group": f"--rhs b --penalty group --groups {GROUP}",
        }
        return [self.data.file, *options.get(self.model, "--rhs b").split()]
