"""The random choices of one seed."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from problems import Array

T = TypeVar("T")


class Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.traits: list[str] = []

    def chance(self, share: float, trait: str | None = None) -> bool:
        happens = bool(self.random.random() < share)
        if happens and trait:
            self.traits.append(trait)
        return happens

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.count(0, len(choices) - 1)]

    def count(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))

    def decades(self, low: float, high: float) -> float:
        return float(10 ** self.random.uniform(low, high))

    def normal(self, shape: tuple[int, ...], is_complex: bool = False) -> Array:
        real = self.random.standard_normal(shape)
        return real + 1j * self.random.standard_normal(shape) if is_complex else real

    def weights(self, count: int) -> Array:
        zeros = self.pick([0.0, 0.15, 0.4])
        sizes = 10 ** self.random.uniform(-1, 1, count)
        return np.asarray(sizes * (self.random.random(count) >= zeros))
