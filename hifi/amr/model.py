"""The declaration of the active magnetic regenerator, and the step from its inputs to its outputs."""

import math
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np

from hifi import materials
from hifi.amr.cycle import SteadyCycle, no_load_span, steady_cycle
from hifi.amr.discretisation import SCHEMES, Grid, Machine
from hifi.amr.gadolinium_fit import FIELD, fitted_material
from hifi.amr.material import REFERENCE_HEAT, Material
from hifi.amr.mean_field import GADOLINIUM, Ferromagnet, mean_field_material
from hifi.amr.result import AmrResult
from hifi.channel import inputs
from hifi.channel.half_cell import HalfCell, Medium
from hifi.channel.inputs import given
from hifi.contract import Input
from hifi.errors import InputError
from hifi.solver import Fidelity, solver

SECONDS_PER_HOUR = 3600.0
QUASI_STEADY_RE_OMEGA = 12.0
MAX_CELLS = 130_000


class Switches(NamedTuple):
    material: str | Path
    interface: str
    axial_conduction: bool
    viscous_heating: bool


PRESETS = {
    "physical": Switches("mean_field", "conjugate", axial_conduction=True, viscous_heating=True),
    "thesis": Switches("fit", "unit_ratio", axial_conduction=False, viscous_heating=False),
}
GRIDS = {
    2: {"coarse": Grid(4, 6, 48, 40), "standard": Grid(6, 6, 64, 64), "fine": Grid(10, 10, 96, 80)},
    1: {"coarse": Grid(1, 1, 16, 12), "standard": Grid(1, 1, 24, 20), "fine": Grid(1, 1, 48, 40)},
}


@solver(
    "amr",
    revision=1,
    neglects="hysteresis, the demagnetising field, dead volume, heat leaks, the fluid's inertia, the "
    "change of its properties with temperature, and the losses of real pumps and heat exchangers",
)
def solve(
    *,
    flow: Annotated[
        float, Input("kg/h", "flow through the stack, mean over one blow", above=0, validated=(3, 300))
    ] = 11.78,
    frequency: Annotated[float, Input("Hz", "cycles per second", above=0, validated=(0.5, 10))] = 1.0,
    gap: Annotated[float, Input("m", "width of a channel", above=0, validated=(4e-5, 4e-4))] = 1e-4,
    plate: Annotated[float, Input("m", "thickness of a plate", above=0, validated=(8e-5, 1.5e-3))] = 9.2e-4,
    length: inputs.Length = 0.16,
    height: inputs.Height = 6.4e-3,
    channels: inputs.Channels = 26.0,
    t_cold: Annotated[float, Input("K", "cold reservoir", above=0, validated=(260, 314))] = 280.0,
    t_hot: Annotated[float, Input("K", "hot reservoir", above=0, validated=(260, 314))] = 300.0,
    field: Annotated[
        float, Input("T", "high field; the low field is zero", at_least=0, validated=(0, 2.5))
    ] = FIELD,
    preset: Annotated[
        Literal["physical", "thesis"],
        Input("", "sets the next four switches; `thesis` only reproduces Oliveira (2008)"),
    ] = "physical",
    material: Annotated[
        Literal["mean_field", "fit"] | Path | None,
        Input("", "a model of gadolinium, or a table with columns temperature, s_low and s_high"),
    ] = None,
    interface: Annotated[Literal["conjugate", "unit_ratio"] | None, inputs.INTERFACE] = None,
    axial_conduction: Annotated[bool | None, inputs.AXIAL_CONDUCTION] = None,
    viscous_heating: Annotated[bool | None, Input("", "friction warms the fluid")] = None,
    no_load: Annotated[bool, Input("", "also find no_load_span, which takes about ten more solves")] = False,
    fluid: materials.FluidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    k_f: materials.FluidConductivity = 0.595,
    rho_f: materials.FluidDensity = 997.0,
    c_f: materials.FluidSpecificHeat = 4183.0,
    mu: materials.Viscosity = 8.91e-4,
    k_s: Annotated[float, Input("W/(m K)", "conductivity of the plates", above=0)] = 10.5,
    rho_s: Annotated[float, Input("kg/m^3", "density of the plates", above=0)] = 7900.0,
    curie_temperature: Annotated[
        float, Input("K", "mean field: Curie temperature", above=0)
    ] = GADOLINIUM.curie_temperature,
    debye_temperature: Annotated[
        float, Input("K", "mean field: Debye temperature", above=0, at_most=3000)
    ] = GADOLINIUM.debye_temperature,
    angular_momentum: Annotated[
        float, Input("", "mean field: total angular momentum J, a multiple of 1/2", above=0, at_most=20)
    ] = GADOLINIUM.angular_momentum,
    lande_factor: Annotated[
        float, Input("", "mean field: Landé factor g", above=0)
    ] = GADOLINIUM.lande_factor,
    atoms_per_kg: Annotated[
        float, Input("1/kg", "mean field: number of atoms per mass", above=0)
    ] = GADOLINIUM.atoms_per_kg,
    sommerfeld: Annotated[
        float, Input("J/(kg K^2)", "mean field: the electrons' specific heat over temperature", at_least=0)
    ] = GADOLINIUM.sommerfeld,
    dimensions: Annotated[
        Literal[2, 1], Input("", "1 lumps each medium across the channel: quicker, and rougher")
    ] = 2,
    scheme: inputs.Scheme = "second_order",
    fidelity: Fidelity = "standard",
    n_fluid: Annotated[int | None, Input("", "cells across half a channel", at_least=1, at_most=256)] = None,
    n_solid: Annotated[int | None, Input("", "cells across half a plate", at_least=1, at_most=256)] = None,
    n_z: Annotated[int | None, Input("", "cells along the flow", at_least=4, at_most=4096)] = None,
    n_t: Annotated[int | None, Input("", "time steps per cycle; even", at_least=4, at_most=20_000)] = None,
) -> AmrResult:
    """Active magnetic regenerator: a refrigerator of magnetocaloric plates in an oscillating flow.

        fluid:  rho_f c_f (dT/dt + w dT/dz) = k_f (d2T/dx2 + d2T/dz2) + mu (dw/dx)^2
        plate:  rho_s dh/dt = k_s (d2T/dx2 + d2T/dz2)
        w = 1.5 U (1 - x^2/a^2) sin(2 pi f t)

    The plates are magnetised at t = 0 and demagnetised half a cycle later, both instantly and
    adiabatically (Oliveira 2008, chapter 5). The result is the cyclic steady state.

    >>> round(solve(flow=40.0).q_cold)
    54
    """
    if t_hot < t_cold:
        raise InputError(f"t_hot = {t_hot:g} K must be at least t_cold = {t_cold:g} K")
    switches = PRESETS[preset]._replace(
        **given(
            material=material,
            interface=interface,
            axial_conduction=axial_conduction,
            viscous_heating=viscous_heating,
        )
    )
    grid = _grid(dimensions, fidelity, given(n_fluid=n_fluid, n_solid=n_solid, n_z=n_z, n_t=n_t))
    magnet = Ferromagnet(
        curie_temperature, debye_temperature, angular_momentum, lande_factor, atoms_per_kg, sommerfeld
    )
    used = materials.resolve(
        (t_cold, t_hot),
        fluid=fluid,
        pressure=pressure,
        k_f=k_f,
        rho_f=rho_f,
        c_f=c_f,
        mu=mu,
        k_s=k_s,
        rho_s=rho_s,
    )
    rho_f, c_f = used["rho_f"], used["c_f"]
    cell = HalfCell(
        gap=gap,
        plate=plate,
        length=length,
        fluid=Medium(used["k_f"], rho_f, c_f),
        solid=Medium(k_s, rho_s, REFERENCE_HEAT),
        viscosity=used["mu"],
    )
    flow_area = channels * gap * height
    machine = Machine(
        cell=cell.with_interface(switches.interface),
        material=_material(switches.material, magnet, field),
        velocity=math.pi / 2 * flow / SECONDS_PER_HOUR / (rho_f * flow_area),
        frequency=frequency,
        t_cold=t_cold,
        t_hot=t_hot,
        axial_conduction=switches.axial_conduction,
        viscous_heating=switches.viscous_heating,
    )
    steady = steady_cycle(machine, grid, SCHEMES[scheme])
    span = no_load_span(machine, grid, SCHEMES[scheme]) if no_load else None

    stack = 2 * channels * height
    q_cold, q_hot, w_mag = stack * steady.q_cold, stack * steady.q_hot, stack * steady.w_mag
    pressure_drop = cell.pressure_drop(machine.velocity)
    w_pump = pressure_drop * machine.velocity * flow_area / 2
    cop = q_cold / (w_mag + w_pump) if machine.material.reversible and w_mag + w_pump > 0 else None
    mass = rho_s * channels * plate * height * length
    m_blow = flow / SECONDS_PER_HOUR / (2 * frequency)
    utilisation = m_blow * c_f / (mass * REFERENCE_HEAT)
    warnings = [
        *_preset_warnings(switches),
        *_fluid_warnings(used, machine, steady, span),
        *used.compressibility_warnings(pressure_drop),
        *_flow_warnings(machine),
        *_material_warnings(switches.material, magnet, field),
    ]
    if no_load and span is None:
        warnings.append("there is no no-load span, because this machine does not cool even at zero span")
    return AmrResult(
        q_cold=q_cold,
        q_hot=q_hot,
        w_mag=w_mag,
        w_pump=w_pump,
        cop=cop,
        second_law_efficiency=None if cop is None else cop * (t_hot - t_cold) / t_cold,
        s_gen=q_hot / t_hot - q_cold / t_cold,
        no_load_span=span,
        pressure_drop=pressure_drop,
        flow_amplitude=math.pi / 2 * flow,
        mass=mass,
        m_blow=m_blow,
        displaced=m_blow / (rho_f * flow_area * length),
        utilisation=utilisation,
        utilization=utilisation,
        re_omega=cell.re_omega(frequency),
        cycles=steady.cycles,
        residual=steady.residual,
        x=cell.layers(grid.n_fluid, grid.n_solid).centres,
        z=steady.z,
        temperature=steady.temperature,
        fluid_temperature=steady.temperature[:, : grid.n_fluid].mean(axis=1),
        solid_temperature=steady.temperature[:, grid.n_fluid :].mean(axis=1),
        time=np.linspace(0.0, 1 / frequency, grid.n_t + 1),
        cooling_power=np.append(np.zeros(grid.n_t // 2 + 1), stack * steady.cooling),
        _end_histories=steady.end_histories,
        _machine=machine,
        properties=used.properties,
        warnings=(*warnings, *machine.material.warnings),
        grid=grid._asdict() if dimensions == 2 else {"n_z": grid.n_z, "n_t": grid.n_t},
    )


def _grid(dimensions: int, fidelity: str, sizes: dict[str, int]) -> Grid:
    grid = GRIDS[dimensions][fidelity]._replace(**sizes)
    if dimensions == 1 and (grid.n_fluid, grid.n_solid) != (1, 1):
        raise InputError("dimensions = 1 has one cell in each medium; leave out n_fluid and n_solid")
    if grid.n_t % 2:
        raise InputError(f"n_t = {grid.n_t} must be even, so that both blows have the same steps")
    if (cells := (grid.n_fluid + grid.n_solid) * grid.n_z) > MAX_CELLS:
        raise InputError(f"(n_fluid + n_solid) n_z = {cells} cells must be at most {MAX_CELLS}")
    return grid


def _material(name: str | Path, magnet: Ferromagnet, field: float) -> Material:
    if name == "mean_field":
        return mean_field_material(magnet, field)
    if name == "fit":
        return fitted_material(field)
    from hifi.amr.material_file import read_material

    return read_material(Path(name))


def _preset_warnings(switches: Switches) -> list[str]:
    warnings = [inputs.UNIT_RATIO_WARNING] if switches.interface == "unit_ratio" else []
    if switches.material == "fit":
        warnings.append("material = fit is not physical: it breaks the second law, so the work means nothing")
    return warnings


def _fluid_warnings(
    used: materials.Materials, machine: Machine, steady: SteadyCycle, span: float | None
) -> list[str]:
    """The fluid goes beyond its reservoirs' temperatures, and further still at the no-load span."""
    if used.phase_warnings(machine.t_cold, machine.t_hot):
        return list(used.warnings)
    reached = used.phase_warnings(*steady.outlet_extremes)
    unloaded = used.phase_warnings(machine.t_hot - span, machine.t_hot) if span else []
    return [
        *(f"at the outlet, {text}" for text in reached),
        *(f"at the no-load span, {text}" for text in unloaded),
        *used.warnings,
    ]


def _material_warnings(name: str | Path, magnet: Ferromagnet, field: float) -> list[str]:
    if name == "mean_field":
        return []
    unused = [key for key, value in magnet._asdict().items() if value != getattr(GADOLINIUM, key)]
    unused += ["field"] if field != FIELD else []
    return [f"{key} has no effect, because only material = mean_field uses it" for key in unused]


def _flow_warnings(machine: Machine) -> list[str]:
    warnings = machine.cell.turbulence_warnings(machine.velocity)
    if (re_omega := machine.cell.re_omega(machine.frequency)) > QUASI_STEADY_RE_OMEGA:
        warnings.append(
            f"re_omega = {re_omega:.3g} is above {QUASI_STEADY_RE_OMEGA:g}, where inertia flattens the "
            "parabolic velocity profile that the model assumes; q_cold is underestimated"
        )
    return warnings
