"""From the `[goal]` of a study file to a goal, and to the constraints by which a single run is judged."""

from collections.abc import Mapping

from hifi.errors import InputError
from optimize.goal import Goal
from optimize.measurements import Measurements
from studies.definition.schema import StudyFile
from surrogate.design.formula import Constraint, Formula
from surrogate.design.goal_terms import GoalTerms
from surrogate.design.service import GoalText
from surrogate.design.space import Space
from surrogate.design.statistics import is_probability, statistics_among


def goal_text(file: StudyFile) -> GoalText:
    texts = file.goal.model_dump(include={"maximize", "minimize", "subject_to"})
    return GoalText(**texts, named=statistics_among(file.formulas))


def likely_conditions(terms: GoalTerms, space: Space) -> list[Constraint]:
    """The conditions that most parts must keep. The limit of every chance is checked on the way."""
    likely: list[Constraint] = []
    for item in terms.constraints:
        for term, limit in ((item.greater, item.lesser), (item.lesser, item.greater)):
            chance = terms.statistics.get(str(term.tree))
            if chance is None or chance.kind != "chance" or limit.names:
                continue
            share = float(limit({}))
            if not (is_probability(share) if space.service.scatter else 0 < share <= 1):
                raise InputError(
                    f"in {item.text!r}, the chance must lie between 0 and 1, as 0.99 or 99% does"
                )
            if term is item.greater and chance.case is None:
                likely += chance.conditions
    return likely


def goal_of(
    file: StudyFile, space: Space, derived: Mapping[str, Formula], unit_of: Mapping[str, str]
) -> Goal | None:
    if not (file.goal.maximize or file.goal.minimize):
        return None
    texts = vars(goal_text(file))
    goal = Goal.parse(**texts, definitions=derived, unit_of=unit_of, noise=file.noise, space=space)
    if goal.statistics and file.model is None:
        raise InputError(
            "cases, statistics and the scatter of a fixed input need a model, to run where they are decided"
        )
    return goal


def calibration_of(file: StudyFile, space: Space, measurements: Measurements, terms: GoalTerms) -> Goal:
    constraints = terms.plain
    if terms.named:
        raise InputError(f"fit_to goes with no statistic, and the output {next(iter(terms.named))} is one")
    if file.goal.maximize or file.goal.minimize or file.cases or space.service.scatter:
        raise InputError(
            "fit_to is a goal by itself: it goes with no objective, no [cases], no std and no tolerance"
        )
    unknowns = space.nominal.variables
    if len(constraints) < len(file.goal.subject_to) or any(
        item.names - {*space.names, *space.defaults} for item in constraints
    ):
        raise InputError("with fit_to, a constraint may use inputs alone")
    if len(measurements.items) <= len(unknowns) and any(item.std is None for item in measurements.items):
        raise InputError(
            f"{len(measurements.items)} measurements cannot give {len(unknowns)} unknowns and their "
            "own scatter; add rows, fix an unknown, or state each output's noise"
        )
    return Goal.matching(measurements, constraints)
