"""The curves that a study file declares under `[outputs]`."""

from collections.abc import Collection

from hifi.contract import Model
from hifi.curves import CurveOutput
from hifi.errors import InputError, about
from studies.definition.schema import OutputSection, StudyFile


def curves_of(file: StudyFile) -> dict[str, CurveOutput]:
    curves = {}
    for name, item in file.outputs.items():
        if item.abscissa is None:
            continue
        with about(f"outputs.{name}"):
            if file.model is None:
                raise InputError("a curve needs a model; a table, or a told result, holds numbers alone")
            if item.formula is not None:
                raise InputError("give either a formula or along")
            if item.abscissa in ("", name, f"{name}_lower", f"{name}_upper", "trust"):
                raise InputError(f'along = {item.along!r} must name the abscissa, as in along = "x"')
            if isinstance(item.along, int) and item.column is None:
                raise InputError(f"along = {item.along} is the number of a column, and goes with column")
            limits = item.as_output(item.unit).limits
        curves[name] = CurveOutput(
            item.abscissa,
            unit=item.unit,
            along_unit=abscissa_unit(file, item),
            positive=item.positive,
            limits=limits,
        )
    return curves


def abscissa_unit(file: StudyFile, output: OutputSection) -> str:
    """It is stated as any output's is: `x = { unit = "m" }`."""
    stated = file.outputs.get(output.abscissa or "")
    return stated.unit if stated else ""


def check_curves_unused(model: Model | None, needs: Collection[str]) -> None:
    """`needs` are the outputs that formulas use. A built-in model may have a number of a curve's name."""
    for name in model.curves.keys() - model.outputs.keys() if model else ():
        if name in needs:
            raise InputError(
                f"a formula cannot use {name}, which is a curve; let the model also give the number "
                "that is wanted, such as its peak"
            )
