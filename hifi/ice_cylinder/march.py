"""Stepping a tube through its wall's schedule, and noting what happens on the way."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from hifi.errors import SolverError
from hifi.ice_cylinder.tube import Snapshot, State, Tube

MILESTONES = {"t50": 0.5, "t90": 0.9, "t_end": 1.0}


class Schedule(NamedTuple):
    """The wall is at `t_wall` until `t_switch`, and then at `t_wall_2`.

    The run ends at `duration` or once `stop_fraction` has changed phase. Without a duration it also ends
    when the wall has nothing left to melt or freeze.
    """

    t_wall: float
    t_wall_2: float
    t_switch: float = math.inf
    duration: float = math.inf
    stop_fraction: float = math.inf

    def is_over(self, state: State) -> bool:
        if self.duration < math.inf:
            return state.time >= self.duration
        reversal_ahead = state.time <= self.t_switch and self.t_wall * self.t_wall_2 <= 0.0
        return state.liquid_fraction == float(self.t_wall_2 > 0.0) and not reversal_ahead


@dataclass
class Log:
    """Samples of a run, close enough to draw, and the events in it."""

    states: list[State] = field(default_factory=list)
    t_surface: list[float] = field(default_factory=list)
    events: dict[str, State] = field(default_factory=dict)
    """By name: the milestones, `switch`, `frozen_again` and `final`, where they occurred."""
    snapshots: dict[str, Snapshot] = field(default_factory=dict)


def march(tube: Tube, schedule: Schedule) -> Log:
    """Run to the schedule's end."""
    log = Log([tube.state], [float(tube.t_surface(schedule.t_wall).mean())])
    initial, progress = tube.state.liquid_fraction, 0.0
    shares = MILESTONES | {"final": schedule.stop_fraction}
    ahead = sorted((share, name) for name, share in shares.items() if share <= schedule.stop_fraction)
    while "final" not in log.events:
        before = tube.state
        switched = before.time >= schedule.t_switch
        t_wall = schedule.t_wall_2 if switched else schedule.t_wall
        until = schedule.duration if switched else min(schedule.t_switch, schedule.duration)
        tube.advance(t_wall, until)
        state = tube.state
        events = _wall_events(before, state, schedule)
        while ahead and abs(state.liquid_fraction - initial) >= ahead[0][0]:
            share, name = ahead.pop(0)
            events[name] = _crossing(before, state, abs(initial - share))
        if events or _is_worth_keeping(state, log.states[-1], schedule.t_switch if switched else 0.0):
            log.events |= events
            log.snapshots |= {name: tube.snapshot(t_wall) for name in events}
            log.states.append(events.get("final", state))
            log.t_surface.append(float(tube.t_surface(t_wall).mean()))
        progress += abs(state.liquid_fraction - before.liquid_fraction) + (state.time - before.time) / until
        _check_health(tube, progress)
    return log


def _wall_events(before: State, state: State, schedule: Schedule) -> dict[str, State]:
    events = {}
    if state.time == schedule.t_switch:
        events["switch"] = state
    if state.time > schedule.t_switch and state.liquid_fraction == 0.0 < before.liquid_fraction:
        events["frozen_again"] = state
    if schedule.is_over(state):
        events["final"] = state
    return events


def _crossing(before: State, after: State, liquid_fraction: float) -> State:
    """The state within a step at which the tube held this much liquid."""
    share = (liquid_fraction - before.liquid_fraction) / (after.liquid_fraction - before.liquid_fraction)
    between = State(*(a + share * (b - a) for a, b in zip(before, after, strict=True)))
    return between._replace(liquid_fraction=liquid_fraction)


def _is_worth_keeping(state: State, kept: State, wall_set_at: float) -> bool:
    moved = abs(state.liquid_fraction - kept.liquid_fraction)
    return moved > 0.004 or state.time - kept.time > 0.03 * (kept.time - wall_set_at)


def _check_health(tube: Tube, progress: float) -> None:
    """Give up on a run that has lost energy, and early on one that would take hours."""
    state = tube.state
    scale = abs(state.heat) + tube.mass * tube.water.latent
    if not abs(state.heat - state.stored_heat) <= 1e-8 * scale:
        raise SolverError(f"the solution broke down at t = {state.time:g} s; check the properties")
    if tube.effort > 0.01 + min(progress, 1.0):
        raise SolverError(
            f"this run needs too many time steps: it has reached only t = {state.time:g} s. Use a coarser "
            "grid, a smaller radius or a shorter duration; where the phase change is very slow, "
            "convection=false with a uniform wall solves it at once"
        )
