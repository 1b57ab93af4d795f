"""A surrogate as a C file, an FMU or a workbook.

`recipe.py` and `process.py` describe the prediction in the plain arithmetic of `terms.py`. `c_source.py`
and `cells.py` spell that description, and know nothing of Gaussian processes. `fmu.py` wraps the first, and
`workbook.py` the second.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from hifi.errors import InputError, log, unknown_name
from surrogate.export.recipe import describe
from surrogate.model import Surrogate

_WRITERS = {".c": "c_source", ".fmu": "fmu", ".xlsx": "workbook"}


def write(model: Surrogate, path: Path, outputs: Sequence[str] | None = None) -> str:
    """Write the format that the name's ending asks for, and say what the file holds."""
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: end the name in .c for C source, .fmu for an FMU or .xlsx for a workbook")
    names = list(outputs or model.outputs)
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the output {twice[0]} is listed twice")
    _refuse_all_but_numbers(model, names or list(model.curves))
    if model.curves and not outputs:
        log.warning(f"Curves are left out of an export: {', '.join(model.curves)}.")
    return str(import_module(f"{__name__}.{writer}").write(path, describe(model, names)))


def _refuse_all_but_numbers(model: Surrogate, names: Sequence[str]) -> None:
    for name in (name for name in names if name not in model.outputs):
        if name in model.curves:
            raise InputError(
                f"{name} is a curve, whose points vary from design to design, and an export gives one number "
                f"for each output; write it with `query --curve {name} --out {name}.xlsx`"
            )
        if name in model.robust.quantities:
            raise InputError(
                f"{name} is a statistic of many predictions, and an export makes one; export its output"
            )
        raise unknown_name("output", name, model.outputs)
