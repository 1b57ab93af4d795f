"""The parts of the ice solver, each against an independent calculation."""

import numpy as np
import pytest

from hifi.ice_cylinder import skyline
from hifi.ice_cylinder.disc import Disc
from hifi.ice_cylinder.mesh import Mesh
from hifi.ice_cylinder.water import Buoyancy, Water


@pytest.mark.parametrize("size", [0, 1, 4, 7, 58])
def test_the_skyline_factor_solves_like_a_dense_one(size):
    rng = np.random.default_rng(size)
    last_rows = np.minimum(np.arange(size) + rng.integers(0, 14, size), size - 1)
    room = skyline.allocate(size, bandwidth=13)
    room.values[:] = np.nan
    matrix, dense = skyline.zero_matrix(room, last_rows), np.zeros((size, size))
    for column, last in enumerate(last_rows):
        for row in range(column, last + 1):
            entry = 30.0 if row == column else rng.uniform(-1, 1)
            matrix.values[matrix.origins[column] + row] = dense[row, column] = dense[column, row] = entry
    x = rng.normal(size=size + skyline.PANEL)
    expected = np.linalg.solve(dense, x[:size])
    skyline.factorise(matrix)
    skyline.substitute(matrix, x)
    assert x[:size] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("n_theta", [4, 31, 64])
def test_merged_cells_stay_in_their_rings_and_near_the_origin(n_theta):
    mesh = Mesh(1.0, 24, n_theta)
    covered = mesh.zeros()
    for start, end in mesh.merged_cells():
        covered[start:end] += 1
    assert covered.max() == 1
    assert mesh.cells(covered).sum() == covered.sum()
    assert mesh.cells(covered)[0].all()
    assert not mesh.cells(covered)[-1].any()


def liquid_disc(n, buoyancy, water):
    return Disc(Mesh(1.0, n, n), water, buoyancy, enthalpy=water.latent + 1.0, film=np.zeros(n), warmest=2.0)


def test_uniform_buoyancy_drives_no_flow():
    water = Water(latent=1.0, rho=1.0, c_l=1.0, k_l=1.0, nu=1.0)
    disc = liquid_disc(16, Buoyancy(g=1e4, eta=1.0, t_max_density=0.0, exponent=1.0), water)
    for _ in range(5):
        disc.advance(1.0, np.inf)
    assert disc.state.time > 0.0
    assert not disc.motion.psi.any()


def creeping_flow_error(n):
    """With b = c x frozen in place, nu lap^2 psi = -c on the half disc, which a sine series solves."""
    water = Water(latent=1.0, rho=1.0, c_l=1.0, k_l=1e-12, nu=1e6)
    disc = liquid_disc(n, Buoyancy(g=1e-6, eta=1.0, t_max_density=0.0, exponent=1.0), water)
    mesh = disc.mesh
    mesh.cells(disc.heat.enthalpy)[:] = 1.0 + mesh.centres * np.sin(mesh.angles)
    disc.advance(1.0, 1e-9)
    r, theta = mesh.edges, np.arange(n + 1) * mesh.dtheta
    exact = np.zeros((n + 1, n + 1))
    for m in range(1, 200, 2):
        radial = r**4 + (2 - m) / 2 * r**m + (m - 4) / 2 * r ** (m + 2)
        exact -= 4 / (np.pi * m) * radial * np.sin(m * theta) / ((16 - m * m) * (4 - m * m))
    return np.abs(mesh.nodes(disc.motion.psi) * 1e12 - exact).max() / np.abs(exact).max()


def test_creeping_flow_converges_to_the_exact_one_at_second_order():
    coarse, fine = creeping_flow_error(16), creeping_flow_error(32)
    assert fine < 0.01
    assert np.log2(coarse / fine) == pytest.approx(2.0, abs=0.2)


@pytest.mark.parametrize(("law", "densest"), [("power", 4.0293), ("expansion", 3.940)])
def test_water_is_densest_near_four_degrees(law, densest):
    temperatures = np.linspace(0.0, 10.0, 10_001)
    lift = Buoyancy(law).acceleration(temperatures)
    assert lift[0] == 0.0
    assert temperatures[lift.argmin()] == pytest.approx(densest, abs=1e-3)


def test_the_classical_rayleigh_number_collapses_near_eight_degrees():
    t_wall = np.array([7.88, 12.0])
    collapsed, usual = Buoyancy().rayleigh(Water(), t_wall, np.array(0.01))
    assert collapsed < 1e-3 * usual
