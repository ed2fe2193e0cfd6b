"""Sparse inverse covariance."""

from typing import Any

import numpy as np
from sklearn import covariance
from sklearn.utils.validation import validate_data

from . import _fitting


class GraphicalLasso(covariance.GraphicalLasso):
    """min −log det K + ⟨S, K⟩ + alpha·Σ|Kᵢⱼ|, summed off the diagonal.

    Parameters and attributes are those of `sklearn.covariance.GraphicalLasso`.
    `costs_` holds the objective and the gap of the last step alone.
    """

    def fit(self, X: Any, y: Any = None) -> "GraphicalLasso":
        _fitting.check_parameters(self)
        X = validate_data(
            self, X, dtype=np.float64, ensure_min_features=2, ensure_min_samples=2
        )
        is_given = self.covariance == "precomputed"
        if is_given and X.shape[0] != X.shape[1]:
            raise ValueError(f"a precomputed covariance is square, not {X.shape}")
        is_centred = is_given or self.assume_centered
        self.location_ = np.zeros(X.shape[1]) if is_centred else X.mean(axis=0)
        S = (
            X
            if is_given
            else covariance.empirical_covariance(X, assume_centered=is_centred)
        )
        if self.alpha == 0:
            self.covariance_, self.precision_ = S.copy(), np.linalg.inv(S)
            objective = len(S) + np.linalg.slogdet(S)[1]
            self.n_iter_, self.dual_gap_ = 0, 0.0
        else:
            solution = _fitting.fit(
                self,
                S,
                model="covariance",
                rho=self.alpha,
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
