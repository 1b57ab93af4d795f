"""One Gaussian process with its own uncalibrated deviation, as a search uses it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from surrogate.gp.cheap import Cheap
from surrogate.gp.kernel import Array
from surrogate.gp.posterior import Posterior
from surrogate.gp.scaling import Scaling
from surrogate.gp.transforms import Transform

_UNCALIBRATED_95 = 2.776
"""Student's t with four degrees of freedom: a fitted kernel is too sure of itself."""


@dataclass(frozen=True, eq=False)
class Process:
    """A posterior between its input scales and its output transform. `x` is an (n, inputs) array."""

    scaling: Scaling
    posterior: Posterior
    transform: Transform
    cheap: "Cheap[Process] | None" = None

    @staticmethod
    def constant(scaling: Scaling, levels: NDArray[np.int64], value: float) -> "Process":
        return Process(scaling, Posterior.of_zero(levels), Transform(origin=value))

    def points(self, x: Array) -> Array:
        """The kernel's inputs."""
        return self.scaling.unit(x)

    def latent(self, x: Array) -> tuple[Array, Array]:
        """The latent mean and standard deviation, without noise."""
        from scipy.spatial.distance import cdist

        mean, variance = self.posterior.predict(self.points(x), cdist=cdist)
        if self.cheap:
            part, doubt = self.cheap_part(x)
            mean, variance = mean + part, variance + doubt**2
        return mean, np.sqrt(variance + 1e-18)

    def cheap_part(self, x: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of the cheap model's part in the latent value."""
        assert self.cheap
        mean, deviation = self.cheap.process.latent(x)
        return self.cheap.spanned(self.cheap.process.output(mean + np.outer([0, -1, 1], deviation)))

    def output(self, latent: Array) -> Array:
        """The output for each latent value."""
        return self.transform.inverse(latent)

    def reach(self, x: Array) -> tuple[Array, Array]:
        """The latent mean, and the half width of an uncalibrated 95% interval that includes the noise."""
        (mean, deviation), kernel = self.latent(x), self.posterior.kernel
        return mean, _UNCALIBRATED_95 * np.sqrt(deviation**2 + kernel.variance * kernel.noise)

    def fantasized(self, x: Array) -> Self:
        """The process as it would be if runs at `x` came out as predicted (Ginsbourger et al. 2010)."""
        cheap = self.cheap and replace(self.cheap, process=self.cheap.process.fantasized(x))
        return replace(self, posterior=self.posterior.fantasized(self.points(x)), cheap=cheap)
