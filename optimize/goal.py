"""What a search is for: objectives and constraints, as formulas of a solver's inputs and outputs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from hifi import units
from hifi.errors import InputError
from hifi.profiles import Array
from optimize.measurements import MISFIT, Measurements
from surrogate.design.formula import Constraint, Formula
from surrogate.design.goal_terms import GoalTerms
from surrogate.design.service import GoalText
from surrogate.design.space import Space
from surrogate.design.statistics import Statistic
from surrogate.gp.noise import Noise


@dataclass(frozen=True)
class Objective:
    """A quantity to make as large, or as small, as possible."""

    formula: Formula
    maximize: bool

    @property
    def names(self) -> frozenset[str]:
        return self.formula.names

    def loss(self, columns: Mapping[str, Any]) -> Array:
        """The quantity, signed so that less is better."""
        return -self.formula(columns) if self.maximize else self.formula(columns)


@dataclass(frozen=True)
class Goal:
    """One objective gives a best design, and several give a Pareto front.

    >>> sorted(Goal.parse(maximize="q_cold / mass", subject_to="cop >= 5").names)
    ['cop', 'mass', 'q_cold']
    """

    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...] = ()
    noise: Mapping[str, Noise] = field(default_factory=dict, hash=False)
    """Of the outputs whose scatter is known. That of the others is estimated."""
    statistics: Mapping[str, Statistic] = field(default_factory=dict, hash=False)
    """The names in its formulas that stand for more than one run, such as `mean(Q)`, and those in `named`."""
    measurements: Measurements | None = field(default=None, hash=False)
    """What a calibration is to match. Its one objective is the misfit."""
    named: Mapping[str, Formula] = field(default_factory=dict, hash=False)
    """Formulas of `statistics` that are reported by name, whether or not the goal uses them."""

    def __post_init__(self) -> None:
        if not self.objectives:
            raise InputError('the goal has no objective; give one, as in maximize = ["q_cold"]')
        texts = [objective.formula.text for objective in self.objectives]
        for objective, text in zip(self.objectives, texts, strict=True):
            if texts.count(text) > 1:
                raise InputError(f"the goal lists the objective {text!r} twice; keep one")
            if not objective.names:
                raise InputError(f"the objective {text!r} is a constant; name an input or an output")

    @classmethod
    def parse(
        cls,
        *,
        maximize: str | Iterable[str] = (),
        minimize: str | Iterable[str] = (),
        subject_to: str | Iterable[str] = (),
        definitions: Mapping[str, Formula] | None = None,
        unit_of: Mapping[str, str] | None = None,
        noise: Mapping[str, float | str] | None = None,
        space: Space | None = None,
        named: Mapping[str, str] | None = None,
    ) -> Self:
        """A goal from text. Formulas may use `definitions`; `unit_of` lets a limit carry a unit.

        Statistics, such as `mean(Q)`, are over the service of the `space`. `named` are formulas of them.
        """
        text = GoalText(
            maximize=_texts(maximize),
            minimize=_texts(minimize),
            subject_to=_texts(subject_to),
            named=named or {},
        )
        terms = GoalTerms.read(text, space, definitions or {}, unit_of or {})
        objectives = tuple(Objective(*item) for item in terms.objectives)
        goal = cls(objectives, terms.constraints, statistics=terms.statistics, named=terms.named)
        known = stated_noise(noise or {}, unit_of or {})
        return replace(goal, noise={key: item for key, item in known.items() if key in goal.names})

    @classmethod
    def matching(cls, measurements: Measurements, constraints: Iterable[Constraint] = ()) -> Self:
        """The goal of a calibration."""
        objective = Objective(Formula(f"`{MISFIT}`", shown="misfit"), maximize=False)
        return cls((objective,), tuple(constraints), measurements=measurements)

    @property
    def spans_runs(self) -> bool:
        """Whether it takes more than one run to judge a design."""
        return bool(self.statistics or self.measurements)

    @property
    def terms(self) -> frozenset[str]:
        """The names in its formulas: inputs, outputs and statistics."""
        uses = [item.names for item in self.objectives] + [item.names for item in self.constraints]
        return frozenset().union(*uses)

    @property
    def names(self) -> frozenset[str]:
        """The inputs and outputs that the goal depends on."""
        within = (item.formula.names for item in self.statistics.values())
        return (self.terms - self.statistics.keys()).union(*within)

    @property
    def of_one_run(self) -> "Goal":
        """The goal as it would be if nothing varied in service, by which a single run can be judged."""
        if not self.statistics:
            return self
        alone = {name: item.of_one_run for name, item in self.statistics.items() if name not in self.names}
        objectives = tuple(replace(item, formula=item.formula.using(alone)) for item in self.objectives)
        return Goal(objectives, tuple(item.using(alone) for item in self.constraints), self.noise)


def stated_noise(given: Mapping[str, float | str], unit_of: Mapping[str, str]) -> dict[str, Noise]:
    """From amounts, which may carry a unit, or shares such as `2%`."""
    known = {
        key: Noise(*units.to_spread(f"the noise of {key}", item, unit_of.get(key, "")))
        for key, item in given.items()
    }
    return {key: item for key, item in known.items() if item.size}


def _texts(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
