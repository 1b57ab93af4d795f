"""`heatopt models` and `heatopt init`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from hifi.errors import InputError
from studies.cli.options import AsJson
from studies.cli.terminal import print_json, print_table


def models(
    name: Annotated[
        str | None, Argument(metavar="[MODEL]", help="Describe this model, system, FMU or workbook.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the models and built-in studies, or describe one model."""
    from hifi import model_tables
    from hifi.registry import SYSTEMS, list_models, models_of
    from hifi.solver import Solver
    from studies.definition.catalogue import builtin_headings, model_named

    studies = builtin_headings()
    if name is None or (name in SYSTEMS and name not in models_of(name)):
        summaries = {
            key: model.summary for key, model in (models_of(name) if name else list_models()).items()
        }
        listed = {key: heading for key, heading in studies.items() if heading[0] in summaries}
        if as_json:
            print_json({"models": summaries, "studies": {key: title for key, (_, title) in listed.items()}})
            return
        print_table(["model", ""], summaries.items())
        print_table(["study", "model", ""], [(key, *heading) for key, heading in listed.items()])
        return

    if name in studies and not as_json:
        print(f"{name}: {studies[name][1]}. `heatopt init {name}` writes it out. Its model:\n")
    model = model_named(studies[name][0] if name in studies else name)
    own = [key for key, heading in studies.items() if heading[0] == model.name]
    if as_json:
        inputs, outputs = (
            {key: asdict(item) for key, item in part.items()} for part in (model.inputs, model.outputs)
        )
        print_json(
            {
                "name": model.name,
                "summary": model.summary,
                "neglects": model.neglects,
                "measured": model.measured,
                "inputs": inputs,
                "outputs": outputs,
                "studies": own,
            }
        )
        return
    print(f"{model.name}: {model.summary}\n" if model.summary else f"{model.name}\n")
    print_table(model_tables.INPUT_HEADER, model_tables.input_rows(model))
    for sentence in model_tables.long_choices(model):
        print(f"{sentence}\n")
    print_table(model_tables.OUTPUT_HEADER, model_tables.output_rows(model))
    if model.neglects:
        print(f"It neglects {model.neglects}.")
    if isinstance(model, Solver):
        print(model.measured or "It has not been compared with a measurement.")
    if own:
        print(f"Studies: {', '.join(own)}")


def init(
    study: Annotated[str, Argument(metavar="STUDY", help="A built-in study; `heatopt models` lists them.")],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="STUDY.toml by default.")] = None,
) -> None:
    """Write a built-in study as a commented file to edit."""
    from studies.definition.catalogue import builtin_path, copy_table
    from surrogate.files import write_text

    text = builtin_path(study).read_text(encoding="utf-8")
    path = file or Path(f"{study}.toml")
    if path.exists():
        raise InputError(f"{path} exists already; give another file name")
    copy_table(study, path.parent)
    write_text(path, text)
    print(f"Wrote {path}. Edit it, then: heatopt run {path}")
