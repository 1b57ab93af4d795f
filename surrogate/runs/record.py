"""The record of one solver run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from hifi.contract import CONDITIONS, Value
from hifi.curves import Curve
from hifi.profiles import Profile

T = TypeVar("T")
Status: TypeAlias = Literal["ok", "failed", "timeout", "pending"]
Origin: TypeAlias = Literal[
    "plan", "adaptive", "search", "repeat", "confirmation", "restart", "table", "check", "ask", "tell"
]


class Prediction(NamedTuple):
    """A surrogate's mean and 95% interval."""

    mean: float
    lower: float
    upper: float

    def covers(self, truth: float) -> bool:
        """Whether the interval holds it, rounding aside."""
        return self.lower - 1e-10 * abs(truth) <= truth <= self.upper + 1e-10 * abs(truth)


@dataclass(frozen=True, slots=True)
class Run:
    """What a solver was given and what came of it. A failed run has a `message` and no outputs.

    `number` orders a study's runs as they were proposed, whichever finished first. `predicted` is what the
    surrogate said before the run. A run whose `origin` is `table` came from the user, not from the solver.
    One that was handed out by `ask` is pending, and has the origin `tell` once its result has come back.

    `curves` has each curve that was declared when the run was solved, or None if the solver gave none that
    could be used. `undeclared` gives the length of each array that was dropped. It and `profiles`, which
    only a run that is to be drawn has, are not stored.
    """

    inputs: Mapping[str, Value]
    outputs: Mapping[str, float | None] = field(default_factory=dict)
    status: Status = "ok"
    message: str = ""
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    number: int = 0
    origin: Origin = "plan"
    fidelity: str | None = None
    fingerprint: str = ""
    predicted: Mapping[str, Prediction] = field(default_factory=dict)
    curves: Mapping[str, Curve | None] = field(default_factory=dict, compare=False, repr=False)
    undeclared: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)
    profiles: Mapping[str, Profile] = field(default_factory=dict, compare=False, repr=False)
    std: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The standard deviation that a table or a laboratory states for each output of this run."""
    folder: str = field(default="", compare=False)
    """Where its files are, as seen from the run folder; empty if it has left none."""
    readings: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    """The model's `readings` when its outputs were read."""
    places: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    """The model's `places` of its inputs."""
    source: str = field(default="", compare=False, repr=False)
    """The run folder, and the number there, of a run that was merged."""

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def has_failed(self) -> bool:
        return self.status in ("failed", "timeout")

    @property
    def is_row(self) -> bool:
        """Whether it came from the user's table, and so only teaches."""
        return self.origin == "table"

    @property
    def is_told(self) -> bool:
        """Whether its result came back by `tell`, from a rig or a queue."""
        return self.origin == "tell"

    @property
    def is_check(self) -> bool:
        """Whether it answered a question, as `--check` does, and so is charged to no budget."""
        return self.origin == "check"

    @property
    def is_confirmation(self) -> bool:
        """Whether it was made to vouch for a design, and not to look for one."""
        return self.origin == "confirmation"

    def as_read(self, readings: Mapping[str, str]) -> "Run":
        """As far as it holds for a model with these `readings`. What was read in another way is missing."""
        if not self.ok or self.is_row or self.readings == readings:
            return self
        names = {*readings, *self.readings} - {CONDITIONS}
        outdated = {name for name in names if self.readings.get(name) != readings.get(name)}

        def current(values: Mapping[str, T]) -> dict[str, T]:
            return {name: value for name, value in values.items() if name not in outdated}

        return replace(
            self,
            outputs=current(self.outputs),
            curves=current(self.curves),
            predicted=current(self.predicted),
            std=current(self.std),
            readings=current(self.readings),
        )

    @property
    def checks(self) -> dict[str, bool]:
        """For each output that was predicted beforehand, whether it fell inside its interval."""
        truths = {name: self.outputs.get(name) for name in self.predicted}
        return {
            name: self.predicted[name].covers(truth) for name, truth in truths.items() if truth is not None
        }
