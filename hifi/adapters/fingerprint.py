"""Noticing that the files of a user's solver have changed."""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from hifi.errors import InputError


def digest_of_files(paths: Iterable[Path]) -> str:
    """A digest of the files' contents, wherever they lie."""
    return hashlib.sha256(b"".join(map(digest_of_file, paths))).hexdigest()


def digest_of_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def name_from(folder: Path, file: Path) -> str:
    """What to call a file in a message: the same wherever the `folder` is moved to."""
    return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name


def imported_neighbours(script: Path) -> list[Path]:
    """The modules and packages beside a script that it imports, directly or through one another."""
    found, pending = {script}, [script]
    while pending:
        for name in _imported_names(pending.pop()):
            files = {*script.parent.glob(f"{name}.py"), *script.parent.glob(f"{name}/**/*.py")}
            pending += files - found
            found |= files
    return sorted(found - {script})


def is_library(module: str, origin: str) -> bool:
    """Whether the module at `origin` is part of Python, of an installed package, or of heatopt."""
    top, path = module.partition(".")[0], Path(origin)
    return (
        top in sys.stdlib_module_names
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or path.is_relative_to(Path(__file__).parents[2] / top)
    )


def _imported_names(path: Path) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]
