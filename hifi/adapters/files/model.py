"""The model that ties a study's inputs and outputs to the ports of a file."""

import hashlib
import json
import tempfile
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from zipfile import is_zipfile

from hifi.adapters.files.model_file import ModelFile, Port, Results
from hifi.adapters.files.wires import Link, Wire
from hifi.adapters.fingerprint import digest_of_files
from hifi.adapters.function import UserModel
from hifi.adapters.program.run_folder import RunFolder
from hifi.contract import FOLDER, Evaluation, Output, Value
from hifi.curves import CurveOutput, collect, means_of
from hifi.errors import InputError, SolverError, about

_MODELLED = 20
"""If a file offers more outputs than this, those that a study does not name are only recorded."""


class FileModel(UserModel):
    """Has the `inputs`, `outputs` and `curves` that a study links, and all others that the file offers.

    A curve and its abscissa are among the `outputs` too. Names that are `taken` mean something else in the
    study. A run fails if a linked output has no value; one that is only offered is then left out, as it is
    if its value is in doubt.
    """

    def __init__(
        self,
        file: ModelFile,
        inputs: Mapping[str, Link] = {},
        outputs: Mapping[str, Link] = {},
        curves: Mapping[str, CurveOutput] = {},
        *,
        taken: Collection[str] = (),
        depends: Iterable[Path] = (),
    ) -> None:
        self._file, self.name, self.summary = file, file.name, file.summary
        arrays = {*curves, *(item.along for item in curves.values())}
        self._linked = outputs.keys() - arrays
        self._setting: dict[str, Wire] = {}
        self._reading: dict[str, Wire] = {}
        for name, link in inputs.items():
            with about(f"inputs.{name}"):
                self._setting[name] = self._only_wire_to(Wire.to_input(self._port(name, link), link))
        for name, link in outputs.items():
            with about(f"outputs.{name}"):
                self._reading[name] = Wire.to_output(self._port(name, link), link, is_array=name in arrays)
        self._add_offered(but={*inputs, *outputs, *taken})

        self.inputs = {name: wire.declared for name, wire in self._setting.items()}
        is_crowded = bool(outputs) and len(self._reading) - len(outputs) > _MODELLED
        self.outputs = {
            name: Output(
                wire.unit, wire.port.declared.description, diagnostic=is_crowded and name not in outputs
            )
            for name, wire in self._reading.items()
            if name not in arrays
        }
        self.curves = {
            name: replace(item, unit=self._reading[name].unit, along_unit=self._reading[item.along].unit)
            for name, item in curves.items()
        }
        self.places = {name: wire.port.place for name, wire in self._setting.items()}
        self.converts = {name for name, wire in (self._setting | self._reading).items() if wire.port.has_unit}
        self.readings = {name: self._way_of(name) for name in self.outputs} | {
            name: f"{self._way_of(name)} along {self._way_of(item.along)}" for name, item in curves.items()
        }
        self._parts = {
            file.name: hashlib.sha256(file.content).hexdigest(),
            "the files in depends": digest_of_files(depends),
            **{key: str(value) for key, value in file.settings.items()},
        }
        self.version = json.dumps(list(self._parts.values()))
        self.workspace = Path(tempfile.gettempdir()) / "heatopt-runs"

    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        given = {
            name: self.input(name).parse(name, value) for name, value in values.items() if name != FOLDER
        }
        settings = {
            self.places[name]: self._setting[name].to_file(value)
            for name, value in given.items()
            if value is not None
        }
        results, record = self._file.calculate(settings, self._wanted)
        # A worker on another machine may lack the run folder, and needs none.
        if FOLDER in values and self.workspace and self.workspace.parent.is_dir():
            (RunFolder(self.workspace, str(values[FOLDER])).path / self._file.record).write_bytes(record)
        return self._evaluation(results)

    def read(self, folder: Path) -> Evaluation | None:
        path = folder / self._file.record
        results = self._file.recall(path.read_bytes(), self._wanted) if is_zipfile(path) else None
        return results and self._evaluation(results)

    def parts(self, values: Mapping[str, Value]) -> dict[str, str]:
        return dict(self._parts)

    @property
    def _wanted(self) -> set[str]:
        return {wire.port.place for wire in self._reading.values()}

    def _evaluation(self, results: Results) -> Evaluation:
        outputs, faults, doubts = self._numbers(results)
        curves, warnings = collect(
            self.curves,
            lambda name, along: (self._reading[along].array(results), self._reading[name].array(results)),
        )
        if not (outputs or any(curves.values())):
            faults += warnings or [f"{self.name} gives no output; name them under [outputs]"]
            raise SolverError(". ".join(faults))
        return Evaluation(outputs or means_of(curves), (*results.warnings, *doubts, *warnings), curves)

    def _numbers(self, results: Results) -> tuple[dict[str, float | None], list[str], list[str]]:
        """The outputs, why some are left out, and doubts about the others."""
        outputs: dict[str, float | None] = {}
        faults, doubts = [], []
        for name in self.outputs:
            wire = self._reading[name]
            if doubt := results.doubts.get(wire.port.place):
                if self._linked and name not in self._linked:
                    continue
                doubts.append(doubt)
            try:
                outputs[name] = wire.number(results)
            except SolverError as error:
                if name in self._linked:
                    raise SolverError(f"{name}: {error}") from None
                faults.append(f"{name}: {error}")
        return outputs, faults, doubts

    def _port(self, name: str, link: Link) -> Port:
        return self._file.port(link.place or name, may_be_address=bool(link.place))

    def _only_wire_to(self, wire: Wire) -> Wire:
        for name, other in self._setting.items():
            if other.port.place == wire.port.place:
                raise InputError(f"{name} sets {wire.port.place} too")
        return wire

    def _add_offered(self, but: Collection[str]) -> None:
        set_already = {wire.port.place for wire in self._setting.values()}
        for name, port in self._file.ports.items():
            if name in but:
                continue
            if port.role == "input" and not port.why_unsettable and port.place not in set_already:
                self._setting[name] = Wire.of(port, Link())
                set_already.add(port.place)
            elif port.role == "output" and not port.why_unreadable:
                self._reading[name] = Wire.of(port, Link())

    def _way_of(self, name: str) -> str:
        wire = self._reading[name]
        return f"{wire.port.place}, {wire.reduction.name} {wire.reduction.mean_of_last or ''}".strip()
