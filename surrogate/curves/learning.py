"""Fitting the declared curves to the runs of an experiment."""

from collections.abc import Sequence

from hifi.contract import Output
from hifi.curves import Curve, CurveOutput, no_curve
from hifi.profiles import Array
from surrogate.curves.fitting import fit_curve
from surrogate.curves.predictor import CurveSurrogate
from surrogate.design.space import Space
from surrogate.gp.fitting.thorough import MAX_ROWS, MIN_ROWS
from surrogate.runs.record import Run
from surrogate.support import Support


def learn_curve(
    name: str,
    declared: CurveOutput,
    space: Space,
    runs: Sequence[Run],
    *,
    keep_outliers: bool = False,
    focus: Array | None = None,
    seed: int = 0,
) -> CurveSurrogate | None:
    """None if too few of the runs, failed ones and all, have the curve."""
    known = curves_in(runs, name, declared)
    if len(known) < MIN_ROWS:
        return None
    columns = space.columns(run.inputs for run, _ in known)
    predictor = fit_curve(
        space,
        space.encode(columns),
        [curve for _, curve in known],
        limits=Output(positive=declared.positive, limits=declared.limits).limits,
        keep_outliers=keep_outliers,
        focus=focus,
        seed=seed,
    )
    failures = (run.inputs for run in runs if not run.ok or fault_of(run, name, declared))
    unit, wild = space.to_unit(columns), predictor.outliers
    support = Support(space, unit[~wild], space.to_unit(space.columns(failures)))
    return CurveSurrogate(name, declared, predictor, support, unit[wild])


def curves_in(runs: Sequence[Run], name: str, declared: CurveOutput) -> list[tuple[Run, Curve]]:
    """The runs from which a curve is learnt, each with its curve."""
    found = [(run, curve) for run in runs if (curve := run.curves.get(name))]
    return [(run, curve) for run, curve in found if curve.along == declared.along][:MAX_ROWS]


def fault_of(run: Run, name: str, declared: CurveOutput) -> str:
    """Why the run gave no usable curve when it was asked for this one; empty if that did not happen."""
    start = no_curve(name, declared)
    return next((text.removeprefix(start) for text in run.warnings if text.startswith(start)), "")


def predates(run: Run, name: str, declared: CurveOutput) -> bool:
    """Whether the solver made this run without being asked for the curve as it is now declared."""
    asked = curves_in([run], name, declared) or fault_of(run, name, declared)
    return run.ok and run.origin not in ("table", "tell") and not asked
