"""The model `ice_cylinder`: its inputs, and the choice of solver."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Unpack

import numpy as np

from hifi.contract import Input
from hifi.errors import InputError
from hifi.ice_cylinder import cross_flow, inputs
from hifi.ice_cylinder.convection import buoyancy_of, flow_warnings
from hifi.ice_cylinder.disc import Disc
from hifi.ice_cylinder.march import Log, Schedule, march
from hifi.ice_cylinder.mesh import Mesh
from hifi.ice_cylinder.radial import Radial
from hifi.ice_cylinder.results import History, TubeResult, true_snapshots
from hifi.ice_cylinder.substances import Material, MeltingPoint, substance_of, temperature
from hifi.ice_cylinder.tube import Tube
from hifi.profiles import Array
from hifi.solver import Fidelity, solver

MESHES = {"coarse": (32, 32), "standard": (48, 64), "fine": (64, 96)}
RINGS = {"coarse": 100, "standard": 200, "fine": 400}
LARGEST_FACTOR = 2e7
"""The most n_r^2 n_theta; the flow's matrix takes 16 bytes for each."""
SUPERHEAT = 10.0
"""[K] The default wall, above the melting point."""
TEMPERATURES = {
    "t_wall": temperature("temperature of the wall, or of the fluid outside given h or reynolds", (-10, 27)),
    "t_init": temperature("uniform temperature at the start", (-10, 16)),
    "t_wall_2": temperature("t_wall after t_switch", (-10, 27)),
}


@solver(
    "ice_cylinder",
    revision=1,
    neglects=inputs.TUBE_NEGLECTS,
    measured="No melting or freezing has been compared with a measurement. Its flow alone carries 5% less "
    "heat across an annulus than Kuehn and Goldstein (1978) measured, by one value that is quoted at "
    "second hand.",
)
def solve(
    *,
    radius: inputs.Radius = 0.032,
    t_wall: Annotated[float | None, TEMPERATURES["t_wall"]] = SUPERHEAT,
    h: Annotated[float | None, Input("W/(m^2 K)", "uniform film coefficient outside", above=0)] = None,
    reynolds: Annotated[
        Literal[101300, 219000] | None, Input("", "Reynolds number of air that flows down over the tube")
    ] = None,
    k_air: Annotated[
        float | None, Input("W/(m K)", "conductivity of that air; by default its value at t_wall", above=0)
    ] = None,
    t_init: Annotated[float | None, TEMPERATURES["t_init"]] = 0.0,
    initial_phase: Annotated[
        Literal["ice", "liquid"] | None,
        Input("", "phase at the start, if t_init is t_melt; by default the one that the wall changes"),
    ] = None,
    t_switch: Annotated[float | None, Input("s", "time at which t_wall steps to t_wall_2", above=0)] = None,
    t_wall_2: Annotated[float | None, TEMPERATURES["t_wall_2"]] = None,
    duration: Annotated[
        float | None, Input("s", "length of the run; by default until the phase change is complete", above=0)
    ] = None,
    stop_fraction: Annotated[
        float | None, Input("", "stop as soon as this share has changed phase", above=0, at_most=1)
    ] = None,
    convection: inputs.Convection = True,
    material: Material = "water",
    t_melt: MeltingPoint = 0.0,
    density_law: Annotated[
        Literal["power", "expansion", "linear"] | None,
        Input(
            "",
            "a power law about the density maximum, water's fitted expansion coefficient, or a constant one",
            yields_to=("material", "expansion"),
        ),
    ] = "power",
    expansion: Annotated[
        float | None, Input("1/K", "expansion coefficient of the liquid; selects the linear law", at_least=0)
    ] = None,
    fidelity: Fidelity = "standard",
    n_r: inputs.RadialCells = None,
    n_theta: inputs.AngularCells = None,
    **properties: Unpack[inputs.BuoyantWater],
) -> TubeResult:
    """Melting and freezing in a horizontal tube, of water or another material, with natural convection.

    The enthalpy method of Souza (2002) on a polar half disc, with the solid held fixed. Without convection
    and under a uniform wall the problem is radial, and a much faster solver takes it.

    >>> round(solve(t_wall=10.0, convection=False).t_end, -2)
    16300.0
    """
    substance = substance_of(material, t_melt, properties)
    t_melt, water, _ = substance
    buoyancy = buoyancy_of(density_law, expansion, substance, properties)
    temperatures = {
        "t_wall": t_melt + SUPERHEAT if t_wall is None else t_wall,
        "t_init": t_melt if t_init is None else t_init,
        **({} if t_wall_2 is None else {"t_wall_2": t_wall_2}),
    }
    heights = {name: substance.above_melting(name, value) for name, value in temperatures.items()}
    schedule = _schedule(heights, t_switch, duration, stop_fraction, t_melt)
    liquid = _starts_liquid(heights["t_init"], initial_phase, schedule, t_melt)
    enthalpy = water.enthalpy(heights["t_init"], liquid=liquid)
    _check_wall(h, reynolds, k_air)
    tube: Tube
    if convection or reynolds:
        mesh = _mesh(radius, n_r or MESHES[fidelity][0], n_theta or MESHES[fidelity][1])
        grid = {"n_r": mesh.n_r, "n_theta": mesh.n_theta}
        film = _film(mesh, h, reynolds, k_air or cross_flow.air_conductivity(temperatures["t_wall"]))
        lift = buoyancy if convection else buoyancy._replace(g=0.0)
        tube = Disc(mesh, water, lift, enthalpy=enthalpy, film=film, warmest=max(heights.values()))
    else:
        grid = {"n_r": n_r or RINGS[fidelity]}
        tube = Radial(radius, grid["n_r"], water, enthalpy=enthalpy, film=1.0 / h if h else 0.0)
    log = march(tube, schedule)
    history = History.of(log, radius, water, buoyancy, t_melt)
    return TubeResult(
        **_outputs(log, history, t_melt),
        stefan=schedule.t_wall * (water.c_l if schedule.t_wall > 0.0 else water.c_s) / water.latent,
        fourier=water.alpha_l * log.events["final"].time / radius**2,
        history=history,
        snapshots=true_snapshots(log, t_melt),
        grid=grid,
        properties={
            "t_melt": t_melt,
            **water._asdict(),
            **({"expansion": buoyancy.eta} if buoyancy.is_linear else {}),
        },
        warnings=(
            *_range_warnings(temperatures, t_melt),
            *(flow_warnings(history, substance, buoyancy) if convection else ()),
        ),
    )


def _schedule(
    heights: Mapping[str, float],
    t_switch: float | None,
    duration: float | None,
    stop: float | None,
    t_melt: float,
) -> Schedule:
    if (t_switch is None) == ("t_wall_2" in heights):
        raise InputError("t_switch and t_wall_2 describe one step of the wall; give both or neither")
    last = "t_wall" if t_switch is None else "t_wall_2"
    if heights[last] == 0.0 and duration is None:
        raise InputError(
            f"{last} = {t_melt:g} °C neither melts nor freezes the contents; change it, or give a duration"
        )
    return Schedule(
        heights["t_wall"], heights[last], t_switch or math.inf, duration or math.inf, stop or math.inf
    )


def _starts_liquid(height: float, phase: str | None, schedule: Schedule, t_melt: float) -> bool:
    if height != 0.0:
        liquid = height > 0.0
        if phase == ("ice" if liquid else "liquid"):
            raise InputError(
                f"initial_phase = {phase} cannot exist at t_init = {t_melt + height:g} °C; leave it out"
            )
    else:
        liquid = phase == "liquid" if phase else (schedule.t_wall or schedule.t_wall_2) < 0.0
    walls = (schedule.t_wall, schedule.t_wall_2)
    if schedule.duration == math.inf and not (min(walls) < 0.0 if liquid else max(walls) > 0.0):
        solid = "solid" if t_melt else "ice"
        verb, side = ("freezes the liquid", "below") if liquid else (f"melts the {solid}", "above")
        raise InputError(
            f"t_wall = {t_melt + schedule.t_wall:g} °C never {verb}; set it {side} {t_melt:g} °C, "
            "or give a duration"
        )
    return liquid


def _range_warnings(temperatures: Mapping[str, float], t_melt: float) -> list[str]:
    found = (TEMPERATURES[name].warning_about(t_melt, name, value) for name, value in temperatures.items())
    return list(filter(None, found))


def _check_wall(h: float | None, reynolds: int | None, k_air: float | None) -> None:
    if h and reynolds:
        raise InputError("h and reynolds both set the film coefficient; give one of them")
    if k_air and not reynolds:
        raise InputError("k_air belongs to the air cross-flow; give reynolds too, or leave it out")


def _mesh(radius: float, n_r: int, n_theta: int) -> Mesh:
    if n_r**2 * n_theta > LARGEST_FACTOR:
        raise InputError(
            f"n_r = {n_r} with n_theta = {n_theta} is too fine for two dimensions; "
            f"keep n_r^2 n_theta below {LARGEST_FACTOR:,.0f}"
        )
    return Mesh(radius, n_r, n_theta)


def _film(mesh: Mesh, h: float | None, reynolds: int | None, k_air: float) -> Array:
    if reynolds:
        return 1.0 / cross_flow.film_coefficients(reynolds, mesh.radius, k_air, mesh.n_theta)
    return np.full(mesh.n_theta, 1.0 / h if h else 0.0)


def _outputs(log: Log, history: History, t_melt: float) -> dict[str, Any]:
    def at(event: str, quantity: str = "time") -> float | None:
        return getattr(log.events[event], quantity) if event in log.events else None

    final, nusselt = log.events["final"], float(history.nusselt[-1])
    return {
        **{name: at(name) for name in ("t50", "t90", "t_end", "frozen_again")},
        "heat90": at("t90", "heat"),
        "liquid_fraction_at_switch": at("switch", "liquid_fraction"),
        "t_final": final.time,
        "heat": final.heat,
        "stored_heat": final.stored_heat,
        "liquid_fraction": final.liquid_fraction,
        "t_mix": t_melt + final.t_mix if final.liquid_fraction > 0.0 else None,
        "nusselt": None if math.isnan(nusselt) else nusselt,
        "rayleigh_c": float(history.rayleigh_c[-1]),
    }
