"""Real data, as the regressions of models.py and real_data.py take them."""

import itertools
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from instances import best_layout, column
from sklearn.datasets import load_svmlight_file
from sklearn.feature_extraction.text import TfidfTransformer

TEXTS = ["PCMAC", "RELATHE"]
OF_LIBSVM = ["abalone", "cpusmall_scale", "housing_scale"]
# Its count is the response of a text: the word that is in the tenth most posts.
WORD = 10
# That of the digits: a pixel near the middle.
PIXEL = 36


def standardised(A: Any) -> Any:
    """With unit variances, as γ and SLOPE's weights suppose. A sparse A is not centred."""
    if scipy.sparse.issparse(A):
        variances = column(A.multiply(A).mean(axis=0)) - column(A.mean(axis=0)) ** 2
        kept = variances > 0
        scaled = A[:, kept] @ scipy.sparse.diags(variances[kept] ** -0.5)
        return best_layout(scaled).sorted_indices()
    A = A[:, np.ptp(A, axis=0) > 0]
    return best_layout((A - A.mean(axis=0)) / A.std(axis=0))


def tf_idf(counts: Any) -> Any:
    return TfidfTransformer().fit_transform(scipy.sparse.csr_matrix(counts)).tocsc()


def monomials(A: Any, degree: int) -> Any:
    """All products of up to so many columns, the constant among them."""
    columns: dict[tuple[int, ...], Any] = {(): np.ones(len(A))}
    for size in range(1, degree + 1):
        for key in itertools.combinations_with_replacement(range(A.shape[1]), size):
            columns[key] = columns[key[:-1]] * A[:, key[-1]]
    return np.array(list(columns.values())).T


@dataclass(frozen=True)
class Folder:
    path: Path

    @cache  # noqa: B019 (there is one folder)
    def raw(self, name: str) -> tuple[Any, Any]:
        if name in OF_LIBSVM:
            A, b = load_svmlight_file(self.path / name)
            return A.toarray(), b
        if name == "optdigits":
            table = np.loadtxt(self.path / "optdigits.tra", delimiter=",")
            return table[:, :-1], table[:, -1]
        variables = scipy.io.loadmat(self.path / f"{name}.mat")
        return variables["X"].astype(float), column(variables["Y"])

    def design(self, name: str, A: Any) -> Any:
        return standardised(tf_idf(A) if name in TEXTS else A)

    def usual(self, name: str) -> tuple[Any, Any]:
        """A text as tf-idf, `housing7` as Li, Sun and Toh have it, and the rest standardised."""
        if name == "housing7":
            A, b = self.raw("housing_scale")
            return monomials(A, 7), b
        A, b = self.raw(name)
        return tf_idf(A).sorted_indices() if name in TEXTS else standardised(A), b

    def labelled(self, name: str) -> tuple[Any, Any]:
        A, b = self.raw(name)
        return self.design(name, A), b

    def counts(self, name: str) -> tuple[Any, Any]:
        """Where b is a class, one column is predicted from the others."""
        A, b = self.raw(name)
        if name not in OF_LIBSVM:
            common = np.argsort(-np.count_nonzero(A, axis=0), kind="stable")
            j = common[WORD - 1] if name in TEXTS else PIXEL
            A, b = np.delete(A, j, axis=1), A[:, j].copy()
        return self.design(name, A), b
