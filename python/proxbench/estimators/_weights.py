"""The weights of the features in a penalty."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _frames
from .._arrays import Vector
from .._labels import Alignment


def in_order(weights: Any, X: Any) -> Any:
    """Labelled weights follow the columns of X, whose names validation then drops."""
    if isinstance(weights, Mapping):
        entries = np.array(list(weights.values()))
    elif _frames.is_of_pandas(weights):
        entries = weights.to_numpy()
    else:
        return weights
    return Alignment(X, None, {}).ordered("weights", weights, entries)


def checked(weights: Any, count: int) -> Vector:
    vector: Vector = np.asarray(weights, float)
    if vector.shape != (count,):
        raise ValueError(
            f"weights needs a number for each of the {count} features, "
            f"but its shape is {vector.shape}"
        )
    if not np.all(vector >= 0):
        raise ValueError(f"weights must be >= 0, but one is {vector.min()}")
    return vector
