import sys

import pytest

from hifi.adapters.program import ProgramModel, Reading
from hifi.adapters.program.run_folder import RunFolder
from surrogate.design.formula import Formula


@pytest.fixture
def build(tmp_path):
    def build(command, **options):
        model = ProgramModel(command, folder=tmp_path, parse_formula=Formula, **options)
        model.workspace = tmp_path / "work"
        return model

    return build


@pytest.fixture
def program(tmp_path, build):
    """A model whose program is this Python source."""

    def program(source, *arguments, **options):
        (tmp_path / "solver.py").write_text(f"import json, os, sys\n{source}")
        return build([sys.executable, "solver.py", *arguments], **options)

    return program


@pytest.fixture
def case(tmp_path):
    """A case folder with these files in it."""

    def case(files):
        for name, content in files.items():
            (path := tmp_path / "case" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "case"

    return case


@pytest.fixture
def run(tmp_path):
    """The folder of a run that wrote these files."""

    def run(files):
        folder = RunFolder(tmp_path)
        for name, text in ({"stdout.txt": "", "stderr.txt": ""} | files).items():
            (folder.path / name).parent.mkdir(parents=True, exist_ok=True)
            (folder.path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return folder

    return run


@pytest.fixture
def reading(run):
    """The value that these keys read in this text, and the warnings."""

    def reading(text, **keys):
        warnings = []
        return Reading("f.dat", **keys).read(run({"f.dat": text}), warnings.append)[0], warnings

    return reading
