"""The model that ties a program's template, commands and readings together."""

import fnmatch
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from hifi.adapters.fingerprint import digest_of_file, imported_neighbours, name_from
from hifi.adapters.function import UserModel
from hifi.adapters.program.fields import FIELD, WIDTH, Fields, Formula
from hifi.adapters.program.job_script import job_script
from hifi.adapters.program.leftovers import Leftovers
from hifi.adapters.program.processes import Command, environment, run_in_turn
from hifi.adapters.program.readings import Check, Reading
from hifi.adapters.program.results import ResultReader
from hifi.adapters.program.run_folder import (
    INPUTS,
    JOB,
    OUTPUTS,
    RECORD,
    STDERR,
    STDOUT,
    UNTOLD,
    RunFolder,
    finished_inputs,
    finished_runs,
    stamp,
)
from hifi.adapters.program.template import Template
from hifi.contract import FOLDER, Evaluation, Input, Trace, Unfinished, Value
from hifi.errors import InputError, SolverError
from hifi.operating_system import find_program, was_interrupted, with_ending

_PATHS = ("inputs", "outputs", "template")
_LONGEST_MESSAGE = 1500


class ProgramModel(UserModel):
    """Runs `command`, or several in turn, on a filled copy of `template` in a new folder under `workspace`.

    Outputs are `readings` of the program's own files, or one JSON object, in `{outputs}` or as the last line
    printed. `stdin` names a file for each command. Each of the `fidelities` gives values to further fields.

    An argument that names part of the template means the copy. One that names another file in `folder` is
    passed as an absolute path. The fingerprint covers all those files, and the files listed in `depends`,
    but neither the `readings` nor the `checks`.
    """

    accepts_any_input = True
    workspace: Path

    def __init__(
        self,
        command: Sequence[str] | Sequence[Sequence[str]],
        *,
        folder: Path,
        template: Path | Sequence[Path] = (),
        depends: Iterable[Path] = (),
        stdin: Sequence[str] = (),
        env: Mapping[str, str] = {},
        readings: Mapping[str, Reading] = {},
        checks: Sequence[Check] = (),
        fidelities: Mapping[str, Mapping[str, Value]] = {},
        keep: Literal["all", "failed"] = "all",
        parse_formula: Callable[[str], Formula] | None = None,
        ignored: Callable[[Path], bool] = lambda path: False,
    ) -> None:
        sources = [template] if isinstance(template, Path) else template
        chain = [
            step._replace(words=[with_ending(step.words[0], [folder, *sources]), *step.words[1:]])
            for step in _chain(command, stdin)
        ]
        self.workspace = Path(tempfile.gettempdir()) / "heatopt-runs"
        self.fields = Fields(parse_formula)
        words = [word for step in chain for word in (*step.words, step.stdin) if word]
        leftovers = Leftovers(words, ignored)
        self._template = Template(sources, self.fields, leftovers)
        self.left_out = leftovers.solutions
        """The folders in the template that hold an earlier solution, and are not copied."""
        self._littered = self._template.digest
        if leftovers.litter and not leftovers.solutions:
            with suppress(InputError):
                self._littered = Template(sources, Fields(parse_formula), ignored).digest
        self._env, self._fidelities, self._keep = dict(env), dict(fidelities), keep
        self._reader = ResultReader(dict(readings), tuple(checks), self.fields)
        results = self._reader.files
        for key, texts in {"command": words, "env": env.values(), "file": results}.items():
            for text in texts:
                self.fields.add(text, key)

        beside = [word for word in words if os.path.isfile(folder / word)]  # noqa: PTH113
        self._copies = {
            word: place for word in words if (place := self._template.place_of(word, folder)) is not None
        }
        self._shared = {
            word: (folder / word).absolute()
            for word in beside
            if word not in self._copies and not any(fnmatch.fnmatch(word, item) for item in results)
        }
        self._chain = chain
        for position, step in enumerate(chain):
            self._check_program(step.words[0], folder, first=position == 0)

        named = next((word for word in beside if not Path(word).is_absolute()), chain[-1].words[0])
        self.name = Path(named).name
        self.summary = "; ".join(" ".join(step.words) for step in chain)
        scripts = [path for path in self._shared.values() if path.suffix == ".py"]
        files = [*self._shared.values(), *(file for path in scripts for file in imported_neighbours(path))]
        digests = [(file, digest_of_file(file)) for file in (*files, *depends, *self._template.plain_file)]
        self._digest = hashlib.sha256(b"".join(digest for _, digest in digests)).hexdigest()
        self._digests = {name_from(folder.absolute(), file.absolute()): item.hex() for file, item in digests}
        self._digests |= {} if self._template.plain_file else self._template.digests
        self._command_line = " ".join(str(list(step.words)) for step in chain)
        self.version = _version(self._command_line, self._digest, self._settings())
        self.outputs = {}
        whole = {field["name"] for word in words if (field := FIELD.fullmatch(word)) and not field["literal"]}
        supplied = {None, *_PATHS, *fidelities.get("standard", ())}
        self.inputs = {name: Input(kind="any", required=True) for name in sorted(whole - supplied)}
        if fidelities:
            self.inputs["fidelity"] = Input(kind="choice", default="standard", choices=tuple(fidelities))

    @property
    def readings(self) -> Mapping[str, str]:  # type: ignore[override]
        return self._reader.described(self.curves)

    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        given = {name: value for name, value in values.items() if name != FOLDER}
        run = RunFolder(self.workspace, str(values.get(FOLDER, "")))
        shared = {path: stamp(path) for path in self._shared.values() if path.exists()}
        try:
            with _failing_in(run):
                inputs = self._prepare(given, run)
                commands, variables = self._commands(str(run.path), inputs)
                run_in_turn(commands, run, variables)
                run.check_room()
                run.note_case(inputs, ended=True)
                found, sources = self._reader.read(run, inputs, self.curves)
        except SolverError:
            run.check_room()
            raise
        run.finish(inputs, sources)
        warnings = [
            f"{path} changed during a run, and all runs share it; if the program writes it, move it away"
            for path, before in shared.items()
            if not path.exists() or stamp(path) != before
        ]
        return Evaluation(found.outputs, (*found.warnings, *warnings), found.curves, found.undeclared)

    def read(self, folder: Path) -> Evaluation | None:
        if not (found := self._reopen(folder)) or found[0].exit_status not in (0, UNTOLD):
            return None
        with _failing_in(found[0]):
            return self._reader.read(*found, self.curves)[0]

    def write_case(self, values: Mapping[str, object], folder: Path) -> None:
        run = RunFolder(folder.parent, folder.name)
        inputs = self._prepare(values, run)
        for name in (STDOUT, STDERR):
            (run.path / name).unlink(missing_ok=True)
        (run.path / JOB).write_text(job_script(*self._commands(".", inputs)), encoding="utf-8", newline="\n")
        (run.path / JOB).chmod(0o755)
        run.note_case(inputs, ended=False)

    def collect(self, folder: Path) -> Evaluation | Unfinished:
        """The job script tells when a run has ended. Without it, one has ended once it can be read."""
        if not (found := RunFolder.reopen(folder)):
            return Unfinished("its folder is gone")
        run, inputs = found
        if (status := run.exit_status) is None:
            return Unfinished("it is running, or was killed")
        if was_interrupted(status):
            return Unfinished("it was stopped; submit it again")
        with _failing_in(run):
            if status not in (0, UNTOLD):
                said = run.last_line(STDERR) or run.last_line(STDOUT) or "no message"
                raise SolverError(f"the job ended with status {status}: {said}")
            self._reader.check(run, inputs, wanted=False)
            try:
                evaluation, sources = self._reader.read(run, inputs, self.curves)
            except SolverError as error:
                if status == UNTOLD:
                    return Unfinished(str(error) if run.written() else "")
                raise
        if status == 0:
            run.finish(inputs, sources)
        return evaluation

    def has_ended(self, folder: Path) -> bool:
        return (folder / RECORD).exists() or not folder.exists()

    def parts(self, values: Mapping[str, Value]) -> dict[str, str]:
        settings = self._settings()
        keys = {"stdin": "stdin", "env": "env", "fidelity": "fidelities"}
        return {
            "the command": self._command_line,
            **{f"the key {key}": json.dumps(settings[name], sort_keys=True) for key, name in keys.items()},
            **self._digests,
        }

    def former_fingerprints(self) -> set[str]:
        """They counted litter too. Runs that carried on from an earlier solution are not to be trusted."""
        settings = self._settings() | self._reader.former_settings()
        versions = (
            _version(self._command_line, self._digest, settings | template)
            for template in ({}, {"template": self._littered})
        )
        return {hashlib.sha256(version.encode()).hexdigest()[:16] for version in versions}

    def doubt(self, values: Mapping[str, Value]) -> str:
        if names := self.fields.cut_short(values):
            return f"{names[0]} was written with more than {WIDTH} characters, which some programs misread"
        return ""

    def trace(self, values: Mapping[str, Value]) -> Trace | None:
        traces = [
            trace for inputs, trace in finished_runs(self.workspace) if values.items() <= inputs.items()
        ]
        return traces[-1] if traces else None

    def tidy(self, keep: Sequence[Mapping[str, Value]]) -> None:
        if self._keep == "all":
            return
        designs = [{item for item in values.items() if item[0] != "fidelity"} for values in keep]
        for inputs, trace in finished_runs(self.workspace):
            if not any(design <= inputs.items() for design in designs):
                shutil.rmtree(trace.folder, ignore_errors=True)

    def _check_program(self, word: str, folder: Path, *, first: bool) -> None:
        """One that a field names, or that an earlier command may build, cannot be looked for yet."""
        if word in self._copies:
            found = self._template.is_executable(self._copies[word])
        elif word not in self._shared and (FIELD.search(word) or (not first and Path(word).name != word)):
            found = True
        else:
            path = environment(self._env).get("PATH")
            found = find_program(str(self._shared.get(word, word)), path) is not None
        if not found:
            there = word in self._copies or word in self._shared
            problem = "is not executable" if there else f"is neither in {folder} nor on the PATH"
            raise InputError(f"the program {word!r} {problem}")

    def _settings(self) -> dict[str, object]:
        return {
            "template": "" if self._template.plain_file else self._template.digest,
            "stdin": [step.stdin for step in self._chain if any(step.stdin for step in self._chain)],
            "env": self._env,
            "fidelities": self._fidelities,
        }

    def _prepare(self, values: Mapping[str, object], run: RunFolder) -> dict[str, Value]:
        """Fill the folder, and give the values of its fields."""
        inputs = self.complete(values)
        inputs |= self._fidelities.get(str(inputs.get("fidelity")), {})
        (run.path / INPUTS).write_text(json.dumps(inputs, indent=2), encoding="utf-8")
        self._template.copy_to(run, inputs)
        return inputs

    def _commands(self, home: str, inputs: Mapping[str, Value]) -> tuple[list[Command], dict[str, str]]:
        """The filled commands and variables. `home` is the run's folder, as the commands are to see it."""
        places = {"inputs": INPUTS, "outputs": OUTPUTS, "template": self._template.first}
        values = {**inputs, **{key: _within(home, place) for key, place in places.items() if place}}

        def argument(word: str) -> str:
            if word in self._copies:
                return word if Path(word) == self._copies[word] else str(self._copies[word])
            return str(self._shared[word]) if word in self._shared else self.fields.fill(word, values)

        commands = [
            Command(
                [
                    _within(home, self._copies[program]) if program in self._copies else argument(program),
                    *map(argument, arguments),
                ],
                argument(stdin),
            )
            for (program, *arguments), stdin in self._chain
        ]
        return commands, {name: self.fields.fill(text, values) for name, text in self._env.items()}

    def _reopen(self, folder: Path) -> tuple[RunFolder, dict[str, Value]] | None:
        """An earlier release did not note which files came from the template, so that is filled again."""
        if found := RunFolder.reopen(folder):
            return found
        if (inputs := finished_inputs(folder)) is None:
            return None
        with tempfile.TemporaryDirectory(prefix="heatopt-") as scratch:
            self._template.copy_to(fresh := RunFolder(Path(scratch)), inputs)
        return RunFolder.filled_like(fresh, folder), inputs


@contextmanager
def _failing_in(run: RunFolder) -> Iterator[None]:
    try:
        yield
    except SolverError as error:
        raise SolverError(f"{str(error)[:_LONGEST_MESSAGE]} (see {run.path})") from None


def _within(home: str, place: str | Path) -> str:
    """A relative path keeps its leading dot, without which a shell would look for a program on the PATH."""
    return f"./{Path(place).as_posix()}" if home == "." else str(Path(home, place))


def _chain(command: Sequence[str] | Sequence[Sequence[str]], stdin: Sequence[str]) -> list[Command]:
    steps = [list(step) for step in command if not isinstance(step, str)] or [list(map(str, command))]
    if not all(step and step[0] for step in steps):
        raise InputError("the command is empty")
    if stdin and len(stdin) != len(steps):
        raise InputError(f'stdin must list a file, or "", for each of the {len(steps)} commands')
    return [Command(step, stdin[index] if stdin else "") for index, step in enumerate(steps)]


def _version(commands: str, digest: str, settings: Mapping[str, object]) -> str:
    """Settings that are not used leave no mark, so that stored runs outlive the addition of a new one."""
    used = {key: value for key, value in settings.items() if value}
    return f"{commands} {digest}{json.dumps(used, sort_keys=True) if used else ''}"
