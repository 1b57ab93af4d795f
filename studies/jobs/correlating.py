"""The job `correlate`: a short formula for an output, for a paper or a handbook."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from studies.answers.figure_options import Size, check_picture_name, inches
from surrogate.correlation.correlate import correlate as correlate_runs
from surrogate.correlation.result import Correlation
from surrogate.model import Surrogate, load


def correlate(
    source: Surrogate | str | os.PathLike[str],
    output: str,
    *,
    form: str | None = None,
    inputs: Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    keep_outliers: bool = False,
    plot: str | os.PathLike[str] | None = None,
    size: Size | None = None,
    units: Mapping[str, str] | None = None,
) -> Correlation:
    """Fit a formula to the runs or the rows of a run folder, or of a surrogate.

    `form` is such as `"a * Re^m * Pr^n"`. Without one it is the simplest that does about as well as any, in
    `inputs` or else in the varied inputs. `where` keeps some runs, as `{"tube": "finned", "Re": (1e4, 1e5)}`.
    `plot` names a file for a picture, of this `size` and in these `units`.
    """
    picture, page = None if plot is None else Path(plot), inches(size)
    check_picture_name(picture)
    model = source if isinstance(source, Surrogate) else load(source)
    display = model.display.choosing(units or {}, [*model.space.names, *model.quantities])
    found = correlate_runs(
        model,
        output,
        form=form,
        inputs=[inputs] if isinstance(inputs, str) else inputs,
        where=model.space.spelt_out(where or {}),
        keep_outliers=keep_outliers,
    )
    if picture:
        from studies.answers.correlation_plot import plot_correlation

        plot_correlation(picture, found, display, page)
    return found
