"""A result's runs and its front, as DataFrames."""

import json
import re

import numpy as np
import pandas as pd

from hifi.errors import InputError
from studies.findings.data import FinishedJob
from studies.folder import layout
from studies.folder.csvfile import meta_path

_APOSTROPHE = re.compile(r"^'(?=\s*[=+\-@]|[\t\r])")
"""What the CSV writer puts before text that a spreadsheet would run."""


def runs_frame(result: FinishedJob) -> pd.DataFrame:
    model = result.surrogate
    if model and not (result.folder / layout.EVALUATIONS).exists() and "table" in model.provenance:
        columns = {name: model.at_runs[name] for name in (*model.inputs, *model.outputs)}
        columns.setdefault("outlier", np.any([*model.outliers.values()], axis=0))
        frame = pd.DataFrame(columns)
        frame.attrs["units"] = {name: result.units.get(name, "") for name in frame}
        return frame
    return _read(result, layout.EVALUATIONS)


def front_frame(result: FinishedJob) -> pd.DataFrame:
    return _read(result, layout.PARETO) if result.front else pd.DataFrame()


def _read(result: FinishedJob, name: str) -> pd.DataFrame:
    """Labels stay text, even `007` or `None`."""
    path, model = result.folder / name, result.surrogate
    if not (path.is_file() and meta_path(path).is_file()):
        raise InputError(f"{path} or its .meta.json is missing; run the job again, which writes both")
    inputs = model.inputs if model else ()
    labels = {
        key: str
        for key in inputs
        if model and any(isinstance(item, str) for item in model.datasheet.choices_of(key))
    }
    frame = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=labels | {"message": str})
    frame = frame.rename(columns=lambda key: _APOSTROPHE.sub("", key)).replace(_APOSTROPHE, "", regex=True)
    frame.attrs["units"] = json.loads(meta_path(path).read_text(encoding="utf-8"))["units"]
    return frame
