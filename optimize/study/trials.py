"""How Optuna's trials and the runs of a problem stand for each other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from hifi.contract import Value
from optimize.goal import Goal
from optimize.model.observations import Source
from optimize.model.problem import Problem
from surrogate.design.space import Choice, Design, Range, Space, Variable
from surrogate.runs.record import Run, Status


def distributions_of(space: Space) -> dict[str, BaseDistribution]:
    return {name: _distribution(variable) for name, variable in space.variables.items()}


def _distribution(variable: Variable) -> BaseDistribution:
    if isinstance(variable, Choice):
        return CategoricalDistribution(variable.choices)
    if variable.integer:
        return IntDistribution(int(variable.low), int(variable.high), log=variable.log)
    return FloatDistribution(variable.low, variable.high, log=variable.log)


def result_of(run: Run, space: Space, goal: Goal, source: Source) -> dict[str, Any]:
    """What a trial holds of its run, as arguments of `create_trial`. It fails if the goal is undefined.

    A run of another fidelity is pruned, so that Optuna's tools compare like with like.
    """
    known = dict.fromkeys(goal.names) | space.expand(run.inputs) | dict(run.outputs)
    values = [float(item.formula(known)) for item in goal.objectives]
    violations = {item.text: float(item.violation(known)) for item in goal.constraints}
    facts: dict[str, Any] = {"run": run.number, "origin": run.origin} | (
        {"outputs": dict(run.outputs)} if run.ok else {"message": run.message}
    )
    if run.std:
        facts["std"] = dict(run.std)
    if not source.is_usual(run):
        facts["fidelity"] = run.fidelity
        return {"state": TrialState.PRUNED, "values": None, "constraints": {}, "user_attrs": facts}
    if run.ok and all(map(math.isfinite, [*values, *violations.values()])):
        return {
            "state": TrialState.COMPLETE,
            "values": values,
            "constraints": violations,
            "user_attrs": facts,
        }
    state = TrialState.RUNNING if run.status == "pending" else TrialState.FAIL
    return {"state": state, "values": None, "constraints": {}, "user_attrs": facts}


@dataclass(frozen=True)
class SolverTrials:
    """The trials of heatopt's own study, which hold the solver's outputs. `rows` are runs without one."""

    problem: Problem
    rows: Sequence[Run]

    def design(self, parameters: Mapping[str, Any]) -> Design:
        return {name: parameters[name] for name in self.problem.space.variables}

    def parameters(self, design: Design) -> dict[str, Any]:
        return design

    def run(self, trial: FrozenTrial, design: Design) -> Run:
        facts = trial.user_attrs
        status: Status = "ok" if facts.get("outputs") else "failed"
        known = {"number": facts["run"], "origin": facts["origin"], "fidelity": facts.get("fidelity")}
        return Run(design, facts.get("outputs", {}), status, std=facts.get("std", {}), **known)


class UserTrials:
    """The trials of any study. Their values and constraints are the outputs `f0`, ... and `c0`, ...

    Each parameter's name gains a prefix, so that it cannot clash with those.
    """

    rows: Sequence[Run] = ()

    def __init__(
        self,
        distributions: Mapping[str, BaseDistribution],
        directions: Sequence[StudyDirection],
        constraints: Sequence[str],
    ) -> None:
        self._axes, self._constraints = (
            {name: _Axis(item) for name, item in distributions.items()},
            constraints,
        )
        signs = ["-" if direction == StudyDirection.MAXIMIZE else "" for direction in directions]
        goal = Goal.parse(
            minimize=[f"{sign}f{index}" for index, sign in enumerate(signs)],
            subject_to=[f"c{index} <= 0" for index in range(len(constraints))],
        )
        self.problem = Problem(Space({f"x {name}": axis.variable for name, axis in self._axes.items()}), goal)

    def design(self, parameters: Mapping[str, Any]) -> Design:
        return {f"x {name}": axis.value(parameters[name]) for name, axis in self._axes.items()}

    def parameters(self, design: Design) -> dict[str, Any]:
        return {name: axis.parameter(design[f"x {name}"]) for name, axis in self._axes.items()}

    def run(self, trial: FrozenTrial, design: Design) -> Run:
        """A constraint that a trial does not set holds for it, as in Optuna."""
        if trial.state != TrialState.COMPLETE:
            return Run(design, status="failed")
        given = {
            f"c{index}": trial.constraints.get(name, 0.0) for index, name in enumerate(self._constraints)
        }
        return Run(design, given | {f"f{index}": value for index, value in enumerate(trial.values)})


class _Axis:
    """A distribution as a variable. Choices, and numbers that come in steps, are counted from 0."""

    def __init__(self, distribution: BaseDistribution) -> None:
        self._distribution = distribution
        self.variable: Variable
        if isinstance(distribution, CategoricalDistribution):
            self.variable = Choice(tuple(range(len(distribution.choices))))
            return
        assert isinstance(distribution, FloatDistribution | IntDistribution)
        self._low, self._high = distribution.low, distribution.high
        self._step = None if distribution.log else distribution.step
        if self._step:
            self.variable = Range(0, round((self._high - self._low) / self._step), integer=True)
        else:
            whole = isinstance(distribution, IntDistribution)
            self.variable = Range(self._low, self._high, log=distribution.log, integer=whole)

    def value(self, parameter: Any) -> Value:
        """The variable's value for a trial's parameter."""
        if isinstance(self.variable, Choice):
            return int(self._distribution.to_internal_repr(parameter))
        return round((parameter - self._low) / self._step) if self._step else parameter

    def parameter(self, value: Any) -> Any:
        """A trial's parameter for the variable's value."""
        if isinstance(self.variable, Choice):
            return self._distribution.to_external_repr(value)
        return min(self._low + value * self._step, self._high) if self._step else value
