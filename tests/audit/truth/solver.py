"""The device as heatopt meets it: with noise, jitter and failures. Workers import this, so it stays light."""

import math
import warnings
import zlib
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tests.audit.truth.device import Device

MESH_STEPS = 300
"""How often the mesh, and so the jitter, changes along each input."""


@dataclass(frozen=True)
class Solver:
    device: Device
    seed: int
    noise: float
    """A standard deviation, as a share of each output. A repeat gives another value."""
    jitter: float
    """The greatest share by which the mesh moves an output. A repeat gives the same value."""
    failure: str | float | None
    warns_beyond: float = math.inf
    """A position along the first input."""
    repeats: Counter = field(default_factory=Counter, repr=False)

    def on_one_grid(self, **inputs):
        return self.on_any_grid("fine", **inputs)

    def on_any_grid(self, fidelity="standard", **inputs):
        exact = self.device.outputs(inputs, fidelity)
        if self.device.fails(inputs):
            if self.failure == "exception":
                raise RuntimeError("the iteration diverged")
            return dict.fromkeys(exact, math.nan if self.failure == "nan" else self.failure)
        if self.warns(inputs):
            warnings.warn("the flow may be turbulent", stacklevel=1)
        run = repr((fidelity, sorted(inputs.items())))
        self.repeats[run] += 1
        mesh = np.floor(self.device.positions(inputs) * MESH_STEPS).tolist()
        errors = self.jitter * self._random(fidelity, mesh).uniform(-1, 1, len(exact))
        errors += self.noise * self._random(run, self.repeats[run]).normal(size=len(exact))
        return {name: float(exact[name] * (1 + error)) for name, error in zip(exact, errors, strict=True)}

    def warns(self, columns):
        return self.device.positions(columns)[..., 0] > self.warns_beyond

    def correlation(self, **inputs):
        return {name: float(value) for name, value in self.device.correlation(inputs).items()}

    def _random(self, *key):
        return np.random.default_rng([self.seed, zlib.crc32(repr(key).encode())])
