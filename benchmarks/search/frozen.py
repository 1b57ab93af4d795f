"""The engineering problems that judge the search. If you work on the search, do not read on.

They are raced before a change and after it, and nothing is ever tuned on them. Each has a counterpart of
like make-up in `engineering.py`, which is there to be studied.

Equations come from MINLPLib, from the RE suite (Tanabe and Ishibuchi 2020) and from heatopt's own solvers.
Each docstring says what is added to its source. Added prices and limits are made up.
`python -m benchmarks.search.optima frozen` finds the optima again.
"""

import math

from benchmarks.search.definition import design_problem, solved, stock
from hifi.errors import SolverError
from optimize import Goal
from surrogate.design.space import Choice, Range


def pump_station(
    share: float, lines_a: int, stages_a: int, speed_a: float, lines_b: int, stages_b: int, speed_b: float
) -> dict[str, float]:
    """Two banks of pumps, in parallel lines of stages in series, that lift 350 m^3/h by 400 kPa.

    MINLPLib's `ex1252` without its third type of pump, which the published optimum of 128,893.74 does not
    use. Bank b takes `share` of the flow. Speeds are shares of 2,950 rpm. The equalities on the rise in
    pressure become bands, and the solver fails where a pump runs off the end of its curve.
    """
    flow_a, flow_b = 350 * (1 - share) / lines_a, 350 * share / lines_b
    rise_a = 629 * speed_a**2 + 0.696 * speed_a * flow_a - 0.0116 * flow_a**2
    rise_b = 215 * speed_b**2 + 2.95 * speed_b * flow_b - 0.115 * flow_b**2
    if min(rise_a, rise_b) <= 0:
        raise SolverError("a pump runs off the end of its curve")
    power_a = speed_a * (19.9 * speed_a**2 + 0.161 * speed_a * flow_a - 0.000561 * flow_a**2)
    power_b = speed_b * (1.21 * speed_b**2 + 0.0644 * speed_b * flow_b - 0.000564 * flow_b**2)
    cost = lines_a * stages_a * (6329.03 + 1800 * power_a) + lines_b * stages_b * (2489.31 + 1800 * power_b)
    return {"cost": cost, "rise_a": stages_a * rise_a, "rise_b": stages_b * rise_b}


def coil_spring(wire: float, coil: float, turns: int) -> dict[str, float]:
    """The spring of least wire for 1,000 lb: diameters of wire and coil [in], and the number of turns.

    MINLPLib's `spring`, with narrower bounds and jitter. The solver fails on a coil too tight to wind.
    """
    index = coil / wire
    if index < 3:
        raise SolverError("the coil is too tight to wind")
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    travel = 8000 * turns * index**3 / (11.5e6 * wire)
    return {
        "volume": math.pi / 4 * (turns + 2) * coil * wire**2,
        "stress": 8000 * wahl * index / (math.pi * wire**2),
        "stroke": 0.7 * travel,
        "free_length": travel + 1.05 * (turns + 2) * wire,
        "outside": coil + wire,
    }


def bulk_carrier(
    length: float, beam: float, depth: float, draught: float, knots: float, block: float
) -> dict[str, float]:
    """The ship that carries a tonne most cheaply: sizes [m], speed and block coefficient.

    RE42, with days at sea as distance over speed, a least yearly cargo, and jitter. Engines come in steps of
    1,500 kW, which puts steps in the cost.
    """
    displacement = 1.025 * length * beam * draught * block
    froude = 0.5144 * knots / math.sqrt(9.8065 * length)
    admiralty = 4977.06 * block**2 - 8105.61 * block + 4456.51
    admiralty += froude * (-10847.2 * block**2 + 12817 * block - 6960.32)
    power = displacement ** (2 / 3) * knots**3 / admiralty
    engine = 1500 * math.ceil(power / 1500)
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    deadweight = displacement - steel - outfit - 0.17 * engine**0.9

    sea_days, daily_fuel = 5000 / (24 * knots), 0.19 * 24 * power / 1000 + 0.2
    cargo = deadweight - daily_fuel * (sea_days + 5) - 2 * math.sqrt(deadweight)
    trips = 350 / (sea_days + 2 * (cargo / 8000 + 0.5))
    capital = 0.2 * 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * engine**0.8)
    voyages = trips * (105 * daily_fuel * sea_days + 6.3 * deadweight**0.8)
    metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block)
    return {
        "freight": (capital + 40000 * deadweight**0.3 + voyages) / (cargo * trips),
        "cargo": cargo * trips / 1000,
        "deadweight": deadweight,
        "over_beam": length / beam,
        "over_depth": length / depth,
        "over_draught": length / draught,
        "loading": draught / (0.45 * deadweight**0.31),
        "freeboard": 0.7 * depth + 0.7 - draught,
        "stability": (metacentre - 1 - 0.52 * depth) / beam,
    }


def tube_truss(height: float, diameter: float, wall: float, span: float, metal: str) -> dict[str, float]:
    """The cheapest pair of tubes that carry 66,000 lb at their apex. Sizes are in inches.

    The two-bar truss of MINLPLib's `nvs01`, with stock walls, a choice of metals, a tie across the span and
    a narrow band for the sag. The solver fails well beyond the buckling load.
    """
    modulus, strength, price = {
        "mild": (30e6, 50e3, 0.3),
        "alloy": (30e6, 100e3, 0.48),
        "aluminium": (10.5e6, 45e3, 0.21),
    }[metal]
    leg, area = math.hypot(span / 2, height), math.pi * diameter * wall
    stress = 33000 * leg / (height * area)
    buckling = stress / (math.pi**2 * modulus * (diameter**2 + wall**2) / (8 * leg**2))
    if buckling > 4:
        raise SolverError("the legs collapse")
    return {
        "cost": 2 * price * area * leg + 0.05 * span**2 / height,
        "stress": stress / strength,
        "buckling": buckling,
        "sag": stress * leg**2 / (modulus * height),
        "clearance": span * (1 - 12 / height),
    }


def car_front(first: float, second: float, third: float, fourth: float, fifth: float) -> dict[str, float]:
    """The front frame that brakes its passengers most gently in a crash: five thicknesses [mm].

    RE34, with a narrow band for the added mass [kg], two members in stock gauges, jitter, and a corner where
    the frame folds.
    """
    if fourth - first > 1.3:
        raise SolverError("the frame folds at the change of section")
    mass = 2.3573285 * first + 2.3220035 * second + 4.5688768 * third + 7.7213633 * fourth + 4.4559504 * fifth
    braking = 6.5856 + first * (1.15 - 0.1106 * first - 0.3695 * fourth + 0.0861 * fifth)
    braking += second * (-1.0427 + 0.3628 * fourth) + third * (0.9738 - 0.3437 * third)
    braking += fourth * (0.8364 + 0.1764 * fourth)
    intrusion = -0.0551 + 0.0181 * first + 0.0109 * fourth**2
    intrusion += second * (0.1024 - 0.0073 * first + 0.024 * third - 0.0118 * fourth - 0.0241 * second)
    intrusion += third * (0.0421 - 0.0204 * fourth - 0.008 * fifth)
    return {"braking": braking, "mass": mass, "intrusion": intrusion}


def wet_pad(bead: float, packing: str, depth: float, speed: float, area: float) -> dict[str, float]:
    """The cheapest `packed_bed.cooler` for a duty [W] and an outlet temperature [degC]. Sizes are in m.

    Fans come in steps of 250 W, which puts steps in the cost. The solver fails where air strips the water.
    """
    porosity, price = {"poured": (0.37, 1.0), "loose": (0.42, 1.3), "caged": (0.48, 2.0)}[packing]
    if speed**2 / (porosity**2 * math.sqrt(bead)) > 500:
        raise SolverError("the air strips the water from the beads")
    result = solved("packed_bed.cooler", d=bead, L=depth, u=speed, eps_inf=porosity, fidelity="coarse")
    fans = math.ceil(area * result["flow_work"] / 250)
    cost = area * (250 + 4000 * price * depth * (2e-3 / bead) ** 0.5) + 45 * fans
    return {"cost": cost, "duty": area * result["cooling"], "outlet": result["T_m"]}


def batch_dryer(sheet: float, heater: str, t_air: float, speed: float, target: float) -> dict[str, float]:
    """The cheapest `drying.sheet` process: half thickness [m], air [degC, m/s] and final moisture.

    Labour is paid by the started hour, which puts steps in the cost, and a wetter product sells for less.
    Each heater has its prices and its hottest air. The solver fails where the product scorches.
    """
    heat_price, time_price, hottest = {
        "gas": (4e-4, 0.02, 95),
        "steam": (2.5e-4, 0.035, 80),
        "heat pump": (1e-4, 0.04, 62),
    }[heater]
    result = solved(
        "drying.sheet",
        half_thickness=sheet,
        t_air=t_air,
        air_speed=speed,
        moisture_target=target,
        heat_price=heat_price,
        time_price=time_price,
    )
    if result["damage"] > 25:
        raise SolverError("the product scorches")
    labour = 0.015 * math.ceil(result["drying_time"]) / (500 * sheet)
    return {
        "cost": result["cost"] + labour + 6 * (target - 0.16) ** 1.5,
        "damage": result["damage"],
        "biot": result["Bi_m"],
        "heater_load": t_air / hottest,
    }


FROZEN = {
    "pump-station": design_problem(
        pump_station,
        {
            "share": Range(0.02, 0.2),
            "lines_a": Range(1, 3, integer=True),
            "stages_a": Range(1, 3, integer=True),
            "speed_a": Range(0.7, 1),
            "lines_b": Range(1, 3, integer=True),
            "stages_b": Range(1, 3, integer=True),
            "speed_b": Range(0.7, 1),
        },
        Goal.parse(minimize="cost", subject_to=["400 <= rise_a <= 440", "400 <= rise_b <= 440"]),
        optimum=128894.0,
        best=(0.0857139, 2, 1, 0.967836, 1, 2, 1.0),
        budget=80,
    ),
    "coil-spring": design_problem(
        coil_spring,
        {
            "wire": stock(0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5),
            "coil": Range(0.6, 3),
            "turns": Range(1, 30, integer=True),
        },
        Goal.parse(
            minimize="volume",
            subject_to=["stress <= 189000", "stroke >= 1.25", "free_length <= 14", "outside <= 3"],
        ),
        optimum=0.846246,
        best=(0.283, 1.2231, 9),
        budget=50,
        jitter=0.003,
        meshed=["stress", "stroke"],
    ),
    "bulk-carrier": design_problem(
        bulk_carrier,
        {
            "length": Range(150, 274.32),
            "beam": Range(20, 32.31),
            "depth": Range(13, 25, step=0.5),
            "draught": Range(10, 11.71),
            "knots": Range(14, 18, step=0.5),
            "block": Range(0.63, 0.75),
        },
        Goal.parse(
            minimize="freight",
            subject_to=[
                "cargo >= 540",
                "deadweight <= 50000",
                "over_beam >= 6",
                "over_depth <= 15",
                "over_draught <= 19",
                "loading <= 1",
                "freeboard >= 0",
                "stability >= 0.07",
            ],
        ),
        optimum=8.41045,
        best=(193.86, 32.31, 16.0, 11.71, 14.0, 0.71599),
        budget=60,
        jitter=0.005,
        meshed=["freight", "cargo", "stability"],
    ),
    "tube-truss": design_problem(
        tube_truss,
        {
            "height": Range(15, 60),
            "diameter": Range(1, 5),
            "wall": stock(0.065, 0.083, 0.095, 0.12, 0.156, 0.188),
            "span": Range(40, 100),
            "metal": Choice(("mild", "alloy", "aluminium")),
        },
        Goal.parse(
            minimize="cost",
            subject_to=["0.195 <= sag <= 0.2", "stress <= 1", "buckling <= 1", "clearance >= 40"],
        ),
        optimum=26.4949,
        best=(34.008, 2.3177, 0.065, 61.811, "alloy"),
        budget=60,
    ),
    "car-front": design_problem(
        car_front,
        {
            "first": Range(1, 3),
            "second": Range(1, 3, step=0.25),
            "third": Range(1, 3),
            "fourth": Range(1, 3),
            "fifth": Range(1, 3, step=0.25),
        },
        Goal.parse(minimize="braking", subject_to=["35 <= mass <= 36", "intrusion <= 0.09"]),
        optimum=7.11816,
        best=(1.0, 3.0, 1.0041, 1.0, 3.0),
        budget=40,
        jitter=0.01,
        meshed=["braking", "intrusion"],
    ),
    "wet-pad": design_problem(
        wet_pad,
        {
            "bead": stock(1e-3, 1.5e-3, 2e-3, 3e-3, 4e-3, log=True),
            "packing": Choice(("poured", "loose", "caged")),
            "depth": Range(0.01, 0.1, log=True),
            "speed": Range(0.4, 3, log=True),
            "area": Range(0.4, 3, log=True),
        },
        Goal.parse(minimize="cost", subject_to=["duty >= 20000", "22.2 <= outlet <= 22.6"]),
        optimum=305.259,
        best=(0.002, "caged", 0.012191, 2.2697, 0.61944),
        budget=70,
        jitter=0.003,
        meshed=["cost", "duty"],
    ),
    "batch-dryer": design_problem(
        batch_dryer,
        {
            "sheet": stock(0.15e-3, 0.2e-3, 0.3e-3, 0.4e-3, 0.5e-3, 0.75e-3, log=True),
            "heater": Choice(("gas", "steam", "heat pump")),
            "t_air": Range(40, 95),
            "speed": Range(0.3, 4),
            "target": Range(0.16, 0.4),
        },
        Goal.parse(minimize="cost", subject_to=["damage <= 6", "biot <= 0.1", "heater_load <= 1"]),
        optimum=2.19143,
        best=(0.0004, "gas", 66.909, 1.3249, 0.31365),
        budget=60,
    ),
}
