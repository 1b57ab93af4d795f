"""The two-stage, L-stable, singly diagonally implicit Runge-Kutta method of second order (Alexander 1977).

Each stage is an implicit Euler step of `GAMMA` times the whole step. The state then keeps the stage's change
times its stretch, which after the second stage leaves it at that stage's solution.
"""

import math

import numpy as np

from hifi.profiles import Array

GAMMA = 1 - math.sqrt(0.5)
STAGE_TIMES = (GAMMA, 1.0)
"""As shares of a step."""
WEIGHTS = (1 - GAMMA, GAMMA)


def stage_times(steps: Array) -> Array:
    """The times by step and stage, given those at which the steps start and end."""
    return steps[:-1, np.newaxis] + np.outer(np.diff(steps), STAGE_TIMES)


def durations(lengths: Array) -> Array:
    """Those of all stages in turn, given the lengths of the steps."""
    return np.repeat(GAMMA * lengths, 2)


def stretches(n_steps: int) -> Array:
    """Those of all stages in turn. Times its duration, a stretch is the stage's weight in an integral."""
    return np.full((n_steps, 2), WEIGHTS).ravel() / GAMMA
