"""Each built-in study, run as a user runs it, against the optimum of an independent solution."""

import csv
from typing import NamedTuple

import numpy as np
import pytest

import studies
from studies.definition.catalogue import builtin_names


class Target(NamedTuple):
    optimum: float
    tolerance: float
    solves: int


TARGETS = {
    "fourier-biot": Target(0.618147, 0.01, 60),
    "cylinder-throughput": Target(0.275566, 0.01, 60),
    "rod-store": Target(306466, 0.01, 60),
    "bed-heater": Target(6645.1, 0.01, 60),
    "bed-heater-robust": Target(5880, 0.01, 40),
    "bed-heater-seasons": Target(8860, 0.01, 60),
    "bed-heater-real": Target(9609, 0.01, 60),
    "bed-store": Target(3.737e9, 0.02, 80),
    "bed-cooler": Target(15235, 0.01, 60),
    "amr-flow": Target(54.34, 0.01, 15),
    "amr-flow-thesis": Target(5.670, 0.01, 15),
    "amr-design": Target(173.0, 0.025, 80),
    "amr-bed": Target(298.6, 0.022, 80),
    "regenerator-entropy": Target(0.532, 0.025, 80),
    "regenerator-storage": Target(51.0e6, 0.025, 80),
    "ice-cost": Target(0.0773, 0.02, 60),
    # The lower of its two peaks is 1.88.
    "ice-exergy": Target(2.02, 0.02, 60),
    "wall-backfill": Target(5.39989, 0.02, 60),
    "sheet-dryer": Target(1.65344, 0.02, 60),
    "slice-dryer": Target(0.3534, 0.01, 60),
}
QUICK = [("amr-flow", 0)]
COOLING_AT_COP = {3: 296, 4: 229, 5: 173, 6: 125, 7: 82}
SEEDS = range(5)


def test_every_study_has_a_target():
    assert builtin_names() == sorted([*TARGETS, "amr-layers", "amr-pareto", "bed-heater-rig"])


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param(name, seed, marks=() if (name, seed) in QUICK else pytest.mark.slow)
        for name in TARGETS
        for seed in SEEDS
    ],
)
def test_ends_at_the_optimum(name, seed, tmp_path):
    assert_reaches(studies.run(name, out=tmp_path, seed=seed), TARGETS[name])


def test_the_cylinder_that_other_tests_read_ends_at_its_optimum(cylinder):
    assert_reaches(studies.load(cylinder), TARGETS["fourier-biot"])


def assert_reaches(result, target):
    assert result.best.confirmed
    assert result.best.fidelity in ("fine", None)
    assert not result.best.broken
    assert [*result.best.objectives.values()] == [pytest.approx(target.optimum, rel=target.tolerance)]
    assert result.solves <= target.solves


@pytest.mark.slow
def test_six_layers_come_near_their_optimum_on_four_seeds_of_five(tmp_path):
    """The optimum is 274.6 W, and hardly any random design is feasible."""
    results = [studies.run("amr-layers", out=tmp_path / str(seed), seed=seed) for seed in SEEDS]
    assert max(result.solves for result in results) <= 250
    confirmed = [result.best for result in results if result.best.confirmed and not result.best.broken]
    assert sum(266 <= best.objectives["q_cold"] < 275 for best in confirmed) >= 4


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_refrigerator_s_front_passes_through_the_known_points(seed, tmp_path):
    assert studies.run("amr-pareto", out=tmp_path, seed=seed).solves <= 120
    with (tmp_path / "pareto.csv").open(encoding="utf-8-sig") as file:
        cop, cooling = np.array(
            sorted((float(row["cop"]), float(row["q_cold"])) for row in csv.DictReader(file))
        ).T
    reached = {known: np.interp(known, cop, cooling, left=0, right=0) for known in COOLING_AT_COP}
    assert reached == pytest.approx(COOLING_AT_COP, rel=0.03)
