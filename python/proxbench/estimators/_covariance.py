"""Sparse inverse covariance."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import LinAlgWarning
from sklearn import covariance
from sklearn.utils.validation import validate_data

from .._arrays import Array
from . import _fitting
from ._features import features

EPSILON = float(np.finfo(float).eps)
# Beyond this condition number, an inverse keeps fewer than six digits.
WORST_CONDITION = 1e10
# A variance that is this share of another may be the round-off of a constant.
LEAST_VARIANCE = 1e-24


class GraphicalLasso(covariance.GraphicalLasso):
    """min −log det K + ⟨S, K⟩ + alpha·Σ|Kᵢⱼ|, summed off the diagonal.

    Parameters and attributes are those of `sklearn.covariance.GraphicalLasso`.
    `costs_` holds the objective and the gap of the last step alone.
    """

    def fit(self, X: Any, y: Any = None) -> "GraphicalLasso":
        _fitting.check_parameters(self)
        X = validate_data(
            self,
            features(X),
            dtype=[np.float64, np.float32],
            ensure_min_features=2,
            ensure_min_samples=2,
        )
        is_given = self.covariance == "precomputed"
        round_off = float(np.finfo(X.dtype).eps) if is_given else EPSILON
        X = X.astype(np.float64, copy=False)
        is_centred = is_given or self.assume_centered
        self.location_ = np.zeros(X.shape[1]) if is_centred else X.mean(axis=0)
        S = self._given(X) if is_given else self._estimated(X)
        if self.alpha == 0:
            self.covariance_, self.precision_ = S.copy(), _inverse(S, round_off)
            objective = len(S) + np.linalg.slogdet(S)[1]
            self.n_iter_, self.dual_gap_ = 0, 0.0
        else:
            solution = _fitting.fit(
                self,
                S,
                model="covariance",
                # From the largest entry on, K is diagonal. So alpha may be inf.
                rho=min(self.alpha, 2 * np.abs(S).max()),
                free_diagonal=True,
                # The objective may lie near 0, whatever the accuracy.
                stop="absolute-gap",
            )
            self.covariance_, self.precision_ = np.linalg.inv(solution.x), solution.x
            objective = solution.objective
            self.n_iter_, self.dual_gap_ = (
                solution.steps,
                _fitting.absolute_gap(solution),
            )
        self.costs_ = [(objective + 2 * len(S) * np.log(2 * np.pi), self.dual_gap_)]
        return self

    def score(self, X_test: Any, y: Any = None) -> Any:
        """The mean log-likelihood of the rows."""
        return super().score(features(X_test), y)

    def mahalanobis(self, X: Any) -> Any:
        """The squared distance of each row from `location_`."""
        return super().mahalanobis(features(X))

    def _given(self, S: Array) -> Array:
        if S.shape[0] != S.shape[1]:
            raise ValueError(f"a precomputed covariance is square, not {S.shape}")
        variances = S.diagonal()
        self._refuse_constants(variances <= 0)
        if variances.min() < LEAST_VARIANCE * variances.max():
            warnings.warn(
                f"{self._column(variances.argmin())} has a variance of "
                f"{variances.min():.1e}. If it is constant, its precision is round-off",
                LinAlgWarning,
                stacklevel=3,
            )
        return S

    def _estimated(self, X: Array) -> Array:
        # The mean of a constant is rounded, so its variance would not come out as 0.
        origin = 0.0 if self.assume_centered else X[0]
        spread = np.maximum(X.max(axis=0) - origin, origin - X.min(axis=0))
        self._refuse_constants(spread <= 8 * EPSILON * np.abs(origin))
        S = covariance.empirical_covariance(X, assume_centered=self.assume_centered)
        return np.asarray(S)

    def _refuse_constants(self, is_constant: Array) -> None:
        if is_constant.any():
            raise ValueError(
                f"there is no minimum: {self._column(is_constant.argmax())} has no "
                "variance, so its precision is infinite; leave it out"
            )

    def _column(self, j: np.intp) -> str:
        names = getattr(self, "feature_names_in_", None)
        return (
            f"the column at index {j}" if names is None else f"the column `{names[j]}`"
        )


def _inverse(S: Array, round_off: float) -> Array:
    # The correlations are judged, since units alone make no matrix singular.
    deviations = np.sqrt(S.diagonal())
    scales = np.outer(deviations, deviations)
    least, largest = np.linalg.eigvalsh(S / scales)[[0, -1]]
    if least <= len(S) * round_off * largest:
        raise ValueError(
            "there is no minimum at alpha=0: the covariance is singular or indefinite, as "
            "with too few samples or with columns that depend on others; raise alpha"
        )
    if largest > WORST_CONDITION * least:
        warnings.warn(
            "the covariance is nearly singular, with a condition number of "
            f"{largest / least:.1e}, so at alpha=0 the precision has few right digits",
            LinAlgWarning,
            stacklevel=3,
        )
    return np.asarray(np.linalg.inv(S / scales) / scales)
