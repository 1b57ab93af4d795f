"""A Functional Mock-up Unit, simulated by FMPy."""

import io
import math
import os
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from hifi import units
from hifi.adapters.files.fmu_variables import elements_of, ports_of, starts_of
from hifi.adapters.files.model_file import TIME, ModelFile, Results
from hifi.contract import Value
from hifi.errors import InputError, SolverError, log

_WARNING, _FATAL = 1, 4  # fmi2Status and fmi3Status
_MESSAGES = 3
"""How many of the FMU's own messages a run repeats."""
_STEPS = 500


class Fmu(ModelFile):
    """The settings are those of FMPy's `simulate_fmu`, and default to the FMU's own experiment.

    A simulation that ends before `stop_time` has failed, unless it `may_terminate`.
    """

    word, record = "variable", "recorded.npz"

    def __init__(
        self,
        path: Path,
        *,
        start_time: float | str | None = None,
        stop_time: float | str | None = None,
        output_interval: float | str | None = None,
        relative_tolerance: float | None = None,
        fmi_type: str | None = None,
        may_terminate: bool = False,
    ) -> None:
        super().__init__(path)
        try:
            import fmpy
        except ImportError:
            raise InputError(f'to simulate {path}, install heatopt with its extra, as in ".[fmu]"') from None
        try:
            self._description = fmpy.read_model_description(io.BytesIO(self.content), validate=False)
            xml = ZipFile(io.BytesIO(self.content)).read("modelDescription.xml")
            self.ports, self._elements = ports_of(self._description, xml), elements_of(self._description)
        except Exception as error:  # a broken FMU fails anywhere in zipfile, the XML parser or FMPy
            raise InputError(f"{path} is not a readable FMU ({error}); export it again") from None
        self.summary = self._description.description or ""
        self._check_binary()
        self._may_terminate = may_terminate
        if relative_tolerance is not None and not 0 < relative_tolerance < 1:
            raise InputError(f"relative_tolerance = {relative_tolerance:g} must lie between 0 and 1")
        interface, (start, stop) = self._interface(fmi_type), self._span(start_time, stop_time)
        self._experiment: dict[str, Any] = {
            "fmi_type": interface,
            "start_time": start,
            "stop_time": stop,
            "output_interval": self._interval(output_interval, stop - start, interface),
            "relative_tolerance": relative_tolerance,
        }
        self.settings = self._experiment | {"may_terminate": may_terminate}

    def calculate(self, values: Mapping[str, Value], wanted: Collection[str]) -> tuple[Results, bytes]:
        elements = {place: self._elements[place] for place in wanted if place != TIME}
        monitor = _Monitor(steps_must_advance=self._experiment["fmi_type"] == "CoSimulation")
        folder = self._unpacked()
        try:
            recorded = self._simulate(
                folder, values, {item.variable.name for item in elements.values()}, monitor
            )
        except Exception as error:  # FMPy raises plain exceptions
            raise SolverError(monitor.report(f"failed: {str(error).rstrip('.')}")) from error
        times, stop = recorded[TIME], self._experiment["stop_time"]
        if not (math.isclose(times[-1], stop) or self._may_terminate):
            advice = "if the model ends on purpose, give it may_terminate = true"
            raise SolverError(monitor.report(f"ended before stop_time = {stop:g} s; {advice}"))
        series = {
            place: recorded[variable.name].reshape(len(times), -1)[:, position or 0].astype(float)
            for place, (variable, position) in elements.items()
        }
        series[TIME], warnings = times, [f"the FMU says: {text}" for text in monitor.messages]
        np.savez(record := io.BytesIO(), names=list(series), values=list(series.values()), warnings=warnings)
        return Results(series, warnings), record.getvalue()

    def recall(self, record: bytes, wanted: Collection[str]) -> Results | None:
        with np.load(io.BytesIO(record)) as saved:
            series = dict(zip(saved["names"].tolist(), saved["values"], strict=True))
            return Results(series, saved["warnings"].tolist()) if series.keys() >= set(wanted) else None

    def _simulate(
        self, folder: str, values: Mapping[str, Value], output: Collection[str], monitor: "_Monitor"
    ) -> Any:
        """Each run loads the library anew, so that nothing of one run is left in the next."""
        import fmpy

        here, interface = Path.cwd(), self._experiment["fmi_type"]
        # Other tools' FMUs report their errors anyway, and with logging on would report every call too.
        logging_on = "pythonfmu" in (self._description.generationTool or "").lower()
        try:
            instance = fmpy.instantiate_fmu(
                folder, self._description, interface, debug_logging=logging_on, logger=monitor.log
            )
        finally:
            os.chdir(here)  # FMPy stays in the library's folder if it cannot be loaded
        status = None
        try:
            with monitor.watching_the_integrator():
                recorded = fmpy.simulate_fmu(
                    folder,
                    model_description=self._description,
                    fmu_instance=instance,
                    start_values=self._start_values(values),
                    output=output,
                    step_finished=monitor.step_finished,
                    **self._experiment,
                )
            return np.asarray(recorded)
        except Exception as error:
            status = getattr(error, "status", None)
            raise
        finally:  # the standard allows no call after a fatal error
            instance.freeLibrary() if status == _FATAL else instance.freeInstance()

    def _start_values(self, values: Mapping[str, Value]) -> dict[str, Any]:
        starts: dict[str, Any] = {}
        for place, value in values.items():
            variable, position = element = self._elements[place]
            if position is None:
                starts[variable.name] = element.fmi_value(value)
                continue
            usual: list[Any] = starts_of(variable)
            usual = [text in ("true", "1") for text in usual] if variable.type == "Boolean" else usual
            starts.setdefault(variable.name, usual)[position] = element.fmi_value(value)
        return starts

    def _unpacked(self) -> str:
        import fmpy

        folder = self.scratch.folder() / "fmu"
        if not folder.is_dir():
            fmpy.extract(io.BytesIO(self.content), folder.with_name("unpacking")).rename(folder)
        return str(folder)

    def _check_binary(self) -> None:
        import fmpy

        names = ZipFile(io.BytesIO(self.content)).namelist()
        built = {name.split("/")[1] for name in names if name.startswith("binaries/") and name[-1] != "/"}
        needed = fmpy.platform_tuple if self._description.fmiVersion.startswith("3") else fmpy.platform
        if needed not in built:
            others = f", only for {', '.join(sorted(built))}" if built else ""
            has_source = any(name.startswith("sources/") and name.endswith(".c") for name in names)
            remedy = f"add one with `fmpy compile {self.name}`" if has_source else "export it for this system"
            raise InputError(f"{self.name} has no binary for {needed}{others}; {remedy}")

    def _interface(self, wanted: str | None) -> str:
        kinds = {
            "CoSimulation": self._description.coSimulation,
            "ModelExchange": self._description.modelExchange,
        }
        offered = [name for name, item in kinds.items() if item is not None]
        if not offered or wanted not in (None, *offered):
            raise InputError(f"{self.name} does not offer {wanted or ' or '.join(kinds)}")
        return wanted or offered[0]

    def _span(self, start_time: float | str | None, stop_time: float | str | None) -> tuple[float, float]:
        usual = self._description.defaultExperiment
        start_time = (getattr(usual, "startTime", None) or 0) if start_time is None else start_time
        stop_time = getattr(usual, "stopTime", None) if stop_time is None else stop_time
        start = units.to_number("start_time", start_time, "s")
        if stop_time is None:
            log.warning(f"{self.name} states no stop time, so one second is simulated; give it a stop_time.")
        stop = start + 1 if stop_time is None else units.to_number("stop_time", stop_time, "s")
        if stop <= start:
            raise InputError(f"stop_time = {stop:g} s must be later than start_time = {start:g} s")
        return start, stop

    def _interval(self, given: float | str | None, span: float, interface: str) -> float | None:
        """None leaves it to FMPy, whose choice an FMU with a fixed step might not follow to the end."""
        interval = None if given is None else units.to_number("output_interval", given, "s")
        if interval is not None and not 0 < interval <= span:
            raise InputError(f"output_interval = {interval:g} s must be positive, and {span:g} s at most")
        stepping = self._description.coSimulation
        if interface != "CoSimulation" or stepping.canHandleVariableCommunicationStepSize:
            return interval
        own = stepping.fixedInternalStepSize or getattr(self._description.defaultExperiment, "stepSize", None)
        interval = interval or float(own or span / _STEPS)
        if not math.isclose(span / interval, round(span / interval)):
            raise InputError(
                f"{self.name} cannot vary its step, and steps of {interval:g} s do not end at the stop_time; "
                "give an output_interval that does"
            )
        return interval


class _Monitor:
    """Follows one simulation for what FMPy lets pass: a refused step, or an error in a call by CVode."""

    def __init__(self, *, steps_must_advance: bool) -> None:
        self.messages: list[str] = []
        self._steps_must_advance = steps_must_advance
        self._time: float | None = None
        self._fault: BaseException | None = None

    def log(self, *arguments: Any) -> None:
        """FMI 2 and 3 both end their arguments with the status, the category and the message."""
        status, _, message = arguments[-3:]
        text = " ".join((message or b"").decode(errors="replace").split())
        if status >= _WARNING and text and text not in self.messages:
            self.messages = [*self.messages[: _MESSAGES - 1], text]

    def step_finished(self, time: float, recorder: object) -> bool:
        if self._fault:
            raise self._fault
        if time == self._time and self._steps_must_advance:
            raise SolverError("the FMU refused a step; a shorter output_interval may help")
        self._time = time
        return True

    @contextmanager
    def watching_the_integrator(self) -> Iterator[None]:
        """An exception cannot pass through CVode, which would go on with derivatives that were never set."""
        from fmpy.fmi1 import FMICallException

        def keep(unraisable: Any) -> None:
            if isinstance(unraisable.exc_value, FMICallException):
                self._fault = self._fault or unraisable.exc_value
            else:
                usual(unraisable)

        usual, sys.unraisablehook = sys.unraisablehook, keep
        try:
            yield
        finally:
            sys.unraisablehook = usual
            if self._fault:
                raise self._fault

    def report(self, ending: str) -> str:
        when = "at its start" if self._time is None else f"after {self._time:g} s"
        said = f". The FMU says: {'; '.join(self.messages)}" if self.messages else ""
        return f"{when}, the simulation {ending}{said}"
