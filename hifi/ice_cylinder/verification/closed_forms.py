"""The plane wall, the correlations, the air cross-flow and the grid convergence index."""

import math
from collections.abc import Iterator

import numpy as np

from hifi.ice_cylinder import correlation, planar
from hifi.ice_cylinder.cross_flow import external_nusselt
from hifi.numerics.richardson import estimate
from hifi.verification import Check, case, case_of, computed_from, exact, last_digit, reference_rows


@case_of("ice_cylinder.planar")
def plane_wall() -> Iterator[Check]:
    """The source gives Ste = 0.0631 and 0.027, and diffusivities of 1.35e-7 and 1.02e-6 m^2/s."""
    unit = {"latent": 1.0, "rho": 1.0, "c_l": 0.0631, "k_l": 0.0631 * 1.35e-7, "c_s": 0.027}
    inputs = unit | {"k_s": 0.027 * 1.02e-6, "t_wall": 1.0, "time": 6000.0}
    stefan, neumann = planar.run(inputs), planar.run(inputs | {"t_init": -1.0})
    yield Check(exact("Stefan's solution"), "omega", 0.175799, stefan.omega, absolute=1e-6)
    yield Check(exact("Stefan's solution"), "front [m]", 10.007e-3, stefan.front, absolute=1e-6)
    yield Check(exact("Neumann's solution"), "omega", 0.155314, neumann.omega, absolute=1e-6)
    yield Check(exact("Neumann's solution"), "front [m]", 8.841e-3, neumann.front, absolute=1e-6)
    erratum = "as printed, with 1/erf - 1 for erfc and a wrong sign, subcooling would speed the melting"
    yield Check(
        computed_from("Souza 2002, Eq. 2.41"), "omega", 0.1774, neumann.omega, absolute=1e-4, erratum=erratum
    )


@case_of("ice_cylinder.correlation")
def melting_correlations() -> Iterator[Check]:
    for t_wall, time, fraction, nusselt in ((4, 10_000, 0.62862, 1.5443), (10, 4000, 0.70508, 1.9262)):
        result, where = correlation.run({"t_wall": t_wall, "time": time}), f"{t_wall} °C, {time} s"
        yield Check(
            computed_from("Souza 2002, Eq. 6.35"),
            f"F, {where}",
            fraction,
            result.liquid_fraction,
            absolute=1e-5,
            counts_as="arithmetic",
        )
        yield Check(
            computed_from("Souza 2002, Eq. 6.32"),
            f"Nu, {where}",
            nusselt,
            result.nusselt or math.nan,
            absolute=1e-4,
            counts_as="arithmetic",
        )


@case
def air_cross_flow() -> Iterator[Check]:
    theta = (np.arange(20_000) + 0.5) * math.pi / 20_000
    for reynolds, equation, mean, jumps in (
        (101_300, "6.13", 239.9, {1.45: (95, 146)}),
        (219_000, "6.14", 514.9, {1.65: (271, 296), 2.1: (728, 732)}),
    ):
        source = computed_from(f"Souza 2002, Eq. {equation}")
        average = external_nusselt(reynolds, theta).mean()
        yield Check(source, "mean Nu", mean, average, absolute=0.1, counts_as="arithmetic")
        for angle, expected in jumps.items():
            computed = external_nusselt(reynolds, np.array([angle - 1e-9, angle]))
            for side, published, value in zip(("before", "from"), expected, computed, strict=True):
                quantity = f"Nu {side} {angle} rad"
                yield Check(source, quantity, published, value, absolute=1.0, counts_as="arithmetic")


@case
def grid_convergence_index() -> Iterator[Check]:
    """The source's table comes out if its grids are taken in reverse, because its changes grow."""
    source = "Souza 2002, Table 1.1"
    for row in reference_rows("ice_cylinder", "grid_convergence"):
        coarse, medium, fine = (float(row[f"enthalpy_{cells}"]) for cells in (40, 120, 360))
        where, printed = f"{row['angle']}°, x = {float(row['x']) * 1000:.2f} mm", float(row["order"])
        backward = estimate(fine, medium, coarse, ratio=3.0)
        size, error = backward.order or math.nan, backward.error or math.nan
        if estimate(coarse, medium, fine, ratio=3.0).status == "not converging":
            erratum = "the changes grow as the grid is refined, so the order is negative"
            yield Check(source, f"order, {where}", printed, -size, absolute=0.01, erratum=erratum)
        digit = last_digit(row["order"])
        yield Check(
            source, f"size of the order, {where}", printed, size, absolute=digit, counts_as="arithmetic"
        )
        # The source computes its GCI from the order and the relative change as it prints them.
        change, index = row["change_40_120"], row["gci_40_120"]
        inherited = last_digit(change) / float(change) + digit * math.log(3) / (1 - 3**-size)
        allowed = inherited * float(index) + last_digit(index)
        quantity, computed = f"GCI [%], {where}", 100 * error / coarse
        yield Check(source, quantity, float(index), computed, absolute=allowed, counts_as="arithmetic")
