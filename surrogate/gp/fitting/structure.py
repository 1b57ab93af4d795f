"""The whole choice of a model: which inputs it sees, where it jumps, and its form."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surrogate.gp.axes import Axes
from surrogate.gp.fitting import screening, selection
from surrogate.gp.fitting.cross_validation import Conditioned
from surrogate.gp.fitting.ensemble import Weighted, ensemble
from surrogate.gp.fitting.hyperparameters import Fit
from surrogate.gp.fitting.jumps import likeliest_jump, settled
from surrogate.gp.fitting.rows import AMPLE_ROWS, FEW_INPUTS, Rows
from surrogate.gp.fitting.selection import Judge, ranked, tuned
from surrogate.gp.kernel import Array

_MOST_JUMPS, _FEWEST_ROWS_FOR_A_JUMP = 3, 12
_SMOOTH_ERROR = 0.002
"""A leave-one-out error in the latent value that leaves no room for a jump."""
_JUMP_CHARGE, _BOUNDARY_CHARGE = 12.0, 4.0
"""What a jump, and each term of its boundary, must gain in the log posterior."""


class _Choice(NamedTuple):
    axes: Axes
    fits: list[Fit]
    """The best first."""
    judge: Judge

    @property
    def cost(self) -> float:
        return self.judge.cost(self.fits[0])

    @property
    def score(self) -> float:
        return self.judge.score(self.fits[0])


def choose(rows: Rows, points: Array, *, brief: bool) -> tuple[Axes, list[Weighted]]:
    """The best forms for predictions at these `points`, from `rows` that are in random order."""
    chooser = _Chooser(rows, points, brief)
    best = chooser.parted(chooser.screened())
    if len(rows) <= AMPLE_ROWS:
        return best.axes, ensemble(best.fits, best.judge)
    return best.axes, [Weighted(tuned(best.fits, rows.through(best.axes), best.judge.points), 1.0)]


@dataclass(frozen=True)
class _Chooser:
    rows: Rows
    points: Array
    brief: bool

    @property
    def first(self) -> Rows:
        """The rows on which models are compared."""
        return self.rows.first(selection.STAGES[0])

    def through(self, axes: Axes, *known: Fit) -> _Choice:
        judge = Judge(self.first.through(axes), axes.points(self.points))
        return _Choice(axes, ranked(judge, self.rows.y, known, brief=self.brief), judge)

    def screened(self) -> _Choice:
        """With all the inputs, or with only those that matter."""
        rows, count = self.first, len(self.rows.levels)
        whole = self.through(Axes.using(np.arange(count)))
        if count <= FEW_INPUTS or len(used := screening.survivors(rows)) == count:
            return whole
        fewer = self.through(Axes.using(used))
        subset = screening.completed(screening.Subset(used, fewer.fits[0]), rows)
        if len(subset.used) > len(used):
            fewer = self.through(Axes.using(subset.used), subset.fit)
        # Not by their scores, since a process that has found false patterns expects too little error.
        saved = screening.charge(rows) * (count - len(subset.used))
        return fewer if fewer.cost - saved < whole.cost else whole

    def parted(self, best: _Choice) -> _Choice:
        """With each jump that pays its charge."""
        for _ in range(_MOST_JUMPS if len(self.rows) >= _FEWEST_ROWS_FOR_A_JUMP else 0):
            fit, seen = best.fits[0], best.judge.rows
            model = Conditioned.of(fit, seen)
            rough = np.std(model.left_out.mean - model.transform.forward(seen.y)) > _SMOOTH_ERROR
            if not rough or not (found := likeliest_jump(fit, seen, len(best.axes.used))):
                break
            (boundary, trial), rows = found, self.rows.through(best.axes)
            charge = _JUMP_CHARGE + _BOUNDARY_CHARGE * boundary.freedoms
            if trial.cost + charge > fit.cost:
                break
            boundary = settled(boundary, trial, rows, len(seen))
            parted = self.through(
                best.axes.with_jump(*boundary, boundary.margin(rows, self.rows.density_weights())), trial
            )
            if parted.score + charge > best.score:
                break
            best = parted
        return best
