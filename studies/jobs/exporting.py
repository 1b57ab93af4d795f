"""The job `export`: a surrogate as a file that needs no Python."""

import os
from collections.abc import Sequence
from pathlib import Path

from surrogate.export import write
from surrogate.model import Surrogate, load


def export(
    source: Surrogate | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    outputs: Sequence[str] | None = None,
) -> str:
    """Write a surrogate, or a run folder's, as `NAME.c`, `NAME.fmu` or `NAME.xlsx`. Returns what that holds.

    `outputs` gives the outputs and their order; by default all, as in `Surrogate.outputs`.
    """
    model = source if isinstance(source, Surrogate) else load(source)
    return write(model, Path(out), [outputs] if isinstance(outputs, str) else outputs)
