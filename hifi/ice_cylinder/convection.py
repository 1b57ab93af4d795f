"""The density law that a solve uses, and the doubts about the flow that it drives."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from hifi.errors import InputError
from hifi.ice_cylinder.inputs import BUOYANCY, WATER
from hifi.ice_cylinder.results import History
from hifi.ice_cylinder.substances import Substance
from hifi.ice_cylinder.water import Buoyancy

LIKE_WATER = 0.2
"""A material whose latent heat or conductivity differs from water's by a greater share is another one."""


def buoyancy_of(
    law: Literal["power", "expansion", "linear"] | None,
    expansion: float | None,
    substance: Substance,
    properties: Mapping[str, Any],
) -> Buoyancy:
    """The law that is named, or else that of the constants given, or else the material's own."""
    power = Buoyancy(
        "power", *(properties[name] for name in ("g", "eta", "t_max_density", "density_exponent"))
    )
    is_changed = power != BUOYANCY._replace(g=power.g)
    if expansion is not None and law not in (None, "linear"):
        raise InputError(f"expansion belongs to density_law = linear, not {law}; leave out one of them")
    if law is None:
        law = "linear" if expansion is not None or (substance.expansion and not is_changed) else "power"
    if law != "linear":
        return power._replace(law=law)
    if is_changed:
        raise InputError(
            "eta, t_max_density and density_exponent belong to the power law; the linear one takes expansion"
        )
    if (coefficient := substance.expansion if expansion is None else expansion) is None:
        raise InputError("density_law = linear needs the liquid's expansion coefficient; give expansion")
    return Buoyancy("power", power.g, coefficient, 0.0, 1.0)


def flow_warnings(history: History, substance: Substance, buoyancy: Buoyancy) -> tuple[str, ...]:
    if buoyancy.g == 0.0:
        return ()
    warnings = (
        _linear_warnings(history) if buoyancy.is_linear else _water_warnings(history, substance, buoyancy)
    )
    if (rayleigh := history.rayleigh_c.max()) > 1e7:
        warnings.append(
            f"rayleigh_c reaches {rayleigh:.2g}; above 1e7 the grids have not been checked, and the real "
            "flow may be three-dimensional"
        )
    return tuple(warnings)


def _linear_warnings(history: History) -> list[str]:
    melted = history.liquid_fraction - np.minimum.accumulate(history.liquid_fraction)
    if melted.max() < 1e-3:
        return []
    return ["the solid is held in place as it melts, whereas a wax that is free sinks, and melts faster"]


def _water_warnings(history: History, substance: Substance, buoyancy: Buoyancy) -> list[str]:
    t_melt, phases, _ = substance
    departure = max(abs(phases.latent / WATER.latent - 1), abs(phases.k_l / WATER.k_l - 1))
    has_waters_maximum = (
        buoyancy.law == "expansion"
        or buoyancy.eta == BUOYANCY.eta
        or buoyancy.t_max_density == BUOYANCY.t_max_density
    )
    warnings = []
    if has_waters_maximum and (t_melt != 0.0 or departure > LIKE_WATER):
        warnings.append(
            "the material is not water, but its liquid still has water's density maximum, so the flow is "
            "wrong; give ice_cylinder an expansion, or name a material"
        )
    # The first sample precedes any flux, so it shows the fluid's temperature and not the wall's.
    surface, melting = history.t_surface[1:], np.isfinite(history.nusselt[1:])
    if surface[melting].max(initial=t_melt) > t_melt + 12.0 + 1e-9:
        warnings.append(
            f"the wall is above {t_melt + 12:g} °C, where the flow has two branches whose melting times "
            "differ by about 12%; which one appears depends on the grid"
        )
    if max(surface.max(), history.t_mix.max()) > t_melt + 20.0 + 1e-9:
        warnings.append(f"the liquid is above {t_melt + 20:g} °C, where the density law has not been checked")
    return warnings
