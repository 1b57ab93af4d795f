"""A user's DataFrame as checked columns to fit."""

from collections.abc import Collection, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from hifi.errors import InputError, about, log, unknown_name
from surrogate.design.space import Columns
from surrogate.gp.fitting.thorough import MAX_INPUTS, MAX_ROWS
from surrogate.gp.noise import STD

if TYPE_CHECKING:
    import pandas as pd


def chosen_columns(
    frame: Any, inputs: Sequence[str], outputs: Sequence[str], categorical: Collection[str]
) -> "pd.DataFrame":
    """Numbers as floats, with NaN for infinity, and categories as objects. Any `<output>_std` comes too."""
    import pandas as pd

    table = _as_table(frame)
    if isinstance(inputs, str) or isinstance(outputs, str) or not len(inputs) or not len(outputs):
        raise InputError("inputs and outputs must each be a list of one or more column names")
    names = [*inputs, *outputs]
    for name in (*names, *categorical):
        if name not in table:
            raise unknown_name("column", name, table.columns)
    shown = [*names, "trust", *(f"{name}_{end}" for name in outputs for end in ("lower", "upper"))]
    if repeated := [name for name in shown if shown.count(name) > 1]:
        raise InputError(f"{repeated[0]!r} would name two columns of an answer; list it once, or rename it")
    if len(table) > MAX_ROWS or len(inputs) > MAX_INPUTS:
        raise InputError(
            f"a fit takes at most {MAX_ROWS} rows and {MAX_INPUTS} inputs, "
            f"but the table has {len(table)} and {len(inputs)}"
        )
    chosen = {}
    for name in names:
        column = table[name].infer_objects()
        labels = name in inputs and (name in categorical or pd.api.types.is_bool_dtype(column))
        if pd.api.types.is_numeric_dtype(column) and not labels:
            chosen[name] = column.astype(float).replace([np.inf, -np.inf], np.nan)
        elif name in inputs:
            chosen[name] = column.astype(object)
        else:
            raise InputError(f"the output {name} must hold numbers, but it holds {column.iloc[0]!r}")
    for name in (name for output in outputs if (name := f"{output}{STD}") in table and name not in chosen):
        chosen[name] = table[name].infer_objects()
        if not pd.api.types.is_numeric_dtype(chosen[name]) or (chosen[name] < 0).any():
            raise InputError(f"{name} must hold standard deviations: numbers that are not negative")
        chosen[name] = chosen[name].astype(float).replace(np.inf, np.nan)
    return pd.DataFrame(chosen)


def cheap_columns(frame: Any, full: "pd.DataFrame", inputs: Sequence[str]) -> Columns:
    """Its rows at the choices, and at the constant inputs, that the `full` rows have too."""
    with about("the cheap table"):
        table = _as_table(frame)
        if not (outputs := [name for name in full if name not in inputs and name in table]):
            raise InputError(f"it has none of the outputs {', '.join(full.columns[len(inputs) :])}")
        labels = [name for name in inputs if full[name].dtype == object]
        table = chosen_columns(table, inputs, outputs, labels)
        kept = table[list(inputs)].notna().all(axis=1) & table[outputs].notna().any(axis=1)
        for name in inputs:
            if table[name].dtype != full[name].dtype:
                raise InputError(f"{name} holds text, but numbers in the full table")
            if name in labels:
                kept &= table[name].isin(full[name])
            elif full[name].nunique() == 1:  # a change of units leaves rounding
                kept &= np.isclose(table[name], full[name].iloc[0], rtol=1e-9, atol=0)
        why = "lack an input or every output, or have a choice or a constant that no full row has"
        if not kept.any():
            raise InputError(f"it has no usable row; any that it has {why}")
    if not kept.all():
        log.warning(f"{(~kept).sum()} of {len(table)} cheap rows {why}, and are left out.")
    return as_arrays(table[kept])


def _as_table(frame: Any) -> "pd.DataFrame":
    import pandas as pd

    if isinstance(frame, str | PathLike):
        raise InputError(f"{frame} names a file; give a DataFrame, or fit files with `studies.fit`")
    return pd.DataFrame(frame)


def as_arrays(table: "pd.DataFrame") -> Columns:
    return {name: np.array(table[name].tolist(), dtype=table[name].dtype) for name in table}
