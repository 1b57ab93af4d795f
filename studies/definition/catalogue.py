"""The built-in studies, which are ordinary study files that ship in the package, and models by name."""

import tomllib
from pathlib import Path

from hifi.contract import Model
from hifi.errors import InputError, unknown_name
from hifi.registry import get_model
from surrogate.files import write_text

FOLDER = Path(__file__).with_name("builtin")


def builtin_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def builtin_path(name: str) -> Path:
    if name not in builtin_names():
        raise unknown_name("study", name, builtin_names())
    return FOLDER / f"{name}.toml"


def copy_table(name: str, destination: Path) -> None:
    """Put the measurements of a built-in study, if it has any, in the folder of its copy."""
    if table := tomllib.loads(builtin_path(name).read_text(encoding="utf-8")).get("goal", {}).get("fit_to"):
        text, path = (FOLDER / table).read_text(encoding="utf-8"), destination / table
        if path.exists() and path.read_text(encoding="utf-8", errors="replace") != text:
            raise InputError(f"{path} exists already, and would be lost; move it away")
        write_text(path, text)


def builtin_headings() -> dict[str, tuple[str, str]]:
    """The model and the title of each study."""
    documents = {
        name: tomllib.loads(builtin_path(name).read_text(encoding="utf-8")) for name in builtin_names()
    }
    return {name: (document["model"], document["title"]) for name, document in documents.items()}


def model_named(name: str) -> Model:
    """A built-in model, or an FMU or a workbook with the inputs and outputs that it offers."""
    from hifi.adapters.files import FileModel, Fmu, Workbook, kind_of_file

    if kind := kind_of_file(name):
        return FileModel(Fmu(Path(name)) if kind == "fmu" else Workbook(Path(name)))
    return get_model(name)
