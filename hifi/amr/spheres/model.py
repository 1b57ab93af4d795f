"""The declaration of `amr.bed`, and the step from its inputs to its outputs."""

from pathlib import Path
from typing import Annotated, Literal, Unpack

from hifi import materials
from hifi.amr.spheres.coolant import Coolant
from hifi.amr.spheres.cycle import no_load_span, steady_cycle
from hifi.amr.spheres.discretisation import Grid
from hifi.amr.spheres.gadolinium import CURIE_TEMPERATURE, gadolinium
from hifi.amr.spheres.layers import MAX_LAYERS, Layers, by_layer
from hifi.amr.spheres.machine import Machine, demagnetising_factor
from hifi.amr.spheres.material import Material
from hifi.amr.spheres.result import SECONDS_PER_HOUR, BedResult
from hifi.amr.spheres.waves import STEP_UNIT, Waves
from hifi.channel.inputs import given
from hifi.column.packing import AxialConduction, Dispersion, NusseltFactor
from hifi.contract import Input
from hifi.errors import InputError
from hifi.solver import Fidelity, solver

GRIDS = {"coarse": Grid(48, 32), "standard": Grid(96, 64), "fine": Grid(192, 128)}
TEMPERATURES = (262, 312)
CHECKED_UTILISATION = (0.05, 1.5)
CHECKED_SPAN = 50.0
TRANSITION_REACH = 5.0
"""[K] How far a table's greatest change of entropy may lie from its stated Curie temperature."""


@solver(
    "amr.bed",
    revision=1,
    neglects="hysteresis, uneven flow, eddy currents, the casing's heat capacity, the heat exchangers' "
    "resistance, the power of valves and motors, and the change of the fluid's properties with temperature",
    measured="It has been compared with one machine, at three points, and is optimistic: it gives 99, 57 and "
    "30 W for a measured 103, 51 and 0 W. No measurement checks its work, COP, pressure drop or layers.",
)
def bed(
    *,
    flow: Annotated[float, Input("kg/h", "flow through one bed, mean over one blow", above=0)] = 40.0,
    frequency: Annotated[float, Input("Hz", "cycles per second", above=0, validated=(0.25, 6))] = 1.0,
    blow_fraction: Annotated[
        float, Input("", "part of the cycle with flow", at_least=0.01, at_most=1, validated=(0.4, 1))
    ] = 0.8,
    flow_wave: Annotated[Literal["square", "sine"], Input("", "shape of each blow")] = "square",
    field: Annotated[float, Input("T", "high applied field", at_least=0, validated=(0, 1.5))] = 1.2,
    field_low: Annotated[float, Input("T", "low applied field", at_least=0, validated=(0, 0.3))] = 0.0,
    field_wave: Annotated[
        Literal["ramp", "cosine"], Input("", "plateaus joined by ramps, or a rectified cosine")
    ] = "ramp",
    ramp: Annotated[
        float, Input("", "part of the cycle in which the field changes; 0 is a jump", at_least=0, at_most=1)
    ] = 0.3,
    t_cold: Annotated[float, Input("K", "cold reservoir", above=0, validated=TEMPERATURES)] = 280.0,
    t_hot: Annotated[
        float, Input("K", "hot reservoir", above=0, below=373.15, validated=TEMPERATURES)
    ] = 300.0,
    t_ambient: Annotated[float, Input("K", "the room", above=0, validated=TEMPERATURES)] = 295.0,
    beds: Annotated[float, Input("", "number of beds; only a multiplier", above=0)] = 8.0,
    length: Annotated[float, Input("m", "of a bed, along the flow", above=0, validated=(0.03, 0.2))] = 0.1,
    width: Annotated[float, Input("m", "of a bed", above=0)] = 0.025,
    height: Annotated[float, Input("m", "of a bed, along the field", above=0)] = 0.02,
    particle: Annotated[float, Input("m", "diameter of a sphere", above=0, validated=(1.5e-4, 1e-3))] = 4e-4,
    porosity: Annotated[float, Input("", "void fraction", above=0, below=1, validated=(0.3, 0.5))] = 0.36,
    glycol: Annotated[
        float | None,
        Input(
            "",
            "mass fraction of ethylene glycol in water",
            at_least=0,
            at_most=0.6,
            validated=(0, 0.4),
            yields_to=("fluid",),
        ),
    ] = 0.2,
    fluid: materials.FluidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    k_f: materials.FluidConductivity = None,
    rho_f: materials.FluidDensity = None,
    c_f: materials.FluidSpecificHeat = None,
    mu: materials.Viscosity = None,
    demagnetisation: Annotated[
        float | None,
        Input(
            "",
            "demagnetising factor; by default from the bed's shape",
            at_least=0,
            at_most=1,
            validated=(0, 0.7),
        ),
    ] = None,
    dead_volume: Annotated[
        float, Input("", "at each end, over the volume of a bed", at_least=0, validated=(0, 0.15))
    ] = 0.02,
    casing: Annotated[
        float, Input("W/(m^2 K)", "from the room to a bed's side walls", at_least=0, validated=(0, 60))
    ] = 10.0,
    leak: Annotated[float, Input("W/K", "from the room to the whole cold side", at_least=0)] = 0.0,
    material: Annotated[
        Literal["gadolinium"] | Path,
        Input("", "a fit to measurements, or a table of temperature, field, entropy and magnetisation"),
    ] = "gadolinium",
    curie_temperature: Annotated[
        float, Input("K", "that of the material as tabulated; curie_1 and the rest move it", above=0)
    ] = CURIE_TEMPERATURE,
    k_s: Annotated[float, Input("W/(m K)", "conductivity of the spheres", above=0)] = 10.5,
    rho_s: Annotated[float, Input("kg/m^3", "density of the spheres", above=0)] = 7900.0,
    nusselt_factor: NusseltFactor = 1.0,
    dispersion: Dispersion = 0.5,
    axial_conduction: AxialConduction = True,
    viscous_heating: Annotated[bool, Input("", "friction warms the fluid")] = True,
    no_load: Annotated[
        bool, Input("", "also find no_load_span, which takes about fifteen more solves")
    ] = False,
    layers: Annotated[
        int, Input("", "number of layers, counted from the cold end", at_least=1, at_most=MAX_LAYERS)
    ] = 1,
    fidelity: Fidelity = "standard",
    n_z: Annotated[
        int | None,
        Input("", "cells along the flow; a layer gets a quarter or more", at_least=12, at_most=2048),
    ] = None,
    n_t: Annotated[
        int | None,
        Input("", "time steps per cycle, before corners add some", at_least=STEP_UNIT, at_most=1024),
    ] = None,
    **layering: Unpack[Layers],
) -> BedResult:
    """Active magnetic regenerator of packed spheres: layered beds, with demagnetisation and losses.

        fluid:    e rho c dTf/dt + rho c u dTf/dz = h a (Ts - Tf) + k_d d2Tf/dz2 + |u| G + U (P/A) (Ta - Tf)
        spheres:  (1 - e) rho_s Ts ds/dt = h a (Tf - Ts) + (k_0 - e k) d2Ts/dz2,    Ts = T(s, B(t)) + shift

    Identical beds run the same cycle, and the result is its steady state. The model has been compared with
    one machine, at three points, and is optimistic.

    >>> round(bed().q_cold)
    87
    """
    machine = Machine(
        flow=flow / SECONDS_PER_HOUR,
        frequency=frequency,
        waves=Waves(flow_wave, blow_fraction, field_wave, ramp),
        field=field,
        field_low=field_low,
        t_cold=t_cold,
        t_hot=t_hot,
        t_ambient=t_ambient,
        beds=beds,
        length=length,
        width=width,
        height=height,
        particle=particle,
        porosity=porosity,
        coolant=Coolant(
            glycol=glycol,
            fluid=fluid,
            pressure=pressure,
            given={"rho_f": rho_f, "c_f": c_f, "k_f": k_f, "mu": mu},
        ),
        demagnetisation=demagnetising_factor(porosity, length=length, width=width, height=height)
        if demagnetisation is None
        else demagnetisation,
        dead_volume=dead_volume,
        casing=casing,
        leak=leak,
        material=_material(material),
        k_s=k_s,
        rho_s=rho_s,
        shifts=tuple(
            curie - curie_temperature for curie in by_layer(layering, "curie", layers, curie_temperature)
        ),
        shares=by_layer(layering, "share", layers, 1.0),
        nusselt_factor=nusselt_factor,
        dispersion=dispersion,
        axial_conduction=axial_conduction,
        viscous_heating=viscous_heating,
    )
    _check(machine)
    grid = GRIDS[fidelity]._replace(**given(n_z=n_z, n_t=n_t))
    powers, history, cycles, residual = steady_cycle(machine, grid)
    span = no_load_span(machine, grid) if no_load else None
    work = powers.w_mag + powers.w_pump
    cop = powers.q_cold / work if work > 0 else None
    pressure_drop = length * machine.packing.pressure_gradient(machine.peak_velocity)
    return BedResult(
        **powers._asdict(),
        cop=cop,
        second_law_efficiency=None if cop is None else cop * (t_hot - t_cold) / t_cold,
        s_gen=powers.q_hot / t_hot - powers.q_cold / t_cold - powers.q_ambient / t_ambient,
        no_load_span=span,
        pressure_drop=pressure_drop,
        mass=beds * machine.bed_mass,
        reynolds=machine.packing.reynolds(machine.peak_velocity),
        utilisation=machine.utilisation,
        cycles=cycles,
        residual=residual,
        history=history,
        properties=machine.fluid.properties,
        warnings=(
            *machine.fluid.warnings,
            *machine.fluid.compressibility_warnings(pressure_drop),
            *_range_warnings(machine),
            *_material_warnings(machine, material == "gadolinium", curie_temperature),
            *(_span_warnings(machine, span) if no_load else ()),
        ),
        grid=grid._asdict(),
    )


def _material(name: str | Path) -> Material:
    if name == "gadolinium":
        return gadolinium()
    from hifi.amr.spheres.material_file import read_material

    return read_material(Path(name))


def _check(machine: Machine) -> None:
    if machine.t_hot < machine.t_cold:
        raise InputError(f"t_hot = {machine.t_hot:g} K must be at least t_cold = {machine.t_cold:g} K")
    if machine.field < machine.field_low:
        raise InputError(f"field = {machine.field:g} T must be at least field_low = {machine.field_low:g} T")
    machine.coolant.refuse_frozen(machine.t_cold)


def _range_warnings(machine: Machine) -> list[str]:
    warnings = []
    low, high = CHECKED_UTILISATION
    if not low <= machine.utilisation <= high:
        warnings.append(
            f"utilisation = {machine.utilisation:.3g} is outside the validated range, {low:g} to {high:g}"
        )
    if (span := machine.t_hot - machine.t_cold) > CHECKED_SPAN:
        warnings.append(f"the span of {span:g} K is outside the validated range, 0 to {CHECKED_SPAN:g} K")
    return warnings


def _material_warnings(machine: Machine, built_in: bool, curie_temperature: float) -> list[str]:
    """`curie_temperature` only says where the table's transition is. That is easily overlooked."""
    material, warnings = machine.material, list(machine.material.warnings)
    if built_in and curie_temperature != CURIE_TEMPERATURE:
        warnings.append(
            f"curie_temperature does not move gadolinium's transition from {CURIE_TEMPERATURE:g} K; "
            "leave it out, and set curie_1"
        )
    elif any(machine.shifts) and abs(material.transition - curie_temperature) > TRANSITION_REACH:
        warnings.append(
            f"the layers are moved from curie_temperature = {curie_temperature:g} K, but the table has "
            f"its transition near {material.transition:.0f} K; set curie_temperature to the table's own"
        )
    return warnings


def _span_warnings(machine: Machine, span: float | None) -> list[str]:
    if span is None:
        return ["there is no no-load span, because this machine does not cool even at zero span"]
    return machine.coolant.no_load_warnings(machine.fluid, machine.t_hot - span)
