"""What heatopt said of a problem, in the forms that the checks need."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

import studies
import surrogate
from tests.audit import tolerances
from tests.audit.truth.problem import Problem, rows_of


@dataclass(frozen=True)
class Evidence:
    problem: Problem
    result: studies.Result
    _found: dict = field(default_factory=dict)

    def remembered(self, measure):
        """What a function of the evidence gives, worked out once."""
        if measure not in self._found:
            self._found[measure] = measure(self)
        return self._found[measure]

    @property
    def offered(self) -> list[studies.Candidate]:
        """The best design, the rest of the front, and the solved designs that are offered beside them."""
        if not (best := self.result.best):
            return []
        beside = [*best.alternatives, *(item for own in best.by_choice.values() for item in own.values())]
        others = [
            studies.Candidate(inputs=item["inputs"], outputs=item["outputs"], confirmed=True)
            for item in beside
            if item and item["confirmed"]
        ]
        return [best, *(item for item in (*self.result.front, *others) if item.inputs != best.inputs)]

    @cached_property
    def runs(self) -> pd.DataFrame:
        runs = self.result.runs_frame()
        runs = runs[(runs["status"] == "ok") & ~runs["fidelity"].isin(["cheap", "coarse"])]
        return runs.assign(**self.problem.designs(runs.to_dict("records")))

    @cached_property
    def saved(self) -> surrogate.Surrogate:
        return surrogate.load(self.result.folder)

    def design(self, candidate: studies.Candidate) -> dict:
        return rows_of(self.problem.designs([candidate.inputs]))[0]

    def runs_by_case(self, candidate: studies.Candidate, *, finest: bool = False) -> list[pd.DataFrame]:
        """The full solver's runs of a design at its nominal inputs, in each case or measured condition."""
        problem, runs = self.problem, self.runs
        if finest and problem.features.fine_grid:
            runs = runs[runs["fidelity"] == "fine"]
        conditions = [case.inputs for case in problem.service.cases.values()]
        if problem.measurements:
            conditions = [{"load": load} for load in problem.measurements.loads]
        return [_matching(runs, self.design(candidate) | condition) for condition in conditions]

    def is_flagged(self, candidate: studies.Candidate) -> bool:
        """Whether it is a mere prediction, which heatopt itself says not to act on."""
        if candidate.confirmed:
            return False
        return self.result.surrogate is None or not self.trusted(self.problem.designs([candidate.inputs]))[0]

    def trusted(self, designs) -> np.ndarray:
        return np.all(self.answers(self.problem.service.parts(designs))["trust"] == "ok", axis=(1, 2))

    def predicted(self, shifts: dict[str, int] | None = None):
        """The saved surrogate as a response. A shift of 1 or -1 takes an output's upper or lower end."""
        suffixes = {1: "_upper", 0: "", -1: "_lower"}

        def response(columns):
            answers, names = self.answers(columns), self.problem.device.landscapes
            return {name: answers[name + suffixes[(shifts or {}).get(name, 0)]] for name in names}

        return response

    def answers(self, columns):
        arrays = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
        table = self.saved.predict(
            {name: arrays[name].ravel() for name in self.saved.inputs if name in arrays}
        )
        return {name: table[name].to_numpy().reshape(arrays["a"].shape) for name in table}


def stated_doubt(candidate: studies.Candidate, term: str) -> tuple[float, float] | None:
    """The values of an estimated term that are consistent with its interval, if heatopt gave one."""
    if band := candidate.statistics.get(term):
        value = band["value"]
    elif (band := candidate.expected.get(term)) and not candidate.cases:
        value = band["mean"]
    if (
        not band
        or None in band.values()
        or (band["lower"] == band["upper"] and term not in candidate.estimated)
    ):
        return None
    lower, upper = (value + tolerances.STATED_DOUBT * (band[end] - value) for end in ("lower", "upper"))
    return lower, upper


def _matching(runs: pd.DataFrame, inputs: dict) -> pd.DataFrame:
    for name, value in inputs.items():
        if name in runs:
            same = (
                runs[name] == value
                if isinstance(value, str)
                else np.isclose(runs[name], value, rtol=1e-8, atol=0)
            )
            runs = runs[same]
    return runs
