"""A design that takes several runs to judge: one at its nominal inputs in each case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from hifi.contract import Value
from surrogate.design.space import Design, Space
from surrogate.runs.record import Run

Trial: TypeAlias = dict[str, Run]
"""The nominal runs of one design, by case, in the order of the cases."""


@dataclass(frozen=True, eq=False)
class Cases:
    space: Space

    @cached_property
    def names(self) -> list[str]:
        return list(self.space.service.points)

    def design_of(self, run: Run) -> Design:
        return {name: run.inputs[name] for name in self.space.nominal.variables}

    def in_case(self, design: Mapping[str, Value], case: str) -> Design:
        return {**design, **self.space.service.points[case].inputs}

    def trials(self, runs: Sequence[Run]) -> list[Trial]:
        """Of every design that has a nominal run in any case, oldest first."""
        found: dict[tuple[Value, ...], Trial] = {}
        variables, held = self.space.nominal.variables, self.space.service.circumstances
        for run in runs:
            names, design = self._named.get(tuple(run.inputs.get(key) for key in held)), self.design_of(run)
            if names and not run.is_row and all(variables[key].includes(design[key]) for key in design):
                found.setdefault(tuple(design.values()), {}).update(dict.fromkeys(names, run))
        return [{name: trial[name] for name in self.names if name in trial} for trial in found.values()]

    def whole_trials(self, runs: Sequence[Run]) -> list[Trial]:
        """Those that have succeeded in every case."""
        return [
            trial for trial in self.trials(runs) if sum(run.ok for run in trial.values()) == len(self.names)
        ]

    def finished(self, runs: Sequence[Run]) -> list[Run]:
        """A run of each design that needs no more: it has one in every case, or has failed in one."""
        return [
            first_of(trial)
            for trial in self.trials(runs)
            if len(trial) == len(self.names) or any(run.has_failed for run in trial.values())
        ]

    def lacking(self, design: Mapping[str, Value], runs: Sequence[Run]) -> list[Design]:
        """The runs that would make this design's trial whole: none, if one of its runs has failed."""
        wanted = {name: design[name] for name in self.space.nominal.variables}
        own = next(iter(self.trials([run for run in runs if self.design_of(run) == wanted])), {})
        if any(run.has_failed for run in own.values()):
            return []
        return [self.in_case(wanted, names[0]) for names in self._named.values() if names[0] not in own]

    @cached_property
    def _named(self) -> dict[tuple[Value, ...], list[str]]:
        """The cases that have each set of circumstances."""
        found: dict[tuple[Value, ...], list[str]] = {}
        for name, case in self.space.service.points.items():
            found.setdefault(tuple(case.inputs[key] for key in self.space.service.circumstances), []).append(
                name
            )
        return found


def first_of(trial: Trial) -> Run:
    return next(iter(trial.values()))
