"""The table that `fit_to` names, as the cases and the measurements of a calibration."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from hifi import units
from hifi.adapters.function import UserModel
from hifi.contract import Input, Model, Value
from hifi.errors import InputError, about, log
from hifi.profiles import Array
from hifi.tables import Table
from optimize.measurements import Measurement, Measurements
from studies.definition.model_and_space import value_of
from studies.definition.schema import StudyFile, TableSection
from studies.tables.columns import (
    column_of,
    input_column,
    open_table,
    report_rows,
    spelt_alike,
    stated_errors,
)
from studies.tables.runs import disowned_rows, stated_fidelities, stated_statuses
from surrogate.design.formula import Formula
from surrogate.design.service import Case
from surrogate.gp.noise import STD
from surrogate.runs.cheap import OTHER_MODEL

MAX_ROWS = 20_000
_HOUR = 3600


@dataclass(frozen=True)
class Measured:
    """`conditions` and `outputs` give the heading of each column that names an input or an output."""

    table: Table
    file: StudyFile
    model: Model
    conditions: dict[str, str]
    outputs: dict[str, str]

    @classmethod
    def read(cls, section: TableSection, file: StudyFile, model: Model | None, folder: Path) -> Self:
        if model is None:
            raise InputError("a calibration needs a model")
        along = {item.along for item in model.curves.values()}
        derived = [name for name, item in file.outputs.items() if item.formula]
        known = [name for name in (*model.outputs, *model.curves, *derived) if name not in along]
        names = [*model.inputs, *known, *along, *(name + STD for name in known)]
        how = section.model_dump(exclude={"path"})
        table = open_table(folder / section.path, names, max_rows=MAX_ROWS, **how)
        headings = table.match(names)
        table = _sound_rows(table, headings)
        read_along = {item.along for name, item in model.curves.items() if name in headings}
        conditions = {
            name: headings[name] for name in model.inputs if name in headings and name not in read_along
        }
        outputs = {name: headings[name] for name in known if name in headings and name not in conditions}
        used = {table.name_of(heading) for heading in headings.values()}
        others = [name for name in table.names if name not in used]
        if isinstance(model, UserModel):  # which outputs it gives shows only once it has run
            spreads = {name + STD for name in others}
            outputs |= {name: name for name in others if name not in spreads and table.is_numeric(name)}
            others = [name for name in others if name not in outputs and name not in spreads]
        if not outputs:
            raise InputError(
                f"{table.path} has no column that names an output of {model.name}: {', '.join(known)}"
            )
        if others:
            log.warning(
                f"{table.path}: these columns name no input or output, and are not used: {', '.join(others)}."
            )
        for name in conditions:
            if name in file.inputs and file.inputs[name].value is None:
                raise InputError(
                    f"{name} is an unknown, or computed, so {table.path} cannot give it in a column"
                )
        return cls(table, file, model, conditions, outputs)

    def examples(self) -> dict[str, Value]:
        """One value of each condition."""
        columns = self._columns(self.model.inputs)
        if empty := [name for name, column in columns.items() if all(value is None for value in column)]:
            raise InputError(f"{self.table.path}: the column {empty[0]} is empty")
        return {
            name: next(value for value in column if value is not None) for name, column in columns.items()
        }

    def parse(
        self,
        declared: Mapping[str, Input],
        derived: Mapping[str, Formula],
        unit_of: Mapping[str, str],
        folder: Path,
    ) -> tuple[dict[str, Case], Measurements]:
        """A case for each distinct set of conditions, named for its first row."""
        table, columns = self.table, self._columns(declared)
        cases: dict[tuple[Value, ...], tuple[str, Case]] = {}
        items, incomplete = [], []
        readings = {name: self._readings(name, unit_of.get(name) or None) for name in self.outputs}
        for row, line in enumerate(table.lines):
            with about(f"{table.path}, row {line}"):
                found = list(self._measurements(readings, row))
                given = {name: column[row] for name, column in columns.items()}
                if not found or None in given.values():
                    incomplete.append(line)
                    continue
                inputs = {
                    name: value_of(name, value, declared[name], folder) for name, value in given.items()
                }
            label = cases.setdefault(tuple(inputs.values()), (f"row {line}", Case(inputs)))[0]
            items += [item._replace(case=label) for item in found]
        report_rows(table, incomplete, "lack a condition or every measurement, and are left out")
        if not items:
            raise InputError(f"{table.path} has no row with all of its conditions and a measurement")
        measured = {name: formula for name, formula in derived.items() if name in self.outputs}
        return dict(cases.values()), Measurements(table.path.name, tuple(items), measured)

    def _columns(self, declared: Mapping[str, Input]) -> dict[str, list[Value]]:
        return {name: self._column(heading, declared[name]) for name, heading in self.conditions.items()}

    def _column(self, heading: str, declared: Input) -> list[Value]:
        if declared.kind != "any":
            return input_column(self.table, heading, declared, logged=True)
        values = column_of(self.table, heading, labels=not self.table.is_time(heading), logged=True)
        return spelt_alike(self.table, heading, values)

    def _readings(self, name: str, unit: str | None) -> tuple[Array, Array, Array | None]:
        """An output's values, their standard deviations and, on a curve, their places. NaN is unknown."""
        table, curve, section = self.table, self.model.curves.get(name), self.file.outputs.get(name)
        if curve and curve.along not in table and name not in self.model.outputs:
            raise InputError(f"{name} is a curve, so {table.path} needs the column {curve.along} too")
        places = self._places(curve.along, curve.along_unit) if curve and curve.along in table else None
        unit = (curve.unit or None) if curve and places is not None else unit
        values, heading = table.numbers(self.outputs[name], unit, logged=True), self.outputs[name]
        spreads = np.full(len(values), np.nan)
        if section and section.noise is not None:
            size, relative = units.to_spread(f"the noise of {name}", section.noise, unit or "")
            spreads = size * (np.abs(values) if relative else np.ones(len(values))) if size else spreads
        stated = stated_errors(table, name, heading, unit)
        spreads = np.where(np.isnan(stated), spreads, stated)
        return values, spreads, places

    def _places(self, name: str, unit: str) -> Array:
        """A log whose clock begins later in the day than the log lasts is counted from its start."""
        table = self.table
        if table.is_time(name):
            seconds = table.quietly().numbers(name)
            if (start := np.nanmin(seconds)) > max(np.nanmax(seconds) - start, _HOUR):
                log.warning(
                    f"{table.path}: {name} is taken for the time of day, and counted from its earliest row; "
                    "write it in numbers if it should count from midnight."
                )
                return units.convert(name, seconds - start, "s", unit or "s")
        return table.numbers(name, unit or None)

    def _measurements(
        self, readings: Mapping[str, tuple[Array, Array, Array | None]], row: int
    ) -> Iterator[Measurement]:
        for name, (values, spreads, places) in readings.items():
            if np.isnan(values[row]) or (places is not None and np.isnan(places[row])):
                continue
            if spreads[row] <= 0:
                raise InputError(
                    f"the standard deviation of {name} is {spreads[row]:g}, and must be positive"
                )
            std, place = (
                None if np.isnan(spreads[row]) else float(spreads[row]),
                None if places is None else float(places[row]),
            )
            yield Measurement(self.table.lines[row], "", name, float(values[row]), std, place)


def _sound_rows(table: Table, taken: Collection[str]) -> Table:
    """Without those that their own bookkeeping rules out, as in a study's `table`."""
    statuses = zip(table.lines, stated_statuses(table, taken), strict=True)
    unfinished = [line for line, status in statuses if status != "ok"]
    report_rows(table, unfinished, "failed or are pending, and are left out")
    cheap = [line for line, level in stated_fidelities(table).items() if level == OTHER_MODEL]
    report_rows(table, cheap, "state a cheap fidelity, and are left out")
    void = {*unfinished, *cheap, *disowned_rows(table, taken)}
    return table.only([row for row, line in enumerate(table.lines) if line not in void])
