"""The history of a body that dries by diffusion, in steps that adapt to a tolerance.

Each step is taken whole, in halves and in thirds by implicit Euler, and extrapolated to third order. The
states at the time and at the moisture asked for are reached by steps aside, so neither moves the other.
"""

import math
from typing import NamedTuple

import numpy as np

from hifi.drying.euler import FAST, Dryer, Surface, euler_step, heat_capacity
from hifi.drying.humid_air import LATENT_AT_ZERO
from hifi.numerics.jit import kernel
from hifi.profiles import Array

MOST_STEPS = 100_000
_THIRD_ORDER = (0.5, -4.0, 4.5)
_ERROR = (0.5, -2.0, 1.5)
"""The weights of the third order less those of the second, for one, two and three parts."""


class Sample(NamedTuple):
    """One instant, with the mean and the surface moisture above the steady one."""

    time: float
    mean: float
    surface: float
    temperature: float
    flux: float


class Plan(NamedTuple):
    """When to report, and the mean moisture above the steady one to wait for, which may be infinite."""

    time: float
    target: float
    tolerance: float


@kernel(**FAST)
def _copy(source: Array, destination: Array) -> None:
    """A slice would do the same, and take seconds longer to compile."""
    for k in range(source.size):
        destination[k] = source[k]


@kernel(**FAST)
def _step(
    dryer: Dryer, rates: Array, surface: Array, work: Array, start: Surface, dt: float, plan: Plan
) -> tuple[Surface, float]:
    """From the amplitudes `work[0]` to `work[1]`. The error is a share of the way still left to go."""
    before, after, trial, errors = work[0], work[1], work[2], work[3]
    temperature = flux = temperature_error = flux_error = 0.0
    after[:], errors[:] = 0.0, 0.0
    for index in range(3):
        _copy(before, trial)
        state, weight, error_weight = start, _THIRD_ORDER[index], _ERROR[index]
        for _ in range(index + 1):
            state = euler_step(dryer, rates, surface, trial, state, dt / (index + 1), plan.tolerance)
        temperature += weight * state.temperature
        flux += weight * state.flux
        temperature_error += error_weight * state.temperature
        flux_error += error_weight * state.flux
        for k in range(rates.size):
            after[k] += weight * trial[k]
            errors[k] += error_weight * trial[k]
    moisture_error, moisture_left = 0.0, max(min(1e-6, plan.target), 1e-12)
    for k in range(rates.size):
        moisture_error += abs(surface[k] * errors[k])
        moisture_left += abs(surface[k] * after[k])
    lag = abs(dryer.t_air - temperature) + 1e-5
    flux_scale = abs(flux) + lag * dryer.h_c / LATENT_AT_ZERO
    error = (
        moisture_error / moisture_left + abs(temperature_error) / (lag + 0.1) + abs(flux_error) / flux_scale
    )
    return Surface(temperature, flux), error / plan.tolerance


@kernel(**FAST)
def _step_to_target(
    dryer: Dryer, rates: Array, surface: Array, work: Array, start: Surface, dt: float, plan: Plan
) -> tuple[Surface, float]:
    """The state and the time within a step `dt` that has passed the target, by Newton's method."""
    early, late, wetter, drier = 0.0, dt, work[0, 0] - plan.target, work[1, 0] - plan.target
    state, dt = start, dt * wetter / (wetter - drier)
    for _ in range(20):
        state = _step(dryer, rates, surface, work, start, dt, plan)[0]
        left = work[1, 0] - plan.target
        if left > 0.0:
            early, wetter = dt, left
        else:
            late, drier = dt, left
        wait = left * dryer.solid / state.flux
        if abs(wait) <= 1e-2 * plan.tolerance * dt:
            break
        dt = dt + wait if early < dt + wait < late else early + (late - early) * wetter / (wetter - drier)
    return state, dt


@kernel(**FAST)
def _sample(time: float, surface: Array, amplitudes: Array, state: Surface) -> Sample:
    excess = 0.0
    for k in range(surface.size):
        excess += surface[k] * amplitudes[k]
    return Sample(time, amplitudes[0], excess, state.temperature, state.flux)


@kernel
def march(
    dryer: Dryer, rates: Array, surface: Array, excess: float, state: Surface, plan: Plan
) -> tuple[Array, Array]:
    """From a uniform moisture, `excess` above the steady one, until both the time and the target.

    Returns a row for each `Sample`, and the amplitudes at the time. The last two rows are those of the time
    and of the target, and the others the steps before both were reached. There are no rows after a failure.
    """
    work, accepted, reported = np.zeros((4, rates.size)), np.zeros(rates.size), np.zeros(rates.size)
    work[0, 0] = reported[0] = excess
    time, dt = 0.0, 1e-3 * heat_capacity(dryer, excess) / dryer.h_c
    at_time = at_target = _sample(time, surface, work[0], state)
    samples, is_early, is_wet = [at_time], plan.time > 0.0, excess > plan.target
    attempts = 0
    while is_early or is_wet:
        attempts += 1
        if attempts > MOST_STEPS or not time < time + dt < math.inf:
            return np.empty((0, 5)), reported
        following, error = _step(dryer, rates, surface, work, state, dt, plan)
        if not error <= 1.0:
            dt *= max(0.8 * error ** (-1 / 3), 0.1) if error < math.inf else 0.1
            continue
        _copy(work[1], accepted)
        if is_wet and accepted[0] <= plan.target:
            aside, wait = _step_to_target(dryer, rates, surface, work, state, dt, plan)
            at_target, is_wet = _sample(time + wait, surface, work[1], aside), False
        if is_early and time + dt >= plan.time:
            aside = _step(dryer, rates, surface, work, state, plan.time - time, plan)[0]
            at_time, is_early = _sample(plan.time, surface, work[1], aside), False
            _copy(work[1], reported)
        _copy(accepted, work[0])
        time, state = time + dt, following
        dt *= min(0.9 * error ** (-1 / 3), 4.0)
        if is_early or is_wet:
            samples.append(_sample(time, surface, accepted, state))
    samples.append(at_time)
    samples.append(at_target)
    return np.array(samples), reported
