"""Reading stored runs again from their folders, when outputs are added or read in another way."""

from dataclasses import replace

from hifi.contract import CONDITIONS, Evaluation, Model
from hifi.errors import InputError, SolverError, log
from studies.progress.meter import progress_bar
from studies.reuse.ledger import Ledger
from surrogate.runs.record import Run


def reread(ledger: Ledger, fingerprint: str, model: Model) -> Ledger:
    """Each run ends as it would if it were solved today, be that well or in failure.

    A reading that fails in every folder is a slip, and is refused before it can cost anything.
    """
    readings = dict(model.readings)
    due = [
        run
        for run in ledger.made_by(fingerprint)
        if run.folder and run.status in ("ok", "failed") and run.readings != readings
        if (ledger.folder / run.folder).is_dir()
    ]
    if not due:
        return ledger
    pairs = []
    with progress_bar("Reading", len(due)) as advance:
        for count, run in enumerate(due, 1):
            try:
                found = model.read(ledger.folder / run.folder)
                pairs += [(run, with_results(run, found, model))] if found is not None else []
            except SolverError as error:
                pairs.append((run, with_results(run, error, model)))
            advance(count)
    lost = [new for old, new in pairs if old.ok and not new.ok]
    if lost and not any(new.ok for _, new in pairs):
        raise InputError(
            f"the stored runs cannot be read as the study now asks, so nothing was solved or changed. "
            f"In run {lost[0].number}: {lost[0].message}"
        )
    if pairs:
        names = {name for old, _ in pairs for name, _ in old.readings.items() ^ readings.items()}
        what = ", ".join(sorted("require or forbid" if name == CONDITIONS else name for name in names))
        log.info(f"What is read has changed ({what}): {len(pairs)} runs were read again from their folders.")
    if lost:
        log.warning(f"{len(lost)} runs fail as they are now read. In run {lost[0].number}: {lost[0].message}")
    return ledger.with_runs([new for _, new in pairs])


def with_results(run: Run, found: Evaluation | SolverError, model: Model) -> Run:
    """What was predicted of an output is kept only if that is still read in the same way."""
    run = replace(run.as_read(model.readings), readings=dict(model.readings))
    if isinstance(found, SolverError):
        return replace(run, status="failed", message=str(found), outputs={}, curves={}, warnings=())
    return replace(
        run, status="ok", message="", outputs=found.outputs, curves=found.curves, warnings=found.warnings
    )
