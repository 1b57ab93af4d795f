"""What the columns of spheres share: the still bed's conductivity, and the implicit stage."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hifi.column.stage import Coefficients, cells_of, factors_for, scratch_for, solve_stage
from hifi.column.still_bed import hadley, zehner_schlunder
from hifi.numerics.jit import kernel


@pytest.mark.parametrize("still_bed", [hadley, zehner_schlunder])
@pytest.mark.parametrize("porosity", [0.3, 0.4, 0.5])
def test_a_still_bed_conducts_between_its_layers_in_series_and_in_parallel(still_bed, porosity):
    assert still_bed(porosity, 1.0) == pytest.approx(1)
    for kappa in (0.1, 3, 40, 1e4):
        series, parallel = 1 / (porosity + (1 - porosity) / kappa), porosity + (1 - porosity) * kappa
        assert series < still_bed(porosity, kappa) < parallel


def test_zehner_and_schlunder_is_smooth_where_its_formula_cancels():
    pole = 1.25 * (0.63 / 0.37) ** (10 / 9)
    values = [zehner_schlunder(0.37, pole * factor) for factor in np.linspace(0.98, 1.02, 41)]
    assert np.abs(np.diff(values, 3)).max() < 1e-8
    assert zehner_schlunder(1.0, 50.0) == 1
    assert zehner_schlunder(1 - 1e-12, 50.0) == pytest.approx(1, abs=1e-5)


@kernel(cache=False)
def solve_twice(fluids, cells, bed, work, factors, unchanged):
    solve_stage(fluids[0], 5.0, 2.0, 0.3, cells, bed, work, factors, 0)
    work.heat[unchanged:] *= 3
    solve_stage(fluids[1], 7.0, 2.0, 0.3, cells, bed, work, factors, unchanged)


@pytest.mark.parametrize("unchanged", [0, 1, 2, 5, 9])
def test_a_stage_satisfies_its_equations_however_much_of_the_last_it_reuses(unchanged):
    rng, n = np.random.default_rng(0), 9
    cells, work, fluids = cells_of(rng.uniform(1, 2, n)), scratch_for(n), rng.uniform(1, 9, (2, n))
    bed = Coefficients(*rng.uniform(1, 3, len(Coefficients._fields)))
    work.temperature[:], work.heat[:] = rng.uniform(1, 9, (2, n))
    solve_twice(fluids, cells, bed, work, factors_for(n), unchanged)

    def conducted(values):
        return np.diff(cells.per_distance * np.diff(values, prepend=0, append=0)) / cells.width

    f, t = work.solved
    around = np.lib.stride_tricks.sliding_window_view(np.r_[0, 7.0, f, 0], 4)
    carried = bed.stream * (cells.advection * around).sum(axis=1) / cells.width
    exchanged, sources = bed.exchange * (t - f), bed.friction + bed.wall_loss * (2.0 - f)
    assert_allclose(
        bed.fluid_capacity * (f - fluids[1]) / 0.3 + carried,
        exchanged + bed.fluid_conduction * conducted(f) + sources,
    )
    assert_allclose(
        bed.solid_density * work.heat * (t - work.temperature) / 0.3,
        bed.solid_conduction * conducted(t) - exchanged,
    )
