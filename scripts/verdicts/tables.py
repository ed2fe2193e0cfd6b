"""Means and sizes of the columns of a table."""

import numpy as np
from problems import Array


def extended(array: Array) -> Array:
    return array.astype(np.clongdouble if np.iscomplexobj(array) else np.longdouble)


def centred(table: Array, weights: Array) -> tuple[Array, Array]:
    """The columns less their means, and those means. A constant leaves exactly 0."""
    shifted = table - table[0]
    means = weights @ shifted / np.sum(weights)
    return shifted - means, table[0] + means


def root_mean_squares(table: Array, weights: Array) -> Array:
    return np.asarray(np.sqrt(weights @ np.abs(table) ** 2 / np.sum(weights)))


def or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1)
