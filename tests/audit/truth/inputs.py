"""Design inputs of each kind. The closed forms see only a position from 0 to 1 along each."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Input:
    name: str
    declaration: dict
    """As in a study file."""
    levels: tuple = ()
    """The values that it can take, unless it is continuous."""

    def position(self, values):
        """Logarithmic, so that an exponential of positions is a power law of the inputs."""
        if "choices" in self.declaration:
            # The order of the list must tell nothing.
            return np.searchsorted(sorted(self.levels), values) / (len(self.levels) - 1)
        low, high = self._ends
        return np.log(np.asarray(values, float) / low) / np.log(high / low)

    def values(self, shares):
        """The values at shares from 0 to 1 of the input's range, or of its levels."""
        if self.levels:
            return np.array(self.levels)[(shares * len(self.levels)).astype(int)]
        low, high = self._ends
        return low * (high / low) ** shares if "log" in self.declaration else low + (high - low) * shares

    @property
    def _ends(self):
        ends = self.levels or (self.declaration["low"], self.declaration["high"])
        return ends[0], ends[-1]


def input_of(kind: str, name: str) -> Input:
    sizes, metals = (6.0, 8.0, 10.0, 12.5, 16.0, 20.0), ("steel", "brass", "copper")
    return {
        "range": Input(name, {"low": 1.0, "high": 3.0}),
        "log": Input(name, {"low": 0.01, "high": 0.5, "log": True}),
        "integer": Input(name, {"low": 3, "high": 12, "integer": True}, tuple(range(3, 13))),
        "stock": Input(name, {"values": [*sizes]}, sizes),
        "choice": Input(name, {"choices": [*metals]}, metals),
    }[kind]
