"""Monotone maps from an output y to the latent value z that the Gaussian process models."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from surrogate.gp.kernels import Array

Kind = Literal["identity", "power", "asinh"]


@dataclass(frozen=True)
class Transform:
    """z = (g(y / scale) - centre) / spread, where g(v) is

    identity   v
    power      (v^power - 1) / power, or log v at power 0 (Box and Cox 1964); for positive outputs
    asinh      asinh v, a logarithm that passes through zero
    """

    kind: Kind = "identity"
    scale: float = 1.0
    power: float = 0.0
    centre: float = 0.0
    spread: float = 1.0

    def standardised(self, y: Array) -> Self:
        """The same map, shifted and stretched to give these outputs mean 0 and variance 1."""
        shaped = replace(self, centre=0.0, spread=1.0).forward(y)
        return replace(self, centre=float(shaped.mean()), spread=float(shaped.std()) or 1.0)

    def forward(self, y: Array) -> Array:
        """z for each y."""
        v = y / self.scale
        if self.kind == "asinh":
            v = np.arcsinh(v)
        elif self.kind == "power":
            v = np.expm1(self.power * np.log(v)) / self.power if self.power else np.log(v)
        return (v - self.centre) / self.spread

    def inverse(self, z: Array) -> Array:
        """y for each z. It is finite even where z lies beyond the range of `forward`."""
        v = self.centre + self.spread * z
        if self.kind == "identity":
            return self.scale * v
        if self.kind == "asinh":
            return self.scale * np.sinh(np.clip(v, -200, 200))
        if self.power:
            v = np.log1p(np.maximum(self.power * v, 1e-15 - 1)) / self.power
        return self.scale * np.exp(np.clip(v, -200, 200))

    def log_slope(self, y: Array) -> Array:
        """log dz/dy. Its sum makes the likelihoods of different transforms comparable."""
        v = y / self.scale
        constant = np.full(np.shape(y), -np.log(self.scale * self.spread))
        if self.kind == "asinh":
            return constant - np.log(np.hypot(1, v))
        if self.kind == "power":
            return constant + (self.power - 1) * np.log(v)
        return constant
