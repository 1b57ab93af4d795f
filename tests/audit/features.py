"""The features of an audited study, and how often each is drawn.

To add one, give it a field in `Features` and a line in `ODDS`, and act on it where it belongs. Each has its
own stream of random numbers, so a new feature leaves the others of every seed as they were.
"""

import zlib
from dataclasses import dataclass, fields, replace

import numpy as np

AIMS = ("constrained", "front", "plain", "constrained", "calibration", "constrained", "front", "constrained")
"""Taken in turn, so that a few seeds have them all."""
INPUT_ODDS = {"range": 5, "log": 2, "integer": 1, "stock": 1, "choice": 1}
SHAPE_ODDS = {"power law": 1, "humps": 1, "valley": 1, "jump": 1}
ODDS = {
    "merit": SHAPE_ODDS,
    "stress": SHAPE_ODDS,
    "source": {"function": 8, "table": 1, "laboratory": 1},
    "impossible": {False: 15, True: 1},
    "scatter": {None: 8, "normal": 2, "uniform": 1, "lognormal": 1},
    "cases": {0: 6, 2: 1, 3: 1},
    "named_statistic": {False: 3, True: 1},
    "fine_grid": {False: 1, True: 1},
    "cheap": {None: 10, "coarse": 1, "correlation": 1},
    "noise": {None: 6, "declared": 1, "undeclared": 1},
    "jitter": {False: 6, True: 1},
    "failure": {None: 12, "exception": 2, "nan": 1, 1e30: 1, 9999.0: 1, -999.0: 1},
    "baseline": {False: 2, True: 1},
    "jobs": {1: 10, 2: 1, 3: 1},
    "resume": {False: 7, True: 1},
    "limits": {False: 3, True: 1},
    "warns": {False: 7, True: 1},
    "stated_errors": {False: 1, True: 1},
    "history": {None: 16, "unit": 1, "freed": 1, "limit": 1, "merged": 1},
    "conditional": {False: 1, True: 1},
}


@dataclass(frozen=True, kw_only=True)
class Features:
    seed: int
    aim: str
    inputs: tuple[str, ...]
    merit: str
    """The shape of the output that is optimised or measured."""
    stress: str
    """The shape of the output that is constrained, which is also a front's second objective."""
    source: str = "function"
    impossible: bool = False
    """No design keeps the constraint."""
    scatter: str | None = None
    cases: int = 0
    named_statistic: bool = False
    fine_grid: bool = False
    cheap: str | None = None
    noise: str | None = None
    jitter: bool = False
    failure: str | float | None = None
    """What the solver does where it breaks down. A number is a sentinel, which it returns."""
    baseline: bool = False
    jobs: int = 1
    resume: bool = False
    limits: bool = False
    warns: bool = False
    stated_errors: bool = False
    """Each result that a table or a laboratory gives has an error of its own, and says so."""
    history: str | None = None
    """How the study differed when its first runs were made, or that they were made in another folder."""
    conditional: bool = False
    """The last input is no part of a design whose first input, a discrete one, has its first value."""

    @property
    def constrained(self) -> bool:
        return self.aim in ("constrained", "front")

    def random(self, purpose: str) -> np.random.Generator:
        return _stream(self.seed, purpose)

    def __str__(self) -> str:
        words = [self.aim, "+".join(self.inputs)]
        for item in fields(self):
            if item.name in ODDS and (value := getattr(self, item.name)) != item.default:
                words.append(item.name if value is True else f"{item.name}={value}")
        return ", ".join(words)


def draw_features(seed: int) -> Features:
    random = _stream(seed, "inputs")
    inputs = tuple(_pick(random, INPUT_ODDS) for _ in range(_pick(random, {1: 2, 2: 2, 3: 1})))
    drawn = {name: _pick(_stream(seed, name), odds) for name, odds in ODDS.items()}
    return _meaningful(Features(seed=seed, aim=AIMS[seed % len(AIMS)], inputs=inputs, **drawn))


def _meaningful(features: Features) -> Features:
    """Without the features that mean nothing beside the others."""
    if features.aim == "calibration":
        features = replace(features, source="function", scatter=None, cases=0)
    if features.source == "laboratory":
        features = replace(features, cheap=None, resume=False)
    if features.source != "function":
        features = replace(features, fine_grid=False, jobs=1, warns=False, cheap=features.cheap and "coarse")
    elif features.cheap == "coarse":
        features = replace(features, fine_grid=True)
    if features.source == "function" or features.noise == "declared":
        features = replace(features, stated_errors=False)
    if not features.constrained:
        features = replace(features, impossible=False)
    if not (features.scatter or features.cases):
        features = replace(features, named_statistic=False)
    is_led = len(features.inputs) > 1 and features.inputs[0] in ("integer", "stock", "choice")
    if not is_led or features.aim == "calibration" or features.history in ("unit", "freed"):
        features = replace(features, conditional=False)
    return features if _can_have_history(features) else replace(features, history=None)


def _can_have_history(features: Features) -> bool:
    needs = {
        "unit": features.inputs[0] in ("range", "log", "stock") and features.aim != "calibration",
        "freed": len(features.inputs) > 1 and features.source == "function",
        "limit": features.constrained,
    }
    return features.source != "table" and needs.get(features.history, True)


def _stream(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def _pick(random: np.random.Generator, odds: dict):
    weights = np.array([*odds.values()])
    return [*odds][random.choice(len(odds), p=weights / weights.sum())]
