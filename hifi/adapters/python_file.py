"""A function in a user's `.py` file as a model, which can travel to a worker that lacks the file."""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hifi.adapters.fingerprint import digest_of_files, imported_neighbours, name_from
from hifi.adapters.function import FunctionModel
from hifi.adapters.script import Script
from hifi.contract import Evaluation, Value
from hifi.errors import InputError, unknown_name


class PythonFileModel(FunctionModel):
    """The file is loaded by its path, so it shadows no package. It may import modules that lie beside it.

    The fingerprint covers the file, those modules, and any data files listed in `depends`.
    """

    def __init__(self, path: Path, function: str, depends: Iterable[Path] = ()) -> None:
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        self._path, self._depends = path.resolve(), [item.resolve() for item in depends]
        neighbours = imported_neighbours(self._path)
        self._script = Script(self._path, neighbours)
        module = self._script.load()
        found = getattr(module, function, None)
        if not callable(found):
            own = [name for name, item in vars(module).items() if callable(item)]
            raise InputError(f"{path}: {unknown_name('function', function, own)}")
        files = [self._path, *neighbours, *self._depends]
        super().__init__(found, version=f"{function} {digest_of_files(files)}")
        self._function_name = function
        self.name = f"{path.name}:{function}"
        self._sources = {file: file.read_bytes() for file in files}

    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        with self._script.importable():
            return super().evaluate(values)

    def parts(self, values: Mapping[str, Value]) -> dict[str, str]:
        return {
            name_from(self._path.parent, file): hashlib.sha256(content).hexdigest()
            for file, content in self._sources.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        root = Path(os.path.commonpath([file.parent for file in self._sources]))
        sources = {file.relative_to(root).as_posix(): content for file, content in self._sources.items()}
        declared = {name: dict(getattr(self, name)) for name in ("inputs", "outputs", "curves")}
        return _rebuild, (str(root), sources, self._function_name), declared


_copies: list[tempfile.TemporaryDirectory[str]] = []


def _rebuild(home: str, sources: Mapping[str, bytes], function: str) -> PythonFileModel:
    """Use the files in place if they are here and unchanged, and otherwise a copy of them as they were."""
    root = Path(home)
    if not all(
        (root / name).is_file() and (root / name).read_bytes() == data for name, data in sources.items()
    ):
        _copies.append(tempfile.TemporaryDirectory(prefix="heatopt-"))
        root = Path(_copies[-1].name)
        for name, data in sources.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(data)
    return PythonFileModel(root / next(iter(sources)), function)
