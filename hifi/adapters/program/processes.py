"""Running a program's commands in turn, with no shell, and leaving nothing behind."""

import errno
import os
import re
import subprocess
import sys
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hifi.adapters.program.run_folder import STDERR, STDOUT, RunFolder
from hifi.errors import InputError, SolverError
from hifi.exit_status import explained
from hifi.operating_system import Family, find_program, was_interrupted

_LAST_WORDS = 300
_STACK_FRAME = re.compile(r"\s*#\d+\s|\s+(?:at|in) [\"/]|Backtrace for this error")


class Command(NamedTuple):
    words: Sequence[str]
    stdin: str = ""


def environment(added: Mapping[str, str]) -> dict[str, str]:
    """This process's variables with those added, in which `PATH = "/opt/bin:$PATH"` extends the old value."""
    return dict(os.environ) | {
        name: os.environ.get(name, "").join(
            re.split(rf"\${re.escape(name)}\b|\$\{{{re.escape(name)}\}}", value)
        )
        for name, value in added.items()
    }


def run_in_turn(commands: Sequence[Command], run: RunFolder, added: Mapping[str, str]) -> None:
    """Raises `SolverError` at the first that fails, and `KeyboardInterrupt` if one was told to stop."""
    family = Family(leader=-1, mark=f"HEATOPT_RUN_{uuid.uuid4().hex.upper()}")  # known by their mark alone
    variables = environment(added) | {"PWD": str(run.path), family.mark: "1"}
    for name in (STDOUT, STDERR):
        (run.path / name).unlink(missing_ok=True)
        run.copies.pop(run.path / name, None)
    try:
        for command in commands:
            name = "the program" if len(commands) == 1 else Path(command.words[0]).name
            status, said = _run(command, run.path, variables)
            if was_interrupted(status):
                raise KeyboardInterrupt(f"{name} ended with status {status}; see {run.path}")
            if status:
                raise SolverError(f"{name} ended with status {explained(status)}: {said or 'no message'}")
    finally:
        family.end()


def check_for_cmd(words: Sequence[str]) -> None:
    """Windows hands a batch file's arguments to cmd.exe, and no quoting keeps it from all of these."""
    if Path(words[0]).suffix.lower() in (".bat", ".cmd"):
        for word in words:
            if sign := re.search(r'[&|<>^%!"\r\n]', word):
                raise InputError(
                    f"cmd.exe would interpret the {sign[0]!r} in {word!r}; "
                    "call the program without a batch file, or pass the value in a template"
                )


def _run(command: Command, folder: Path, variables: Mapping[str, str]) -> tuple[int, str]:
    """The exit status, and the command's last words if it failed."""
    program, *arguments = command.words
    on_path = None if os.path.dirname(program) else find_program(program, variables.get("PATH"))  # noqa: PTH120
    words = [str(Path(on_path).absolute() if on_path else folder / program), *arguments]
    if sys.platform == "win32":
        check_for_cmd(words)
    if command.stdin and not (folder / command.stdin).is_file():
        raise SolverError(f"there is no {command.stdin} for the standard input of {program}")
    with (
        (folder / command.stdin if command.stdin else Path(os.devnull)).open("rb") as source,
        (folder / STDOUT).open("ab") as out,
        (folder / STDERR).open("ab") as err,
    ):
        starts = {folder / STDERR: err.tell(), folder / STDOUT: out.tell()}
        try:
            process = subprocess.Popen(words, cwd=folder, env=variables, stdin=source, stdout=out, stderr=err)
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.EACCES, errno.ENOEXEC):
                raise
            raise SolverError(f"{program} could not be started: {error.strerror}") from None
    status = process.wait()
    return status, next(filter(None, map(_last_words, starts, starts.values())), "") if status else ""


def _last_words(path: Path, start: int) -> str:
    """From the last line that announces an error, since a farewell often follows; or else the last line."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**16, start))
        text = file.read().decode(errors="replace")
    lines = [line for line in text.splitlines() if line.strip() and not _STACK_FRAME.match(line)]
    errors = [index for index, line in enumerate(lines) if "ERROR" in line]
    if errors:
        return " ".join(" ".join(lines[errors[-1] :]).split())[:_LAST_WORDS]
    return lines[-1].strip()[-_LAST_WORDS:] if lines else ""
