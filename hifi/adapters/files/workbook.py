"""A spreadsheet: openpyxl writes the inputs into a copy, and LibreOffice calculates that."""

import io
import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from hifi.adapters.files import libreoffice
from hifi.adapters.files.model_file import ModelFile, Port, Results
from hifi.adapters.files.workbook_cells import cells_at, is_address, named_ports, plain_value, port_at
from hifi.adapters.files.workbook_loops import add_copies, check_settled
from hifi.contract import Value
from hifi.errors import InputError

_READ_DIRECTLY = (".xlsx", ".xlsm")
_AGREEMENT, _ROUND_OFF = 1e-3, 1e-9
_HINTS = {"#NAME?": "; macros never run, and LibreOffice lacks a few of Excel's functions"}


class Workbook(ModelFile):
    """The copy that openpyxl writes has no macros and no calculated values, so none can be stale.

    The first run also calculates the workbook as it is. If that does not give the values that were saved in
    it, as by Excel, those cells are doubted in every run.
    """

    word, record = "cell", "calculated.xlsx"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        libreoffice.find_program()
        self._xlsx = self.content
        self._compared: set[str] = set()
        self._doubts: dict[str, str] = {}
        try:
            if path.suffix.lower() not in _READ_DIRECTLY:
                self._xlsx = libreoffice.convert_to_xlsx(self.content, path.suffix, self.scratch.folder())
            self.ports, self.summary = named_ports(self._book), self._book.properties.title or ""
        except ImportError:
            raise InputError(f'to read {path}, install heatopt with its extra, as in ".[excel]"') from None
        except Exception as error:  # a broken workbook fails anywhere in zipfile, the XML parser or openpyxl
            raise InputError(f"{path} is not a readable workbook ({error}); save it again") from None

    def port(self, name: str, *, may_be_address: bool = True) -> Port:
        """A spreadsheet ignores the case of a name."""
        spellings = {key.casefold(): key for key in self.ports}
        if name.casefold() in spellings:
            return self.ports[spellings[name.casefold()]]
        if may_be_address and is_address(name):
            return port_at(self._book, name)
        raise InputError(
            f'{self._unknown(name)}. Or give its address, as in cell = "{self._book.sheetnames[0]}!B1"'
        )

    def calculate(self, values: Mapping[str, Value], wanted: Collection[str]) -> tuple[Results, bytes]:
        book = _opened(self._xlsx)
        copies = add_copies(book)
        for place, value in values.items():
            _write(next(cells_at(book, place)), value)
        record = self._calculated(book)
        calculated = _opened(record, data_only=True)
        check_settled(calculated, copies)
        return self._results(calculated, wanted), record

    def recall(self, record: bytes, wanted: Collection[str]) -> Results:
        return self._results(_opened(record, data_only=True), wanted)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_book"}

    @cached_property
    def _book(self) -> Any:
        return _opened(self._xlsx)

    def _calculated(self, book: Any) -> bytes:
        book.calculation.calcMode = "auto"
        book.save(file := io.BytesIO())
        return libreoffice.convert_to_xlsx(file.getvalue(), ".xlsx", self.scratch.folder())

    def _results(self, calculated: Any, wanted: Collection[str]) -> Results:
        if saved := self._saved_values(set(wanted) - self._compared):
            unchanged = self._calculated(_opened(self._xlsx))
            self._doubts |= _disagreements(saved, _opened(unchanged, data_only=True))
        self._compared.update(wanted)
        return Results({place: _read(calculated, place) for place in wanted}, doubts=self._doubts)

    def _saved_values(self, places: Collection[str]) -> dict[str, float]:
        """Of single cells. A writer that cannot calculate saves nothing, or 0."""
        book = _opened(self._xlsx, data_only=True) if places else None
        found = {place: _read(book, place) for place in places if ":" not in place}
        return {place: item[0] for place, item in found.items() if not isinstance(item, str) and item[0]}


def _disagreements(saved: Mapping[str, float], calculated: Any) -> dict[str, str]:
    doubts = {}
    for place, value in saved.items():
        found = _read(calculated, place)
        number = math.nan if isinstance(found, str) else found[0]
        if not math.isclose(number, value, rel_tol=_AGREEMENT, abs_tol=_ROUND_OFF):
            doubts[place] = (
                f"{place} was saved as {value:g}, but at the same inputs LibreOffice gives {number:g}; "
                "look there for a macro, or a function that it lacks"
            )
    return doubts


def _opened(content: bytes, *, data_only: bool = False) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about drawings and formats that it drops
        return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)


def _write(cell: Any, value: Value) -> None:
    """openpyxl would take `=1+1` for a formula, and `#N/A` for an error."""
    from openpyxl.utils.exceptions import IllegalCharacterError

    try:
        cell.value = value
    except IllegalCharacterError:
        raise InputError(f"a cell cannot hold {value!r}, which has a control character") from None
    if isinstance(value, str):
        cell.data_type = "s"


def _read(book: Any, place: str) -> Sequence[float] | str:
    """A list may be longer than its numbers, as where `IF` leaves the later rows blank."""
    values = [plain_value(cell.value, book) for cell in cells_at(book, place)]
    while len(values) > 1 and values[-1] in (None, ""):
        values.pop()
    for value in values:
        if not isinstance(value, float | int):
            fault = f"{value!r}{_HINTS.get(value, '')}" if value else "an empty cell"
            return f"{place} gives {fault}"
    return [float(value or 0) for value in values]
