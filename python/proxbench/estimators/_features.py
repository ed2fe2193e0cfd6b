"""X, as scikit-learn's validation is to see it."""

from typing import Any

from .. import _arrays, _frames


def features(X: Any) -> Any:
    """Column names that mix text with numbers become text. Dates and times are refused."""
    labels = _frames.column_labels(X)
    if labels is None:
        return X
    _arrays.refuse_times(X, "X")
    if _frames.is_of_pandas(X) and len({type(label) is str for label in labels}) > 1:
        X = X.copy(deep=False)
        X.columns = [str(label) for label in labels]
    return X


class Predicts:
    """For a regression of scikit-learn's, which would validate X as it is."""

    def predict(self, X: Any) -> Any:
        """X·coef_ + intercept_; for counts, its exponential."""
        return super().predict(features(X))  # type: ignore[misc]
