"""A surrogate on disk: one `.npz` file of plain arrays and a JSON header, with no pickle in it."""

import json
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from hifi.curves import CurveOutput
from hifi.errors import InputError, log
from surrogate.caveats import Caveats
from surrogate.design.conditions import Condition
from surrogate.design.formula import Constraint, Formula, define
from surrogate.design.goal_terms import GoalTerms
from surrogate.design.service import GoalText, Service
from surrogate.design.space import Choice, Range, Space
from surrogate.files import check_format, damaged, replacing
from surrogate.gp.arrays import from_arrays, to_arrays, under
from surrogate.gp.predictor import UNLIMITED
from surrogate.support import Support
from surrogate.unknowns import Unknowns

FORMAT = 3
FILE_NAME = "surrogate.npz"

_STUDY_FILE, _BEST_FILE = "study.toml", "best.json"


def write(path: str | os.PathLike[str], **given: Any) -> None:
    """Store a surrogate, given its fields."""
    model = SimpleNamespace(**given)
    arrays: dict[str, Any] = {"successes": model.support.successes, "failures": model.support.failures}
    for index, (name, predictor) in enumerate(model.predictors.items()):
        parts = {**to_arrays(predictor), "observed": model.observed[name]}
        arrays |= {f"{index}/{key}": values for key, values in parts.items()}
    for index, curve in enumerate(model.curves.values()):
        runs = {"successes": curve.support.successes, "failures": curve.support.failures}
        parts = {**curve.predictor.to_arrays(), **runs, "set_aside": curve.set_aside}
        arrays |= {f"curves/{index}/{key}": values for key, values in parts.items()}
    with replacing(_file(path)) as draft, draft.open("wb") as file:
        np.savez_compressed(file, header=json.dumps(_header(model)), **arrays)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields that `write` was given."""
    file = _file(path)
    if not file.is_file():
        raise InputError(f"there is no {file}; make one with `heatopt run`, `sample` or `fit`")
    try:
        with file.open("rb") as opened, np.load(opened, allow_pickle=False) as archive:
            header = json.loads(archive["header"].item())
            check_format(file, header.get("format"), FORMAT)
            return _assembled(header, dict(archive), file)
    except InputError:
        raise
    except Exception as error:  # damage surfaces anywhere in zipfile, zlib, NumPy's header parser or json
        raise damaged(file, type(error).__name__) from error


def _header(model: SimpleNamespace) -> dict[str, Any]:
    """All but the arrays. The keys are a stored format."""
    space, curves = model.space, model.curves
    return {
        "format": FORMAT,
        "inputs": model.inputs,
        "variables": {name: asdict(variable) for name, variable in space.variables.items()},
        "fixed": dict(space.fixed),
        "defaults": dict(space.defaults),
        "formulas": {name: formula.text for name, formula in space.formulas.items()},
        "modelled": list(model.predictors),
        "derived": {name: formula.text for name, formula in model.derived.items()},
        "objectives": [{"formula": item.text, "maximize": up} for item, up in model.objectives],
        "constraints": [_constraint_entry(item) for item in model.constraints],
        "limits": [_constraint_entry(item) for item in space.limits],
        "service": space.service.as_json(),
        "conditions": {name: asdict(item) for name, item in space.conditions.items()},
        "at_best": model.at_best,
        "reach_elsewhere": model.reach_elsewhere,
        "reference": model.reference,
        "units": dict(model.units),
        "written_units": dict(model.written_units),
        "provenance": dict(model.provenance),
        "caveats": asdict(model.caveats),
        "unknowns": asdict(model.unknowns),
        "derived_limits": dict(model.derived_limits),
        **({"curves": {name: asdict(item.declared) for name, item in curves.items()}} if curves else {}),
    }


def _assembled(header: dict[str, Any], arrays: dict[str, Any], file: Path) -> dict[str, Any]:
    derived = define(header["derived"])
    space = Space(
        {
            name: Choice(**item) if "choices" in item else Range(**item)
            for name, item in header["variables"].items()
        },
        fixed=header["fixed"],
        defaults=header["defaults"],
        formulas=define(header["formulas"]),
        service=Service.from_json(header.get("service", {})),
        conditions={name: Condition.from_json(item) for name, item in header.get("conditions", {}).items()},
    )
    constraints, limits = (
        tuple(space.applying(_constraint(item, derived)) for item in header.get(key, ()))
        for key in ("constraints", "limits")
    )
    space = replace(space, limits=limits)
    if (space.service.scatter or space.service.cases) and "goal" not in header["service"]:
        goal = _goal_beside(file, space, derived, header)
        space = replace(space, service=replace(space.service, goal=goal))
    if space.service.has_lost_its_goal:
        log.warning(
            f"{file} is of an earlier release, and does not hold its whole goal, so answers leave out "
            f"`feasible`. Put its {_STUDY_FILE} beside it, or run the study again."
        )
    parts = {name: under(f"{index}/", arrays) for index, name in enumerate(header["modelled"])}
    support = Support(space, arrays["successes"], arrays["failures"])
    return dict(  # noqa: C408
        space=space,
        inputs=tuple(header["inputs"]),
        predictors={name: from_arrays(part) for name, part in parts.items()},
        observed={name: part["observed"] for name, part in parts.items()},
        support=support,
        reference=header["reference"],
        at_best=header["at_best"] if "at_best" in header else _was_searched(header, support),
        reach_elsewhere=header.get("reach_elsewhere", 1.0),
        units=header["units"],
        written_units=header.get("written_units", {}),
        derived=derived,
        objectives=tuple(
            (Formula(item["formula"], derived), item["maximize"]) for item in header["objectives"]
        ),
        constraints=constraints,
        provenance=header["provenance"],
        caveats=_caveats(**header.get("caveats", {})),
        unknowns=Unknowns(**header["unknowns"])
        if "unknowns" in header
        else _unknowns_beside(file, space, header),
        derived_limits=header.get("derived_limits", {}),
        curves={
            name: _curve(
                name,
                CurveOutput(**entry | {"limits": tuple(entry.get("limits", UNLIMITED))}),
                space,
                under(f"curves/{index}/", arrays),
            )
            for index, (name, entry) in enumerate(header.get("curves", {}).items())
        },
    )


def _goal_beside(
    file: Path, space: Space, derived: dict[str, Formula], header: dict[str, Any]
) -> GoalText | None:
    """Earlier releases kept a goal that spans runs only in the study file. That counts if it still fits."""
    with suppress(OSError, ValueError, TypeError, AttributeError, InputError):
        section = tomllib.loads(file.with_name(_STUDY_FILE).read_text(encoding="utf-8")).get("goal", {})
        texts: dict[str, Any] = {
            key: [item] if isinstance(item, str) else item for key, item in section.items()
        }
        if "fit_to" in texts:
            return None
        terms = GoalTerms.read(goal := GoalText(**texts), space, derived, header["units"])
        uses = [item.formula.names for item in terms.statistics.values()]
        uses += [item.names for item in terms.constraints] + [item.names for item, _ in terms.objectives]
        known = {*space.names, *space.defaults, *header["modelled"], *terms.statistics}
        stated = {item.text for item in terms.statistics.values()}
        if (
            stated
            and stated.issuperset(space.service.statistics)
            and known.issuperset(frozenset().union(*uses))
        ):
            return goal
    return None


def _unknowns_beside(file: Path, space: Space, header: dict[str, Any]) -> Unknowns:
    """Earlier releases kept a calibration's intervals only with its best design."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        best = json.loads(file.with_name(_BEST_FILE).read_text(encoding="utf-8"))
        if (
            "misfit" in best["objectives"]
            and best["uncertainty"]
            and header["reference"].items() <= best["inputs"].items()
        ):
            return Unknowns.of(space, best["inputs"], best["uncertainty"], best["correlation"])
    return Unknowns()


def _caveats(warnings: Mapping[str, str] = {}, **rest: Any) -> Caveats:
    return Caveats(warnings={int(place): text for place, text in warnings.items()}, **rest)


def _curve(name: str, declared: CurveOutput, space: Space, arrays: dict[str, Any]) -> Any:
    from surrogate.curves.predictor import CurvePredictor, CurveSurrogate

    support = Support(space, arrays["successes"], arrays["failures"])
    return CurveSurrogate(name, declared, CurvePredictor.from_arrays(arrays), support, arrays["set_aside"])


def _constraint_entry(item: Constraint) -> dict[str, Any]:
    plain = {key: getattr(item, key) for key in ("text", "strict", "equal", "tolerance")}
    return plain | {"lesser": item.lesser.text, "greater": item.greater.text}


def _constraint(entry: dict[str, Any], derived: dict[str, Formula]) -> Constraint:
    sides: dict[str, Any] = {side: Formula(entry[side], derived) for side in ("lesser", "greater")}
    return Constraint(**entry | sides)


def _was_searched(header: dict[str, Any], support: Support) -> bool:
    """Format 1 does not say whether its reference is a best design, but a best design is one of the runs."""
    reference = support.space.to_unit(support.space.columns([header["reference"]]))
    return bool(header["objectives"] and support.distance(reference, support.successes)[0] < 1e-6)


def _file(path: str | os.PathLike[str]) -> Path:
    given = Path(path)
    return given if given.suffix == ".npz" or given.is_file() else given / FILE_NAME
