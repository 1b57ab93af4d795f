"""What an FMU and a workbook have in common: places at which to set and read values, and a calculation."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from hifi.adapters.files.scratch import Scratch
from hifi.contract import Input, Value
from hifi.errors import InputError, unknown_name

TIME = "time"

_LONGEST_MESSAGE = 1000


@dataclass(frozen=True, kw_only=True)
class Port:
    """A variable or a cell, as its file describes it. All names for one `place` give the same port."""

    place: str
    declared: Input = field(default_factory=Input)
    has_unit: bool = False
    """Whether the file states the unit, which for a pure number is empty."""
    role: Literal["input", "output"] | None = None
    """What the file offers it as. A study may ask for other ports too."""
    gives: Literal["number", "list", "history"] = "number"
    why_unsettable: str = ""
    why_unreadable: str = ""


class Results(NamedTuple):
    """By place: one number, a list, or a value at each `TIME`. Text stands for none, and says why."""

    series: Mapping[str, Sequence[float] | str]
    warnings: Sequence[str] = ()
    doubts: Mapping[str, str] = {}
    """Warnings about one place alone."""


class ModelFile(ABC):
    """Its `content` is read once, so a worker needs no copy of the file, and a later edit does no harm."""

    word: str
    """What its places are called, which is the study file's key for one."""
    record: str
    """The name of the file that each run leaves."""
    ports: Mapping[str, Port]
    summary = ""
    settings: Mapping[str, Value] = {}
    """What decides the results, besides the content and the inputs."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        try:
            self.name, self.content = path.name, path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        self.scratch = Scratch()

    def port(self, name: str, *, may_be_address: bool = True) -> Port:
        """A study's own name is no address, or an input called T1 would be written to that cell."""
        if name not in self.ports:
            raise InputError(self._unknown(name))
        return self.ports[name]

    @abstractmethod
    def calculate(self, values: Mapping[str, Value], wanted: Collection[str]) -> tuple[Results, bytes]:
        """Set these places, in the file's units, and read those. Raises `SolverError` if that fails.

        The bytes are the content for the run's `record`.
        """

    @abstractmethod
    def recall(self, record: bytes, wanted: Collection[str]) -> Results | None:
        """The results in an earlier run's record, or None if that lacks one of these places."""

    def _unknown(self, name: str) -> str:
        return f"{self.name}: {unknown_name(self.word, name, self.ports)}"[:_LONGEST_MESSAGE]
