"""Reading all of a run's results from its folder, be it at once or long after."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import TypeVar

from hifi.adapters.function import evaluation_of
from hifi.adapters.program.fields import Fields
from hifi.adapters.program.printed import kept_in
from hifi.adapters.program.readings import Check, Reading
from hifi.adapters.program.run_folder import OUTPUTS, STDOUT, RunFolder
from hifi.contract import CONDITIONS, Evaluation, Value
from hifi.curves import CurveOutput, collect, means_of
from hifi.errors import SolverError
from hifi.tables.text import decode

T = TypeVar("T", Reading, Check)


@dataclass(frozen=True)
class ResultReader:
    """Where a program's outputs are, and what it must or must not have written. Files may have `fields`."""

    readings: Mapping[str, Reading]
    checks: Sequence[Check]
    fields: Fields

    @property
    def files(self) -> list[str]:
        items: list[Reading | Check] = [*self.readings.values(), *self.checks]
        return [item.file for item in items if item.file]

    def described(self, curves: Mapping[str, CurveOutput]) -> dict[str, str]:
        """The model's `readings`."""
        ways: dict[str, object] = {name: {"along": item.along} for name, item in curves.items()}
        ways |= {name: _stated(item) for name, item in self.readings.items()}
        if self.checks:
            ways[CONDITIONS] = sorted(map(_stated, self.checks), key=str)
        return {name: json.dumps(way, sort_keys=True) for name, way in ways.items()}

    def former_settings(self) -> dict[str, object]:
        """As they went into the fingerprint of earlier releases, in which only a column had a unit."""
        readings = {
            name: _stated(replace(item, unit="") if item.column is None else item)
            for name, item in self.readings.items()
        }
        return {"readings": readings, "checks": [_stated(item) for item in self.checks]}

    def check(self, run: RunFolder, inputs: Mapping[str, Value], *, wanted: bool | None = None) -> None:
        """Apply the checks: all of them, or only those of texts that are or are not `wanted`."""
        for check in self.checks:
            if wanted in (None, check.wanted):
                self._filled(check, inputs).apply(run)

    def read(
        self, run: RunFolder, inputs: Mapping[str, Value], declared: Mapping[str, CurveOutput]
    ) -> tuple[Evaluation, dict[str, str]]:
        """The outputs and the `declared` curves, and where each was found. All that are missing are named."""
        self.check(run, inputs)
        readings = {name: self._filled(item, inputs) for name, item in self.readings.items()}
        listed = {name: item for name, item in declared.items() if name not in readings}
        stated, sources, faults = Evaluation({}), {}, []
        if not readings or listed or run.wrote(run.path / OUTPUTS) or _prints_json(run):
            stated = evaluation_of(
                _json_results(run), listed, ignoring=inputs, may_lack=bool(readings and listed)
            )
            source = OUTPUTS if run.wrote(run.path / OUTPUTS) else f"{STDOUT}, last line"
            sources = dict.fromkeys([*stated.outputs, *listed], source)
        outputs, doubts = dict(stated.outputs), list[str]()
        for name in (name for name in readings if name not in declared):
            try:
                outputs[name], sources[name] = readings[name].read(run, kept_in(doubts, name))
            except SolverError as error:
                faults.append(f"{name}: {error}")

        def arrays_of(name: str, along: str) -> tuple[list[float], list[float]]:
            abscissa, values, sources[name] = readings[name].read_curve(run, kept_in(doubts, name))
            return abscissa, values

        tabled = {name: item for name, item in declared.items() if name in readings}
        curves, warnings = collect(tabled, arrays_of)
        curves, warnings = {**stated.curves, **curves}, [*stated.warnings, *warnings]
        if faults or not (outputs or any(curves.values())):
            raise SolverError(". ".join(faults or warnings))
        return Evaluation(
            outputs or means_of(curves), (*warnings, *doubts), curves, stated.undeclared
        ), sources

    def _filled(self, item: T, inputs: Mapping[str, Value]) -> T:
        return replace(item, file=item.file and self.fields.fill(item.file, inputs))


def _stated(item: Reading | Check) -> dict[str, object]:
    return {key: value for key, value in asdict(item).items() if value}


def _prints_json(run: RunFolder) -> bool:
    with suppress(ValueError, AttributeError):
        return any(isinstance(value, float | int) for value in json.loads(run.last_line(STDOUT)).values())
    return False


def _json_results(run: RunFolder) -> object:
    path = run.path / OUTPUTS
    try:
        return json.loads(
            decode(path, path.read_bytes()).content if run.wrote(path) else run.last_line(STDOUT)
        )
    except ValueError as error:
        if run.wrote(path):
            raise SolverError(f"the program's {OUTPUTS} is not JSON: {error}") from None
        raise SolverError(
            f"the program wrote no {OUTPUTS}, and its last printed line is not JSON; "
            "to read its own files, say under [outputs] where each output is"
        ) from None
