"""One audit: draw a study from a seed, run it, and hold each claim against the truth."""

import pprint
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.audit.claims import answers, convergence, decisions, designs, intervals
from tests.audit.claims.evidence import Evidence
from tests.audit.features import Features, draw_features
from tests.audit.running import carry_out, study_of
from tests.audit.truth.problem import Problem, draw_problem

CHECKS = (
    designs.sentinel,
    designs.feasible,
    designs.confirmed,
    designs.gain,
    convergence.converged,
    decisions.prices,
    decisions.inverse,
    answers.feasible_in_query,
    answers.feasible_in_map,
    intervals.covered,
    intervals.within_limits,
    intervals.not_ok_where_warned,
    intervals.after_calibration,
)
"""Each takes the evidence, and yields a sentence for each false claim that it finds."""


@dataclass(frozen=True)
class Verdict:
    features: Features
    study: str
    faults: dict[str, list[str]]
    """By the name of the check. An exception counts too, as `error`."""
    answered: bool | None
    """Whether a design was offered; None if none is feasible."""
    stopped: str | None
    seconds: float
    ok: intervals.Tally

    def line(self) -> str:
        ending = f"{self.stopped or 'ended'}{', no design' if self.answered is False else ''}"
        faults = "".join(
            f" | FALSE {name} ({len(found)}): {found[0].splitlines()[0]}"
            for name, found in self.faults.items()
        )
        return f"{self.features.seed:4} {self.seconds:5.1f} s  {self.features}; {ending}; {self.ok}{faults}"

    def report(self) -> str:
        seed = self.features.seed
        faults = [f"{name}: {fault}" for name, found in self.faults.items() for fault in found]
        again = f"Run it again with: python -m tests.audit {seed} {seed} --keep FOLDER"
        return "\n".join([*faults, f"Seed {seed}: {self.features}", self.study, again])


def audit(seed: int, keep: Path | None = None) -> Verdict:
    """The study's files are deleted, unless there is a folder to `keep` them in."""
    problem = draw_problem(draw_features(seed))
    if keep:
        (keep / str(seed)).mkdir(parents=True)
        return _audit(problem, keep / str(seed))
    with TemporaryDirectory() as folder:
        return _audit(problem, Path(folder))


def share_answered(verdicts: Sequence[Verdict]) -> float:
    answered = [item.answered for item in verdicts if item.answered is not None]
    return sum(answered) / len(answered) if answered else 1.0


def share_wrong(verdicts: Sequence[Verdict]) -> float:
    """Of the answers that are `ok`."""
    return sum(item.ok.wrong for item in verdicts) / max(sum(item.ok.count for item in verdicts), 1)


def _audit(problem: Problem, folder: Path) -> Verdict:
    start, faults, result, ok = time.perf_counter(), {}, None, intervals.Tally()
    try:
        result = carry_out(problem, folder)
        evidence = Evidence(problem, result)
        ok = evidence.remembered(intervals.tally)
        for check in CHECKS:
            if found := list(check(evidence)):
                faults[check.__name__] = found
    except Exception as error:
        faults["error"] = [f"{error!r}\n{traceback.format_exc()}"]
    return Verdict(
        problem.features,
        study=pprint.pformat(study_of(problem, folder), width=110, sort_dicts=False),
        faults=faults,
        answered=bool(result and result.best) if problem.has_feasible_design else None,
        stopped=result.stopped if result else None,
        seconds=time.perf_counter() - start,
        ok=ok,
    )
