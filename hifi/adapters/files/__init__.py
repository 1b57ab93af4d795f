"""A model that is one file: an FMU, which FMPy simulates, or a workbook, which LibreOffice recalculates."""

from pathlib import Path

from hifi.adapters.files.fmu import Fmu
from hifi.adapters.files.model import FileModel
from hifi.adapters.files.model_file import ModelFile
from hifi.adapters.files.wires import Link
from hifi.adapters.files.workbook import Workbook

__all__ = ["FileModel", "Fmu", "Link", "ModelFile", "Workbook", "kind_of_file"]

_KINDS = {".fmu": "fmu", **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"), "workbook")}


def kind_of_file(given: object) -> str | None:
    """`fmu` or `workbook`, if this is the name of one."""
    return _KINDS.get(Path(given).suffix.lower()) if isinstance(given, str | Path) else None
