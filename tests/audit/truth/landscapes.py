"""Positive closed forms: a power law, times humps, a valley or a jump."""

from dataclasses import dataclass

import numpy as np

SIZE = 20.0
"""The usual value of an output, which is far from every sentinel."""


@dataclass(frozen=True)
class Landscape:
    """y = SIZE exp(slopes . (u - 1/2) + height relief(u)) load^n, for positions u along the last axis.

    The exponent n varies with the design, so that cases disagree and several loads tell unknowns apart.
    """

    shape: str
    slopes: np.ndarray
    centres: np.ndarray
    direction: np.ndarray
    height: float
    """Positive where the relief's feature is a rise, and negative where it is a dip."""
    exponent: float

    @classmethod
    def draw(cls, random: np.random.Generator, shape: str, dimensions: int, *, rises: bool):
        direction = random.normal(size=dimensions)
        return cls(
            shape,
            slopes=random.uniform(0.3, 0.9, dimensions) * random.choice([-1, 1], dimensions),
            centres=random.uniform(0.15, 0.85, (2, dimensions)),
            direction=direction / np.linalg.norm(direction),
            height=random.uniform(0.4, 0.8) * (1 if rises else -1),
            exponent=random.uniform(0.4, 0.7),
        )

    def __call__(self, u, load):
        return self.power_law(u, load) * np.exp(self.height * self._relief(u))

    def power_law(self, u, load):
        return SIZE * np.exp((u - 0.5) @ self.slopes) * load ** (self.exponent + 0.3 * (u[..., -1] - 0.5))

    def _relief(self, u):
        first, second = (u - centre for centre in self.centres)
        across = first @ self.direction
        match self.shape:
            case "power law":
                return 0.0
            case "humps":
                return _hump(first, width=0.18) + 0.7 * _hump(second, width=0.25)
            case "valley":
                return -np.log1p(12 * across**2 + np.sum(first**2, axis=-1))
            case "jump":
                return 0.3 * (across > 0)
        raise ValueError(self.shape)


@dataclass(frozen=True)
class GridError:
    """The share by which the fine grid exceeds the standard one: 4 to 15%, give or take a third of that."""

    usual: float
    direction: np.ndarray

    @classmethod
    def draw(cls, random: np.random.Generator, dimensions: int, *, mostly_higher: bool):
        direction, sign = (
            random.normal(size=dimensions),
            1 if (random.random() < 0.8) == mostly_higher else -1,
        )
        return cls(sign * random.uniform(0.04, 0.15), direction / np.abs(direction).sum())

    def __call__(self, u):
        return self.usual * (1 + np.sin(3 * (u - 0.5) @ self.direction) / 3)


def _hump(offsets, width):
    return np.exp(-0.5 * np.sum(offsets**2, axis=-1) / width**2)
