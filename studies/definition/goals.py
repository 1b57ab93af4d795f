"""From the `[goal]` of a study file to a goal, and to the constraints by which a single run is judged."""

from collections.abc import Mapping

from hifi.errors import InputError
from optimize.compatibility import Feature, check_beside_fit_to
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
    return Goal.parse(**texts, definitions=derived, unit_of=unit_of, noise=file.noise, space=space)


def calibration_of(file: StudyFile, space: Space, measurements: Measurements, terms: GoalTerms) -> Goal:
    constraints, unknowns, inputs = terms.plain, space.nominal.variables, {*space.names, *space.defaults}
    is_on_outputs = len(constraints) < len(file.goal.subject_to) or any(
        item.names - inputs for item in constraints
    )
    asked: dict[Feature, object] = {
        "objective": file.goal.maximize or file.goal.minimize,
        "service": terms.named or file.cases or space.service.scatter,
        "output constraint": is_on_outputs,
    }
    check_beside_fit_to(filter(asked.get, asked))
    if len(measurements.items) <= len(unknowns) and any(item.std is None for item in measurements.items):
        raise InputError(
            f"{len(measurements.items)} measurements cannot give {len(unknowns)} unknowns and their "
            "own scatter; add rows, fix an unknown, or state each output's noise"
        )
    return Goal.matching(measurements, constraints)
