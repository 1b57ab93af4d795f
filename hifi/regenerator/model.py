"""The declaration of the passive regenerator, and the step from its inputs to its outputs."""

import math
from typing import Annotated, Any, Literal, TypeVar

import numpy as np

from hifi import materials
from hifi.channel import inputs
from hifi.channel.half_cell import HalfCell, Medium
from hifi.channel.inputs import given
from hifi.contract import Input
from hifi.errors import InputError
from hifi.regenerator import source_scheme, spectral_scheme
from hifi.regenerator.estimate import cylinder_estimate
from hifi.regenerator.flow import Flow
from hifi.regenerator.record import Record
from hifi.regenerator.result import VELOCITY_PHASES, RegeneratorResult
from hifi.solver import Fidelity, solver

REFERENCE_DIAMETER = 2e-4
"""[m] in the entropy generation numbers, whatever the gap (Oliveira 2008, Eq. 4.105)."""
NEGLIGIBLE_CONDUCTION = 0.1
"""As a share of `heat_leak`."""
NOTABLE_RATIO, RUINOUS_RATIO = 0.01, 0.3
"""Values of `conduction_ratio`, which is about the most that conduction takes from the effectiveness."""
TRANSITION_BETA, STABLE_WOMERSLEY = 700.0, 2.5
"""Oscillating flow turns turbulent near this beta, but later below this Wo (Oliveira 2008, Fig. 4.5)."""

Sizes = TypeVar("Sizes", spectral_scheme.Grid, source_scheme.Mesh)


@solver(
    "regenerator",
    revision=1,
    neglects="viscous heating, entrance effects, dead volume, heat leaks through the casing, the change of "
    "properties with temperature and, unless axial_conduction is on, conduction along the flow",
)
def solve(
    *,
    gap: Annotated[float, Input("m", "width of a channel", above=0, validated=(5e-5, 4e-4))] = 1e-4,
    plate: Annotated[float, Input("m", "thickness of a plate", above=0, validated=(2e-4, 2e-3))] = 9.2e-4,
    length: inputs.Length = 0.16,
    period: Annotated[float, Input("s", "duration of both blows", above=0, validated=(0.02, 2))] = 0.1,
    velocity: Annotated[
        float,
        Input(
            "m/s", "amplitude that the mean velocity would have without inertia", above=0, validated=(0.2, 5)
        ),
    ] = 5.0,
    mass_flow: Annotated[
        float | None,
        Input("kg/s", "if given, replaces velocity with the one that has this mass_flow_mean", above=0),
    ] = None,
    height: inputs.Height = 6.4e-3,
    channels: inputs.Channels = 26.0,
    t_hot: Annotated[float, Input("K", "hot reservoir", above=0)] = 333.15,
    t_cold: Annotated[float, Input("K", "cold reservoir", above=0)] = 278.15,
    fluid: materials.FluidName = None,
    solid: materials.SolidName = None,
    pressure: materials.Pressure = materials.ATMOSPHERE,
    k_f: materials.FluidConductivity = 0.6069,
    rho_f: materials.FluidDensity = 994.9,
    c_f: materials.FluidSpecificHeat = 4183.0,
    mu: materials.Viscosity = 7.571e-4,
    k_s: materials.SolidConductivity = 63.0,
    rho_s: materials.SolidDensity = 8850.0,
    c_s: materials.SolidSpecificHeat = 380.0,
    axial_conduction: Annotated[bool, inputs.AXIAL_CONDUCTION] = False,
    interface: Annotated[Literal["conjugate", "unit_ratio"], inputs.INTERFACE] = "conjugate",
    scheme: inputs.Scheme = "second_order",
    fidelity: Fidelity = "standard",
    n_fluid: Annotated[int | None, Input("", "nodes across half a channel", at_least=2, at_most=48)] = None,
    n_solid: Annotated[int | None, Input("", "nodes across half a plate", at_least=2, at_most=48)] = None,
    nz: Annotated[int | None, Input("", "cells along the flow", at_least=4, at_most=2048)] = None,
    nt: Annotated[int | None, Input("", "time steps per half period", at_least=4, at_most=80_000)] = None,
    nx: Annotated[
        int | None, Input("", "`source` only: cells across both media", at_least=6, at_most=360)
    ] = None,
    steps_per_period: Annotated[
        int | None, Input("", "`source` only: time steps per period", at_least=4, at_most=6400)
    ] = None,
) -> RegeneratorResult:
    """Passive regenerator: parallel plates that store heat from a laminar oscillating flow.

        fluid:  dT/dt + w(x, t) dT/dz = alpha_f (d2T/dx2 + d2T/dz2)
        plate:  dT/dt = alpha_s (d2T/dx2 + d2T/dz2)

    Fluid enters hot at z = 0 and cold at z = W (Oliveira 2008, chapter 4). The terms in d2T/dz2 need
    `axial_conduction`, and no heat is conducted through the ends. The result is the cyclic steady state.

    >>> round(solve().heat_per_cycle)
    1132
    """
    if t_hot < t_cold:
        raise InputError(f"t_hot = {t_hot:g} K must be at least t_cold = {t_cold:g} K")
    if axial_conduction and (scheme == "source" or interface == "unit_ratio"):
        raise InputError(
            "axial_conduction goes with neither scheme = source nor interface = unit_ratio, "
            "which reproduce a model without it"
        )
    used = materials.resolve(
        (t_cold, t_hot),
        fluid=fluid,
        solid=solid,
        pressure=pressure,
        k_f=k_f,
        rho_f=rho_f,
        c_f=c_f,
        mu=mu,
        k_s=k_s,
        rho_s=rho_s,
        c_s=c_s,
    )
    cell = HalfCell(
        gap=gap,
        plate=plate,
        length=length,
        fluid=Medium(used["k_f"], used["rho_f"], used["c_f"]),
        solid=Medium(used["k_s"], used["rho_s"], used["c_s"]),
        viscosity=used["mu"],
    )
    flow_area = channels * gap * height
    if mass_flow is not None:
        velocity = mass_flow / Flow(cell, period, 1.0).mass_flow(flow_area)
    flow, solved_cell = Flow(cell, period, velocity), cell.with_interface(interface)
    sizes = given(n_fluid=n_fluid, n_solid=n_solid, nz=nz, nt=nt, nx=nx, steps_per_period=steps_per_period)
    if scheme == "source":
        mesh = _resized(source_scheme.MESHES[fidelity], sizes, scheme)
        record, sizes = source_scheme.cyclic_state(solved_cell, flow, mesh), mesh._asdict()
    else:
        grid = _resized(spectral_scheme.default_grid(cell, flow, fidelity), sizes, scheme)
        record = spectral_scheme.cyclic_state(solved_cell, flow, grid, axial_conduction)
        sizes = grid._asdict()
    estimate = cylinder_estimate(cell, velocity)
    grave = [] if axial_conduction else _conduction_warnings(record, flow)
    warnings = [
        *grave,
        *([inputs.UNIT_RATIO_WARNING] if interface == "unit_ratio" else []),
        *used.warnings,
        *used.compressibility_warnings(cell.pressure_drop(velocity)),
        *_warnings(flow, sizes),
    ]
    if mass_flow is not None and (outside := solve.input("velocity").warning("velocity", velocity)):
        warnings.append(outside)
    return RegeneratorResult(
        **_thermal_outputs(record, flow, solved_cell, t_cold, t_hot),
        **_flow_outputs(flow, flow_area),
        **_distributions(record, flow, t_cold, t_hot),
        nusselt=estimate.nusselt,
        biot=estimate.biot,
        fourier_correlation=estimate.fourier,
        frequency_estimated=estimate.frequency,
        iterations=record.iterations,
        properties=used.properties,
        warnings=tuple(warnings),
        _grave_warnings=len(grave),
        grid=sizes,
    )


def _resized(default: Sizes, sizes: dict[str, int], scheme: str) -> Sizes:
    if foreign := [name for name in sizes if name not in default._fields]:
        raise InputError(f"scheme = {scheme} has no {foreign[0]}; its sizes are {', '.join(default._fields)}")
    return default._replace(**sizes)


def _thermal_outputs(
    record: Record, flow: Flow, solved_cell: HalfCell, t_cold: float, t_hot: float
) -> dict[str, Any]:
    """Stored heat and the plate's entropy use the true plate, whichever one was solved for."""
    cell, span, t_mean = flow.cell, t_hot - t_cold, (t_hot + t_cold) / 2
    blow_capacity = cell.fluid.capacity * span * flow.blow_volume
    heat_leak = record.leak_share * blow_capacity / flow.period
    in_fluid = record.fluid_dissipation
    true_over_solved = cell.solid.conductivity / solved_cell.solid.conductivity
    in_solid = record.solid_dissipation * true_over_solved
    scales = REFERENCE_DIAMETER**2 / (cell.fluid.conductivity * np.array([cell.half_gap, cell.half_plate]))
    ns_fluid, ns_solid = (scales * (in_fluid, in_solid)).tolist()
    entropy_viscous = flow.pumping_power / t_mean
    return {
        "efficiency": min(record.swing, 1.0),  # a saturated plate's peak is interpolated a hair too high
        "heat_per_cycle": record.swing * cell.solid.capacity * cell.half_plate * cell.length * span,
        "effectiveness": 1 - record.leak_share,
        "effectiveness_time_mean": 1 - float(record.outlet.mean()),
        "blow_capacity": blow_capacity,
        "heat_leak": heat_leak,
        "conduction_ratio": _conduction_ratio(flow),
        "ns_fluid": ns_fluid,
        "ns_solid": ns_solid,
        "ns": ns_fluid + ns_solid,
        "_dissipation_history": record.dissipation_history,
        "_ns_per_dissipation": scales * (1, true_over_solved),
        "entropy_thermal": (span / t_mean) ** 2 * cell.length * (in_fluid + in_solid),
        "entropy_viscous": entropy_viscous,
        "entropy_total": heat_leak * (1 / t_cold - 1 / t_hot) + entropy_viscous,
    }


def _flow_outputs(flow: Flow, flow_area: float) -> dict[str, Any]:
    cell, period = flow.cell, flow.period
    capacity_ratio = cell.fluid.capacity * cell.gap / (cell.solid.capacity * cell.plate)
    return {
        "nominal_velocity": flow.velocity,
        "mean_velocity_amplitude": flow.mean_amplitude,
        "phase_lag": flow.phase_lag,
        "reynolds": cell.reynolds(flow.mean_amplitude),
        "mass_flow_mean": flow.mass_flow(flow_area),
        "mass_flow_amplitude": math.pi / 2 * flow.mass_flow(flow_area),
        "stroke_ratio": flow.stroke_ratio,
        **dict.fromkeys(("utilisation", "utilization"), capacity_ratio * flow.stroke_ratio),
        "pressure_amplitude": cell.pressure_drop(flow.velocity),
        "friction_reynolds": flow.friction_reynolds,
        "pumping_power": flow.pumping_power,
        "re_omega": cell.re_omega(1 / period),
        "womersley": flow.womersley,
        "beta": _beta(flow),
        "fourier_fluid": cell.fluid.diffusivity * period / cell.hydraulic_diameter**2,
        "fourier_solid": cell.solid.diffusivity * period / cell.hydraulic_diameter**2,
    }


def _distributions(record: Record, flow: Flow, t_cold: float, t_hot: float) -> dict[str, Any]:
    span, columns = t_hot - t_cold, record.theta.shape[1]
    fluid, solid = (t_cold + span * np.array([row, 1 - row[::-1]]) for row in record.averages @ record.theta)
    share = np.linspace(0.0, 1.0, 41)
    return {
        "x": record.x,
        "z": flow.cell.length * (np.arange(columns) + 0.5) / columns,
        "temperature": t_cold + span * record.theta,
        "fluid_temperature": fluid,
        "solid_temperature": solid,
        "period": flow.period,
        "time": record.time,
        "mean_solid_temperature": t_cold + span * record.plate_mean,
        "outlet_temperature": t_cold + span * record.outlet,
        "channel_x": flow.cell.half_gap * share,
        "velocity_profiles": flow.velocities(share, np.radians(VELOCITY_PHASES)),
    }


def _beta(flow: Flow) -> float:
    """The nominal stroke over the depth of the Stokes layer (Oliveira 2008, Eq. 4.14)."""
    return flow.velocity * flow.period / math.pi * flow.womersley / flow.cell.half_gap


def _conduction_ratio(flow: Flow) -> float:
    """(k_s plate + k_f gap) (t_hot - t_cold) period / (2 length blow_capacity), in which the span cancels."""
    cell = flow.cell
    conductance = cell.solid.conductivity * cell.half_plate + cell.fluid.conductivity * cell.half_gap
    return conductance * flow.period / (cell.length * cell.fluid.capacity * flow.blow_volume)


def _conduction_warnings(record: Record, flow: Flow) -> list[str]:
    """A ratio too small to show in the effectiveness may still be large beside the leak."""
    ratio, remedy = _conduction_ratio(flow), "set axial_conduction = on"
    if ratio > NOTABLE_RATIO:
        excess = "far too high" if ratio > RUINOUS_RATIO else f"too high by up to {ratio:.2g}"
        return [
            f"effectiveness may be {excess}, and heat_leak too low, because conduction along the plates is "
            f"neglected at conduction_ratio = {ratio:.2g}; {remedy}"
        ]
    if ratio > NEGLIGIBLE_CONDUCTION * record.leak_share:
        return [
            "conduction along the plates, which is neglected, would add about "
            f"{ratio / abs(record.leak_share):.0%} to heat_leak; {remedy}"
        ]
    return []


def _warnings(flow: Flow, sizes: dict[str, int]) -> list[str]:
    cell = flow.cell
    warnings = cell.turbulence_warnings(flow.mean_amplitude)
    if not warnings and flow.womersley > STABLE_WOMERSLEY and (beta := _beta(flow)) > TRANSITION_BETA:
        warnings.append(
            f"beta = {beta:.0f} is above {TRANSITION_BETA:g} at a Womersley number of {flow.womersley:.2g}, "
            "so the flow may be turbulent; the model is laminar"
        )
    needed = spectral_scheme.steps_needed(cell, flow)
    if needed > spectral_scheme.MAX_STEPS and sizes.get("nt", needed) < needed:
        warnings.append(
            f"nt = {sizes['nt']} is fewer than the {needed:.0f} steps that this period needs, so heat_leak "
            "and the entropies are overestimated; check the grid convergence"
        )
    return warnings
