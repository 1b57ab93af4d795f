"""A user's model whose solver works in other units than the study does."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hifi.adapters.function import UserModel
from hifi.contract import Evaluation, Input, Model, Trace, Unfinished, Value
from hifi.conversion import Conversion, converted_curve
from hifi.errors import SolverError


class ConvertedModel(UserModel):
    """`units` gives, for some inputs and outputs, the unit of `solver` and the unit that is wanted.

    A code such as -999 would pass for a result once converted, so the run fails if `codes_among` finds one.
    """

    def __init__(
        self,
        solver: Model,
        units: Mapping[str, tuple[str, str]],
        codes_among: Callable[[set[float]], set[float]],
    ) -> None:
        self.solver, self._codes_among = solver, codes_among
        self._out = {name: Conversion.of(name, own, wanted) for name, (own, wanted) in units.items()}
        self._in = {name: Conversion.of(name, wanted, own) for name, (own, wanted) in units.items()}
        self.name, self.summary, self.version = solver.name, solver.summary, solver.version
        self.readings, self.places, self.converts = solver.readings, solver.places, solver.converts
        self.accepts_any_input = getattr(solver, "accepts_any_input", False)
        wanted = {name: unit for name, (_, unit) in units.items()}
        self.inputs = {
            name: replace(item, unit=wanted.get(name, item.unit), default=self._from(name)(item.default))
            for name, item in solver.inputs.items()
        }
        self.outputs = {
            name: replace(item, unit=wanted.get(name, item.unit)) for name, item in solver.outputs.items()
        }
        self.curves = {
            name: replace(
                item, unit=wanted.get(name, item.unit), along_unit=wanted.get(item.along, item.along_unit)
            )
            for name, item in solver.curves.items()
        }

    @property
    def workspace(self) -> Path | None:
        return self.solver.workspace

    @workspace.setter
    def workspace(self, folder: Path | None) -> None:
        self.solver.workspace = folder

    def input(self, name: str) -> Input:
        return self.inputs[name] if name in self.inputs else self.solver.input(name)

    def may_omit(self, name: str) -> bool:
        return self.solver.may_omit(name)

    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        return self._converted(self.solver.evaluate(self._given(values)))

    def read(self, folder: Path) -> Evaluation | None:
        found = self.solver.read(folder)
        return None if found is None else self._converted(found)

    def write_case(self, values: Mapping[str, object], folder: Path) -> None:
        self.solver.write_case(self._given(values), folder)

    def collect(self, folder: Path) -> Evaluation | Unfinished:
        found = self.solver.collect(folder)
        return found if isinstance(found, Unfinished) else self._converted(found)

    def has_ended(self, folder: Path) -> bool:
        return self.solver.has_ended(folder)

    def fingerprint(self, values: Mapping[str, Value]) -> str:
        return self.solver.fingerprint(values)

    def parts(self, values: Mapping[str, Value]) -> dict[str, str]:
        return self.solver.parts(values)

    def former_fingerprints(self) -> set[str]:
        return self.solver.former_fingerprints()

    def doubt(self, values: Mapping[str, Value]) -> str:
        return self.solver.doubt(self._given(values))

    def trace(self, values: Mapping[str, Value]) -> Trace | None:
        return self.solver.trace(self._given(values))

    def tidy(self, keep: Sequence[Mapping[str, Value]]) -> None:
        self.solver.tidy(list(map(self._given, keep)))

    def _given(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self._in[name](value) if name in self._in else value for name, value in values.items()}

    def _from(self, name: str) -> Callable[[Any], Any]:
        return self._out.get(name, lambda value: value)

    def _converted(self, found: Evaluation) -> Evaluation:
        for name, value in found.outputs.items():
            if name in self._out and value is not None and self._codes_among({value}):
                raise SolverError(f"{name} = {value:g} stands for no result")
        outputs = {name: self._from(name)(value) for name, value in found.outputs.items()}
        curves = {
            name: item and converted_curve(item, self._from, name) for name, item in found.curves.items()
        }
        return Evaluation(outputs, found.warnings, curves, found.undeclared)
