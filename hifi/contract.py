"""What every model offers the other layers, be it a built-in solver, a function or a program."""

import hashlib
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

from hifi import units
from hifi.errors import InputError, unknown_name

if TYPE_CHECKING:
    from hifi.curves import Curve, CurveOutput
    from hifi.profiles import Profile

Value: TypeAlias = float | int | bool | str | None
Kind: TypeAlias = Literal["real", "integer", "choice", "file", "any"]

FOLDER = "<folder>"
"""Among the values given to a model that has a `workspace`: the name for that run's folder."""
CONDITIONS = "<conditions>"
"""Among a model's `readings`: what a run must show for any of its outputs to be believed."""


@dataclass(frozen=True)
class Input:
    """One input of a model.

    `above`, `at_least`, `below` and `at_most` are hard limits: no physics allows a value beyond them.
    `validated` is the range that has been checked; a value outside it gives a result with a warning.
    A built-in solver takes `default`, `kind` and `choices` from its function's signature.
    An input of kind `file` takes a path or one of its `choices`.
    The default lapses, and the input is None, if one of the inputs that it `yields_to` is given.
    """

    unit: str = ""
    description: str = ""
    _: KW_ONLY
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    validated: tuple[float, float] | None = None
    default: Value = None
    required: bool = False
    kind: Kind = "real"
    choices: tuple[Value, ...] = ()
    yields_to: tuple[str, ...] = ()

    def parse(self, name: str, given: object) -> Value:
        """`given` as this input's type and in its unit. Text may carry a unit of its own."""
        if given is None and (self.default is None or self.yields_to) and not self.required:
            return None
        if self.kind == "any":
            return _plain(name, given)
        if self.kind in ("choice", "file"):
            return self._choice(name, given)
        value = units.to_number(name, given, self.unit)
        self._check_limits(name, value)
        if self.kind == "real":
            return value
        if not value.is_integer():
            raise InputError(f"{name} = {value:g} must be a whole number")
        return int(value)

    def warning(self, name: str, value: Value) -> str | None:
        """What to tell a user whose value lies outside the validated range."""
        if self.validated is None or not isinstance(value, float | int):
            return None
        low, high = self.validated
        if low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high):
            return None
        shown, limit = units.show(value, self.unit), units.show(high, self.unit)
        return f"{name} = {shown} is outside the validated range, {low:g} to {limit}"

    def _check_limits(self, name: str, value: float) -> None:
        if self.above is not None and value <= self.above:
            rule = "positive" if self.above == 0 else f"above {units.show(self.above, self.unit)}"
        elif self.at_least is not None and value < self.at_least:
            rule = f"at least {units.show(self.at_least, self.unit)}"
        elif self.below is not None and value >= self.below:
            rule = f"below {units.show(self.below, self.unit)}"
        elif self.at_most is not None and value > self.at_most:
            rule = f"at most {units.show(self.at_most, self.unit)}"
        else:
            return
        raise InputError(f"{name} = {units.show(value, self.unit)} must be {rule}")

    def _choice(self, name: str, given: object) -> Value:
        if self.kind == "file" and isinstance(given, str | os.PathLike) and given not in self.choices:
            if Path(given).is_file():
                return os.fspath(given)
            if Path(given).suffix or not self.choices:
                raise InputError(f"{name}: there is no file {os.fspath(given)!r}")
            try:
                return match_choice(name, given, self.choices)
            except InputError as error:
                raise InputError(f"{error} (or give the path of a file)") from None
        return match_choice(name, given, self.choices)


@dataclass(frozen=True)
class Output:
    """One output of a model.

    No prediction or interval leaves `limits`, unless the runs themselves do. `positive` is short for a lower
    limit of zero. A `diagnostic` output describes the solve rather than the device, and is recorded but not
    modelled.
    """

    unit: str = ""
    description: str = ""
    _: KW_ONLY
    positive: bool = False
    diagnostic: bool = False
    limits: tuple[float, float] = (-math.inf, math.inf)

    def __post_init__(self) -> None:
        low, high = map(float, self.limits)
        low = max(low, 0.0) if self.positive else low
        if not low < high:
            raise InputError(f"the limits {low:g} and {high:g} leave no room; give the lower one first")
        object.__setattr__(self, "limits", (low, high))
        object.__setattr__(self, "positive", low >= 0)


class _Pair(NamedTuple):
    outputs: dict[str, float | None]
    warnings: tuple[str, ...] = ()


class Evaluation(_Pair):
    """One solver run's outputs and curves, with None for any that is undefined at those inputs.

    It unpacks as `outputs, warnings`. `undeclared` gives the length of each array that was dropped.
    `profiles` are for drawing, and are given only by a model that was made to bring them.
    """

    curves: Mapping[str, "Curve | None"] = {}
    undeclared: Mapping[str, int] = {}
    profiles: Mapping[str, "Profile"] = {}

    def __new__(
        cls,
        outputs: dict[str, float | None],
        warnings: tuple[str, ...] = (),
        curves: Mapping[str, "Curve | None"] = {},
        undeclared: Mapping[str, int] = {},
        profiles: Mapping[str, "Profile"] = {},
    ) -> Self:
        self = super().__new__(cls, outputs, warnings)
        self.curves, self.undeclared, self.profiles = dict(curves), dict(undeclared), dict(profiles)
        return self


class Trace(NamedTuple):
    """The folder that a run left behind, and where in it each output was found."""

    folder: Path
    sources: Mapping[str, str]


class Unfinished(NamedTuple):
    """A case that has no results yet. `reason` is empty if it shows no sign of having started."""

    reason: str = ""


class Model(ABC):
    """A deterministic map from named inputs to named outputs.

    A user's model may not know its `outputs` until it has run, and then declares none.

    What it computes is told apart from how the results are read. A new `version` makes its runs stale.
    New `readings` do not: they are `read` again from the folders that the runs have left.
    """

    name: str
    summary: str
    inputs: Mapping[str, Input]
    outputs: Mapping[str, Output]
    curves: Mapping[str, "CurveOutput"] = {}
    """The curves that each evaluation gives. One may share its name with an output."""
    version: str
    """Changes whenever the solver may compute something else from the same inputs."""
    readings: Mapping[str, str] = {}
    """For each output that is picked from the solver's results, a text that changes with the way it is."""
    places: Mapping[str, str] = {}
    """For each input that the user says where to set, that place. Runs that set it elsewhere are stale."""
    converts: Collection[str] = ()
    """The inputs and outputs that it converts itself, between their declared units and the solver's."""
    workspace: Path | None = None
    """Where each run gets a folder, if runs leave files."""
    neglects: str = ""
    """The physics that it leaves out, in words that follow "It neglects"."""
    measured: str = ""
    """How it compares with a measurement, in a sentence or two; empty if it has never been compared."""

    @abstractmethod
    def evaluate(self, values: Mapping[str, object]) -> Evaluation:
        """Run the solver. Raises `InputError` or `SolverError` rather than return a doubtful number."""

    def input(self, name: str) -> Input:
        """The declaration of one input."""
        if name not in self.inputs:
            raise unknown_name("input", name, self.inputs)
        return self.inputs[name]

    def may_omit(self, name: str) -> bool:
        """Whether an input that does nothing in a run is better left out than given a value."""
        return False

    def with_curves(
        self, wanted: Mapping[str, "CurveOutput"], settings: Mapping[str, object] = {}
    ) -> "Model":
        """A model whose evaluations give these curves. `settings` are inputs that will not vary."""
        for name, item in wanted.items():
            if name not in self.curves or self.curves[name].along != item.along:
                raise InputError(f"{self.name} has no curve {name} along {item.along}")
        return self

    def complete(self, values: Mapping[str, object]) -> dict[str, Value]:
        """Every input, checked and in its declared unit, with defaults for those not given.

        A default that has lapsed is None, so the result means the same to the model as `values` do.
        """
        given = {name: self.input(name).parse(name, value) for name, value in values.items()}
        if missing := [name for name, item in self.inputs.items() if item.required and name not in given]:
            raise InputError(f"{self.name} needs a value for {', '.join(missing)}")
        stated = {name: item for name, item in given.items() if item is not None or name not in self.inputs}
        return defaults(self.inputs, stated) | stated

    def fingerprint(self, values: Mapping[str, Value]) -> str:
        """Identifies the solver and the files that `values` name. Stored runs are reused only on a match."""
        digest = hashlib.sha256(self.version.encode())
        for path in self._files_in(values):
            digest.update(path.read_bytes())
        return digest.hexdigest()[:16]

    def parts(self, values: Mapping[str, Value]) -> dict[str, str]:
        """What the fingerprint is made of, as texts or digests by name, so that a change can be named."""
        files = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in self._files_in(values)}
        return {self.name: self.version, **files}

    def former_fingerprints(self) -> set[str]:
        """Those that earlier releases, which counted the `readings` too, gave to this same solver."""
        return set()

    def read(self, folder: Path) -> Evaluation | None:
        """The results in a run's folder, by today's `readings`; None unless the solver ended well there.

        Raises `SolverError` if they cannot be read. Nothing is solved, and nothing is written.
        """
        return None

    def write_case(self, values: Mapping[str, object], folder: Path) -> None:
        """Fill a folder in which something else, such as a batch queue, is to make the run."""
        raise InputError(f"{self.name} has no case to write; that needs a model with a `command`")

    def collect(self, folder: Path) -> "Evaluation | Unfinished":
        """The results in a folder that `write_case` filled. Raises `SolverError` if the run has failed."""
        return Unfinished(f"{self.name} reads no folders")

    def has_ended(self, folder: Path) -> bool:
        """Whether it is certain that nothing more will be written in a run's folder."""
        return True

    def doubt(self, values: Mapping[str, Value]) -> str:
        """Why a run at these values may be wrong if heatopt 0.1 made it; empty if there is no reason."""
        return ""

    def trace(self, values: Mapping[str, Value]) -> Trace | None:
        """What is left of the latest successful run at these values, if the model leaves files."""
        return None

    def tidy(self, keep: Sequence[Mapping[str, Value]]) -> None:  # noqa: B027
        """Remove the files of successful runs, if the user wants that, except for the designs in `keep`.

        Runs under way are left alone. One that has ended, but that the caller has not yet heard of, is not:
        so while runs are out, their designs belong in `keep`.
        """

    def _files_in(self, values: Mapping[str, Value]) -> list[Path]:
        return [
            Path(path)
            for name, item in self.inputs.items()
            if item.kind == "file" and isinstance(path := values.get(name), str) and path not in item.choices
        ]


def defaults(inputs: Mapping[str, Input], given: Collection[str]) -> dict[str, Value]:
    """Each input's default, or None where that yields to one of the inputs that are `given`."""
    names = set(given)
    return {
        name: None if item.yields_to and not names.isdisjoint(item.yields_to) else item.default
        for name, item in inputs.items()
    }


def match_choice(name: str, given: object, choices: tuple[Value, ...]) -> Value:
    """The choice that `given` spells: "2" and 2.0 are 2, "on" is True, and case matters only if it must."""
    text = str(given).strip()
    if all(isinstance(choice, bool) for choice in choices):
        text = _SWITCH_WORDS.get(text.casefold(), text)
    for spelling in (str, _loose_spelling):
        matches = [choice for choice in choices if spelling(str(choice)) == spelling(text)]
        if len(matches) == 1:
            return matches[0]
    raise unknown_name(f"value of {name}", given, choices)


_SWITCH_WORDS = dict.fromkeys(("on", "yes", "1", "1.0"), "True") | dict.fromkeys(
    ("off", "no", "0", "0.0"), "False"
)


def _loose_spelling(text: str) -> str:
    try:
        return repr(float(text))
    except ValueError:
        return text.casefold()


def _plain(name: str, given: object) -> Value:
    value = given.item() if hasattr(given, "item") else given
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{name} = {value} must be a finite number")
    if not isinstance(value, float | int | str):
        raise InputError(f"{name} = {given!r} must be a number, text, true or false")
    return value
