"""Which run of one model comes next: a Gauss-Newton step, or a test point that sharpens the slopes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from hifi.profiles import Array
from optimize.calibration.descent import Descent
from optimize.calibration.estimate import Estimate
from optimize.calibration.evidence import Evidence
from optimize.calibration.expansion import Expansion
from optimize.calibration.lattice import Mask, is_new, ordered, shifted
from optimize.calibration.pooling import Pool
from optimize.calibration.profile import Profile, Rival
from optimize.calibration.settings import SETTINGS
from optimize.measurements import Measurements
from optimize.model.problem import Problem
from optimize.objectives.cases import Cases, first_of
from optimize.policy.candidates import Candidates
from optimize.policy.initial import spread_out
from optimize.proposal import Proposal
from optimize.settings import Settings
from surrogate.design.space import Design
from surrogate.runs.record import Origin, Run

IN_EVERY_CASE = ("confirmation", "restart")
"""The origins of the runs that make up whole trials."""

_STRIDES = np.geomspace(SETTINGS.shortest_stride, SETTINGS.longest_stride, SETTINGS.strides)
_HALVINGS = 0.5 ** np.arange(np.finfo(np.float32).nmant)
"""The shares of a step to fall back on where the solver fails."""


class GaussNewton:
    """With many sets of conditions, single runs first teach the pool. Then every design is run in all.

    Each combination of choices has a descent, which ends by trying the neighbouring integers and sizes.
    One that ends in a poor fit is followed by another from elsewhere, until two agree on the best.
    Last come the profiles of the integers and sizes, unless no `intervals` are wanted.
    """

    def __init__(
        self, problem: Problem, measurements: Measurements, settings: Settings, *, intervals: bool = True
    ) -> None:
        self._cases, self._settings, self._intervals = Cases(problem.space), settings, intervals
        self._unknowns, self._space = replace(problem, space=problem.space.nominal), problem.space.nominal
        self._initial = settings.initial or 2 * problem.space.dimension
        self._profile = Profile(Evidence(self._cases, measurements, []))
        self.warm_starts: Array = np.empty((0, self._space.dimension))
        """Designs to begin with, at most one for each combination of choices."""
        self.converged = False

    def read(self, runs: Sequence[Run]) -> Profile:
        if len(runs) != len(self._evidence.runs):
            self._profile = Profile(replace(self._evidence, runs=runs))
        return self._profile

    def next_run(self, runs: Sequence[Run], pending: Sequence[Run], room: float) -> Proposal | None:
        """`room` is how many more runs there may be."""
        cases, taken = self._cases, [run for run in (*runs, *pending) if not run.is_row]
        evidence, trials_left = self.read(runs).evidence, room / len(cases.names)
        if evidence.hopeless:
            return None
        whole = [run for run in taken if run.origin in IN_EVERY_CASE]
        if whole and (lacking := cases.lacking(whole[-1].inputs, taken)):
            return Proposal(lacking[0], "confirmation", {}) if room >= 1 else None
        is_opening = evidence.may_pool and not whole and not len(self.warm_starts)
        has_room = trials_left > SETTINGS.most_pooled_steps
        if is_opening and has_room and (found := self._for_the_pool(taken, pending)):
            return found
        begun = [run for run in map(first_of, cases.trials(pending)) if run.origin in IN_EVERY_CASE]
        if any(run.origin == "restart" for run in pending):
            return None
        # A free worker waits for the design under way, unless one run is all that a design takes.
        if begun and len(cases.names) > 1 and not self._settings.asynchronous:
            return None
        for point, origin in self._wanted(evidence.places(begun), taken):
            if point is not None and (lacking := cases.lacking(self._design(point), taken)):
                self.converged = False
                return Proposal(lacking[0], origin, {}) if trials_left >= 1 else None
        best = self._profile.best
        is_found = not begun and best.is_settled and not best.wants_another_start
        self.converged = is_found and self._intervals and self._profile.is_complete
        return None

    @property
    def _evidence(self) -> Evidence:
        return self._profile.evidence

    def _wanted(self, awaited: Array, taken: list[Run]) -> Iterator[tuple[Array | None, Origin]]:
        """The next design of each thing that is left to do, the most urgent first."""
        profile = self._profile
        begun = self._evidence.places([run for run in taken if run.origin in IN_EVERY_CASE])
        for descent in profile.descents:
            if not descent.contains(begun).any():
                yield _first(self.warm_starts[descent.contains(self.warm_starts)]), "confirmation"
        if not self._evidence.trials:
            yield self._opening(awaited, taken), "confirmation"
            return
        for descent in profile.descents:
            if descent.has_trials:
                yield from self._descending(descent, awaited[descent.contains(awaited)], taken)
            else:
                yield self._deciding(Rival(descent, profile.best), awaited), "confirmation"
        if self._intervals and not len(awaited):
            for edge in profile.edges():
                yield from ((self._deciding(rival, awaited), "confirmation") for rival in edge.rivals)

    def _opening(self, awaited: Array, taken: list[Run]) -> Array | None:
        """Until there is a trial."""
        evidence = self._evidence
        for descent in self._profile.descents:
            if len(started := awaited[descent.contains(awaited)]):
                return self._across(descent, started, np.vstack([awaited, evidence.failures]))
        if (
            evidence.pool
            and is_new((start := self._pooled(evidence.pool).centre)[None], evidence.failures)[0]
        ):
            return start
        return self._unexplored(taken)

    def _descending(
        self, descent: Descent, awaited: Array, taken: list[Run]
    ) -> Iterator[tuple[Array | None, Origin]]:
        """While its best fit is in doubt, the latest start goes on by itself, and then another follows."""
        latest = descent.starts[-1] if descent.wants_another_start else descent
        if latest.has_trials:
            yield self._next_design(latest, awaited), "confirmation"
        if len(awaited) and not descent.is_settled:
            return
        for rival in self._profile.neighbours(descent):
            yield self._deciding(rival, awaited), "confirmation"
        if descent.wants_another_start and not len(awaited):
            has_choices = self._space.categorical.any()
            yield _first(descent.unexplored) if has_choices else self._unexplored(taken), "restart"

    def _deciding(self, rival: Rival, awaited: Array) -> Array | None:
        if rival.descent.contains(awaited).any() or rival.is_decided:
            return None
        return (
            self._next_design(rival.descent, awaited[:0])
            if rival.descent.has_trials
            else _first(rival.openings)
        )

    def _for_the_pool(self, taken: list[Run], pending: Sequence[Run]) -> Proposal | None:
        """A single run, for as long as those cost less than a first set of slopes in every case would."""
        cases, evidence = self._cases, self._evidence
        if len(taken) >= min((self._space.dimension + 1) * len(cases.names), SETTINGS.most_pooled_runs):
            return None
        if len(taken) < self._initial or evidence.pool is None:
            if (point := self._unexplored(taken)) is None:
                return None
            designs = [cases.in_case(self._design(point), name) for name in cases.names]
            points = cases.space.to_unit(cases.space.columns([*designs, *(run.inputs for run in taken)]))
            conditions = points[:, [name in cases.space.by_case for name in cases.space.variables]]
            gaps = cdist(*np.split(conditions, [len(designs)])).min(axis=1, initial=np.inf)
            return Proposal(designs[np.argmax(gaps)], "plan", {})
        estimate = self._pooled(evidence.pool)
        strides = _STRIDES[_STRIDES > 1]  # the pool cannot resolve shorter ones
        steps = self._test_steps(estimate.centre, estimate.axes.T, strides, evidence.places(taken))
        if not len(steps) or (
            estimate.doubt[0] < SETTINGS.slope_doubt / 2 and len(taken) >= len(cases.names)
        ):
            return None
        assert isinstance(estimate.model, Pool)
        reductions = estimate.model.fantasize(pending).variance_reduction(steps, estimate.axes)
        step, case = np.unravel_index(np.argmax(reductions), reductions.shape)
        return Proposal(
            cases.in_case(self._design(estimate.centre + steps[step]), cases.names[case]), "search", {}
        )

    def _next_design(self, descent: Descent, awaited: Array) -> Array | None:
        """The unknowns to run in every case, beside those that are `awaited`."""
        evidence, estimate = self._evidence, descent.estimate
        known = np.vstack([evidence.points, awaited, evidence.failures])
        started = np.vstack([evidence.points[descent.rows], awaited])
        if estimate is None:
            return self._across(descent, started, known)
        if isinstance(estimate.model, Pool):
            if estimate.is_settled:
                return None
            may_step = len(descent.rows) <= SETTINGS.most_pooled_steps
            point = self._step(estimate, awaited, known) if may_step else None
            return self._across(descent, started, known) if point is None else point
        if len(descent.training) + len(awaited) <= descent.movable.sum():
            return self._across(descent, started, known)
        if estimate.is_settled:
            return None
        point = self._step(estimate, awaited, known)
        return self._sharpening(estimate, estimate.model, awaited, known) if point is None else point

    def _step(self, estimate: Estimate, awaited: Array, known: Array) -> Array | None:
        """Toward the best fit, as far as the solver is expected to work, unless that is under way."""
        (point, gain), squares = estimate.step, float(estimate.residuals @ estimate.residuals)
        promised = squares - np.sum(
            (estimate.residuals + estimate.model.at(awaited - estimate.centre)[0]) ** 2, axis=1
        )
        # Better slopes take a series one more design, but the pool one for each unknown.
        may_wait = isinstance(estimate.model, Expansion) or estimate.doubt[0] >= SETTINGS.slope_doubt
        is_slight = gain < min(estimate.doubt[0] ** 2, SETTINGS.worth_a_step * squares)
        if (may_wait and is_slight) or np.any(promised > gain / 2):
            return None
        shares = _HALVINGS[_HALVINGS * gain >= estimate.least_gain]
        points = self._space.snap(estimate.centre + np.outer(shares, point - estimate.centre))
        points = points[self._is_open(points, known)]
        if len(points) and (estimate.keeps_sizes(point) or not estimate.keeps_sizes(points[0])):
            return np.asarray(points[0])
        if estimate.keeps_sizes(point):
            return None
        return self._step(replace(estimate, movable=self._space.continuous), awaited, known)

    def _sharpening(self, estimate: Estimate, model: Expansion, awaited: Array, known: Array) -> Array | None:
        """The test point that would tell most of the slopes. An asynchronous worker always gets one."""
        model = model.fantasize(awaited - estimate.centre)
        estimate, keeps_busy = replace(estimate, model=model), self._settings.asynchronous and len(awaited)
        if estimate.doubt[0] < SETTINGS.slope_doubt / 2 and not keeps_busy:
            return None
        axes = np.vstack([estimate.doubt[1], estimate.axes.T])
        if not len(steps := self._test_steps(estimate.centre, axes, _STRIDES, known)):
            return None
        return np.asarray(estimate.centre + steps[np.argmax(model.variance_reduction(steps, estimate.axes))])

    def _across(self, descent: Descent, started: Array, known: Array) -> Array | None:
        """From the first of the designs `started`, a step along the axis that they leave least known."""
        space, centre, spanned = self._space, started[0], started - started[0]
        is_warm = not is_new(started, self.warm_starts).all() and not descent.is_restart
        sizes = np.flatnonzero(ordered(space) & descent.movable).tolist()
        for stride in (SETTINGS.warm_step if is_warm else SETTINGS.first_step) * _HALVINGS:
            steps = self._test_steps(centre, np.eye(len(centre))[space.continuous], np.array([stride]), known)
            for axis in sizes:  # at least to the next value
                count = max(int(stride * list(space.variables.values())[axis].count), 1)
                points = np.array([shifted(space, centre, axis, side * count) for side in (1, -1)])
                points = space.settle(points, space.continuous)
                steps = np.vstack([steps, points[self._is_open(points, known)] - centre])
            if len(steps):
                unspanned = np.linalg.norm(steps - steps @ np.linalg.pinv(spanned) @ spanned, axis=1)
                widest = centre + steps[np.isclose(unspanned, unspanned.max(), rtol=1e-9, atol=1e-9)]
                return np.asarray(widest[np.argmin(np.abs(widest - 0.5).sum(axis=1))])
        return None

    def _test_steps(self, centre: Array, axes: Array, strides: Array, known: Array) -> Array:
        """Either way along each of these axes of the continuous unknowns, to designs that are open."""
        steps = np.multiply.outer(np.r_[strides, -strides], axes).reshape(-1, len(centre))
        steps *= np.minimum(SETTINGS.longest_test / (np.abs(steps).max(axis=1, keepdims=True) + 1e-300), 1)
        points = self._space.settle(np.clip(centre + steps, 0, 1), self._space.continuous)
        return np.asarray(points[self._is_open(points, known) & self._unknowns.allows(points)] - centre)

    def _unexplored(self, taken: Sequence[Run]) -> Array | None:
        """The baseline, and then designs that fill the space."""
        problem, seed, places = self._unknowns, self._settings.seed, self._evidence.places(taken)
        if self._space.baseline:
            baseline = self._space.to_unit(self._space.columns([self._space.baseline]))
            if is_new(baseline, places)[0]:
                return np.asarray(baseline[0])
        candidates = Candidates(problem, places, np.random.default_rng([seed, len(taken)]))
        return spread_out(problem, candidates, self._initial, seed)

    def _pooled(self, pool: Pool) -> Estimate:
        return Estimate.of_pool(pool, self._evidence.successes)

    def _is_open(self, points: Array, known: Array) -> Mask:
        """Whether each is new, and no nearer to a failure than to a success with the same choices."""
        evidence, space = self._evidence, self._space

        def distances(runs: Array) -> Array:
            differ = (points[:, None] != runs)[:, :, space.categorical].any(axis=2)
            return np.asarray(np.where(differ, np.inf, cdist(points, runs)).min(axis=1, initial=np.inf))

        is_open = is_new(points, known) & (distances(evidence.successes) <= distances(evidence.failures))
        # Continuous steps are settled onto the limits, but rounding may leave them.
        return is_open if space.continuous.all() else is_open & self._unknowns.allows(points)

    def _design(self, point: Array) -> Design:
        return self._space.designs(point[None])[0]


def _first(points: Array) -> Array | None:
    return next(iter(points), None)
