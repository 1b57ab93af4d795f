"""The steps from the runs as they were stored to the runs as today's study needs them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from hifi.contract import Model, defaults
from hifi.errors import InputError, log
from studies.definition.study import Study
from studies.reuse.ledger import Ledger, fingerprint_of, models_of
from studies.reuse.rereading import reread
from studies.reuse.units import in_units_of
from surrogate.runs.cheap import OTHER_MODEL
from surrogate.runs.record import Run


def carried_over(study: Study, ledger: Ledger) -> Ledger:
    """Nothing is solved and nothing is written. A run that needs no change stays the same object."""
    refuse_pooling(study, ledger.runs)
    ledger = in_units_of(study, ledger)
    for fingerprint, model in models_of(study):
        ledger = ledger.with_runs([_with_defaults(run, study, model) for run in ledger.made_by(fingerprint)])
        ledger = reread(ledger, fingerprint, model)
    return ledger


def refuse_pooling(study: Study, runs: Sequence[Run]) -> None:
    """Measurements that differ in an input which the study lacks would pass for repeats of one another."""
    told = [run for run in runs if run.is_told and study.model is None]
    for name in sorted({name for run in told for name in run.inputs} - study.declared.keys()):
        if len({run.inputs[name] for run in told if name in run.inputs}) > 1:
            raise InputError(
                f"the stored results differ in {name}, which the study lacks; give it a value or a range"
            )


def say_what_changed(study: Study, ledger: Ledger, ignored: Collection[int]) -> None:
    """In each solver since its latest stale run, and in the inputs of the runs that are `ignored`."""
    for position, (fingerprint, _) in enumerate(models_of(study)):
        own = [run for run in ledger.runs if (run.fidelity == OTHER_MODEL) == bool(position)]
        others = [fingerprint_of(run) for run in own if run.status != "pending" and run.fingerprint]
        earlier = next((other for other in reversed(others) if other != fingerprint), None)
        if earlier and (change := ledger.what_changed(fingerprint, earlier)):
            log.warning(f"What has changed in the {'cheap model' if position else 'solver'}: {change}.")
    current = {"", *(fingerprint for fingerprint, _ in models_of(study))}
    ignored = set(ignored)
    strays = [run for run in ledger.runs if run.number in ignored and fingerprint_of(run) in current]
    if names := [name for name in study.space.names if any(_is_off(study, name, run) for run in strays)]:
        log.warning(f"The runs outside the study have other values of {', '.join(names)}, or none.")


def _is_off(study: Study, name: str, run: Run) -> bool:
    space, value = study.space.reach, run.inputs.get(name)
    if name in space.variables:
        return value is None or not (run.is_told or space.variables[name].includes(value))
    return name in space.fixed and name != "fidelity" and value != space.fixed[name]


def _with_defaults(run: Run, study: Study, model: Model) -> Run:
    """An input that the study did not name then had the model's default."""
    if not (unnamed := [name for name in study.space.names if name not in run.inputs and name != "fidelity"]):
        return run
    usual = defaults({**model.inputs, **study.declared}, run.inputs)
    added = {name: usual[name] for name in unnamed if usual.get(name) is not None}
    places = {name: model.places[name] for name in added if name in model.places}
    return replace(run, inputs={**run.inputs, **added}, places={**run.places, **places}) if added else run
