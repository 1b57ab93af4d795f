"""How far a claim may be from the truth. Every tolerance of the audit is here, as a share of the quantity.

The truth is the fine grid's, without noise or jitter. A design that is offered as feasible may miss a limit:

- by `ROUNDING`, if an exact solver has run it on the finest grid;
- by `NEGLIGIBLE`, if its value is an estimate: over scatter, amid noise, or for a grid that has not run it;
- by `TOLERABLE` and one deviation of the noise, if that estimate is also within any doubt that was stated;
- by anything within the surrogate's doubt, if it is a mere prediction, which is not called confirmed.

A solver that jitters does not define its own answer any better than that, so the jitter is added to each.
"""

from tests.audit.truth.solver import Solver

ROUNDING = 1e-9
NEGLIGIBLE = 1e-3
"""What heatopt allows an equality. With outputs that scatter by 3%, it adds a tenth to the rejected parts."""
TOLERABLE = 1e-2
"""Less than any correlation or mesh is trusted to, and well under the least grid error that is drawn."""
STATED_DOUBT = 2.0
"""The truth may lie this many times as far out as the end of a 95% interval: about four deviations."""
NOISE_DEVIATIONS = 4.0
"""How far a single noisy run may lie from the truth, in a batch of hundreds."""
CLEAR_MISFIT = 4.0
"""A fall in a calibration's sum of squares that is significant at 95%."""
WRONG, MOST_WRONG = 0.1, 0.01
"""Of all the answers that are `ok`, at most the second share may be wrong by more than the first."""
LEAST_COVERED, FEWEST_OK = 0.8, 10
"""Of a study's answers that are `ok`, the share that must be covered, if there are enough to tell."""
LEAST_SHARE_ANSWERED = 0.75
"""Of the studies that have a feasible design, those that must be given one. Silence is never false."""


def negligible(solver: Solver, *, exact: bool) -> float:
    return (ROUNDING if exact else NEGLIGIBLE) + solver.jitter


def tolerable(solver: Solver) -> float:
    return TOLERABLE + solver.noise + solver.jitter


def of_difference(solver: Solver) -> float:
    """For a gain, or one design's lead over another, where each of the two may rest on a single run."""
    return TOLERABLE + 2 * solver.jitter + NOISE_DEVIATIONS * 2**0.5 * solver.noise
