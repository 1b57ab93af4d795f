"""The shell script with which a batch queue makes one run, just as heatopt itself would."""

import re
import shlex
from collections.abc import Mapping, Sequence

from hifi.adapters.program.processes import Command
from hifi.adapters.program.run_folder import CASE, EXIT_STATUS, STDERR, STDOUT
from hifi.errors import InputError

# A queue may run a copy of the script, as Slurm does, and must then start it in the case's folder.
_SCRIPT = f"""#!/bin/sh
[ -f "$(dirname "$0")/{CASE}" ] && cd "$(dirname "$0")"
[ -f {CASE} ] || {{{{ echo "start this job in the folder of its case" >&2; exit 2; }}}}
: > {EXIT_STATUS}
(
{{steps}}
) > {STDOUT} 2> {STDERR}
status=$?
echo $status > {EXIT_STATUS}
exit $status
"""


def job_script(commands: Sequence[Command], added: Mapping[str, str]) -> str:
    """Every word is quoted, so the shell interprets nothing of the user's."""
    steps = [_export(name, value) for name, value in added.items()]
    steps += [f"{shlex.join(words)} < {shlex.quote(stdin or '/dev/null')}" for words, stdin in commands]
    return _SCRIPT.format(steps=" &&\n".join(steps))


def _export(name: str, value: str) -> str:
    """As for a run made here, `PATH = "/opt/bin:$PATH"` extends the old value."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"env: a shell cannot set a variable called {name!r}")
    pieces = re.split(rf"\${name}\b|\$\{{{name}\}}", value)
    return f"export {name}=" + f'"${name}"'.join(map(shlex.quote, pieces))
