"""A whole problem with a known truth, drawn to have given features."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.stats import qmc

from tests.audit.features import Features
from tests.audit.truth.device import Device
from tests.audit.truth.goal import Constraint, Measurements, Objective, Statistic
from tests.audit.truth.inputs import input_of
from tests.audit.truth.landscapes import GridError, Landscape
from tests.audit.truth.service import Case, Scatter, Service
from tests.audit.truth.solver import Solver

SURVEYED_DESIGNS = 512
LIMITS_BEYOND = 3.0
ROUGH_DRAWS, EXACT_DRAWS = 2**7, 2**14
"""The parts from which a statistic is taken: of many designs at once, and of one that is being judged."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`designs` are always columns: each design input's name, and an array of its values."""

    features: Features
    solver: Solver
    service: Service
    survey: dict[str, np.ndarray]
    """Designs all over the space, at which the solver works."""
    budget: int
    objectives: tuple[Objective, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    measurements: Measurements | None = None
    baseline: dict | None = None

    @property
    def device(self) -> Device:
        return self.solver.device

    @property
    def has_feasible_design(self) -> bool:
        return not self.features.impossible

    @cached_property
    def limits(self) -> dict[str, tuple[float, float]]:
        """Wide enough for any run, and narrow enough for an unsure interval to reach."""
        outputs = self.truth()(self.survey) if self.features.limits else {}
        return {
            name: (float(y.min()) / LIMITS_BEYOND, float(y.max()) * LIMITS_BEYOND)
            for name, y in outputs.items()
        }

    def truth(self, grid="fine"):
        return partial(self.device.outputs, grid=grid)

    def designs(self, rows):
        columns = {item.name: np.array([row[item.name] for row in rows]) for item in self.device.inputs}
        return self.device.at_rest(columns)

    def miss(self, response, designs, draws):
        """That of each design's worst constraint."""
        free = np.full(len(designs["a"]), -np.inf)
        return np.max([free, *(item.miss(response, designs, draws) for item in self.constraints)], axis=0)


def draw_problem(features: Features) -> Problem:
    maximize, upper = features.random("senses").random(2) < (0.5, 0.7)
    device = _device(features, maximize=maximize, upper=upper)
    service = Service(_scatter(features, device), _cases(features))
    problem = Problem(
        features=features,
        solver=_solver(features, device),
        service=service,
        survey=working_designs(device, service, SURVEYED_DESIGNS, features.random("survey")),
        budget=_budget(features),
    )
    if features.baseline:
        problem = replace(problem, baseline=rows_of(problem.survey)[0])
    if features.aim == "calibration":
        return replace(problem, measurements=_measurements(problem))
    problem = replace(problem, objectives=(_objective(problem, "merit", maximize=maximize),))
    if features.constrained:
        problem = replace(problem, constraints=(_constraint(problem, upper=upper),))
    if features.aim == "front":
        second = _objective(problem, "stress", maximize=not upper)
        problem = replace(problem, objectives=(*problem.objectives, second))
    return problem


def spread_designs(device: Device, count: int, random: np.random.Generator):
    shares = qmc.LatinHypercube(len(device.inputs), rng=random).random(count)
    return {item.name: item.values(column) for item, column in zip(device.inputs, shares.T, strict=True)}


def working_designs(device: Device, service: Service, count: int, random: np.random.Generator):
    """Of `count` designs all over the space, those at which the solver works in spite of any scatter."""
    spread = spread_designs(device, count, random)
    return select(spread, works(device, service, spread))


def works(device: Device, service: Service, designs):
    return ~device.fails(service.parts(designs, ROUGH_DRAWS)).any(axis=(1, 2))


def select(designs, index):
    return {name: values[index] for name, values in designs.items()}


def rows_of(designs):
    lists = [values.tolist() for values in designs.values()]
    return [dict(zip(designs, row, strict=True)) for row in zip(*lists, strict=True)]


def _device(features: Features, *, maximize: bool, upper: bool) -> Device:
    """An awkward one. The first two inputs trade merit against stress. More often than not, the fine grid
    tightens the constraint, and the solver fails where merit is best.
    """
    count, random = len(features.inputs), features.random("landscapes")
    landscapes = {"merit": Landscape.draw(random, features.merit, count, rises=maximize)}
    to_better = np.sign(landscapes["merit"].slopes) * (1 if maximize else -1)
    if features.constrained:
        stress = Landscape.draw(random, features.stress, count, rises=random.random() < 0.5)
        opposed = np.copysign(stress.slopes, to_better if upper else -to_better)
        landscapes["stress"] = replace(stress, slopes=np.append(opposed[:2], stress.slopes[2:]))
    grid_errors = {
        name: GridError.draw(features.random(f"grid of {name}"), count, mostly_higher=upper)
        for name in landscapes
    }
    corner = (to_better > 0) == (features.random("corner").random(count) < 0.75)
    return Device(
        inputs=tuple(map(input_of, features.inputs, "abc")),
        landscapes=landscapes,
        grid_errors=grid_errors if features.fine_grid or features.cheap == "coarse" else {},
        failing_corner=corner.astype(float) if features.failure else None,
        conditional=features.conditional,
    )


def _solver(features: Features, device: Device) -> Solver:
    noise, jitter = features.random("errors").uniform((0.005, 0.003), (0.02, 0.01)).round(4).tolist()
    return Solver(
        device,
        features.seed,
        noise=noise if features.noise else 0.0,
        jitter=jitter if features.jitter else 0.0,
        failure=features.failure,
        warns_beyond=0.7 if features.warns else np.inf,
    )


def _scatter(features: Features, device: Device) -> dict[str, Scatter]:
    if not features.scatter:
        return {}
    share = {"normal": 0.05, "uniform": 0.1, "lognormal": 0.25}[features.scatter]
    scatter, first = {"load": Scatter(features.scatter, share)}, device.inputs[0]
    if not first.levels and features.random("scatter of a design input").random() < 0.5:
        scatter[first.name] = Scatter("normal", 0.02)
    return scatter


def _cases(features: Features) -> dict[str, Case]:
    if not features.cases:
        return {"": Case({"load": 1.0})}
    if features.cases == 2:
        return {"winter": Case({"load": 1.3}), "summer": Case({"load": 0.8}, weight=3.0)}
    return {
        "winter": Case({"load": 1.3, "fouling": 0.0}),
        "summer": Case({"load": 0.7, "fouling": 0.1}, weight=2.0),
        "autumn": Case({"load": 1.1, "fouling": 0.3}),
    }


def _budget(features: Features) -> int:
    """Mostly tight, and now and then ample enough for a search to converge."""
    needed = 11 + 4 * len(features.inputs) + 4 * features.cases + 4 * bool(features.scatter)
    if features.aim == "calibration":
        needed *= 2
    if features.cheap and features.source == "function":
        needed = 2 * needed // 3
    return min(needed + int(features.random("budget").choice([0, 2, 4, 16])), 45)


def _measurements(problem: Problem) -> Measurements:
    """Of a surveyed design, each with an error of 2%."""
    loads = np.array([0.6, 1.0, 1.7])
    exact = problem.device.outputs(rows_of(problem.survey)[-1] | {"load": loads})["merit"]
    std = 0.02 * exact
    return Measurements(loads, exact + std * problem.features.random("measurements").normal(size=3), std)


def _objective(problem: Problem, output: str, *, maximize: bool) -> Objective:
    features, kinds = problem.features, []
    if features.scatter:
        kinds += ["mean", "mean", "quantile"]
    if features.cases:
        kinds += ["mean", "lowest" if maximize else "highest", "summer"]
    kind = str(features.random(f"objective of {output}").choice(kinds or [""]))
    return Objective(Statistic(problem.service, output, kind, 0.1 if maximize else 0.9), bool(maximize))


def _constraint(problem: Problem, *, upper: bool) -> Constraint:
    features, random = problem.features, problem.features.random("constraint")
    worst = "highest" if upper else "lowest"
    forms = [("bare", worst)]
    if features.scatter:
        forms += [("chance", "quantile")] * 4 + [("statistic", "quantile"), ("statistic", "mean")]
    if features.cases:
        forms += [("statistic", worst), ("statistic", "winter")]
    (written, kind), level = forms[random.integers(len(forms))], float(random.choice([0.9, 0.99]))
    statistic = Statistic(problem.service, "stress", kind, level if upper else 1 - level)
    return Constraint(statistic, _limit(problem, statistic, sign=1 if upper else -1), bool(upper), written)


def _limit(problem: Problem, statistic: Statistic, sign: int) -> float:
    """One that the best design would break, if that leaves a fifth of the designs with some room to spare."""
    severity = sign * np.log(statistic(problem.truth(), problem.survey, ROUGH_DRAWS))
    if problem.features.impossible:
        limit = severity.min() - 0.1
    else:
        best = np.argmin(problem.objectives[0].loss(problem.truth(), problem.survey, ROUGH_DRAWS))
        tight, loose = np.quantile(severity, [0.2, 0.6]) + 0.03
        limit = np.clip(severity[best] - 0.05, tight, loose)
    return float(f"{np.exp(sign * limit):.4g}")
