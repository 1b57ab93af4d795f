"""The engineering problems on which the search may be tuned. Those that judge it are in `frozen.py`.

Equations come from MINLPLib, from the RE suite (Tanabe and Ishibuchi 2020) and from heatopt's own solvers.
Each docstring says what is added to its source. Added prices and limits are made up.
`python -m benchmarks.search.optima tuning` finds the optima again.
"""

import math

from benchmarks.search.definition import design_problem, solved, stock
from hifi.errors import SolverError
from optimize import Goal
from surrogate.design.space import Choice, Range

INCH, FOOT = 0.0254, 0.3048


def batch_plant(
    mixers: int, reactors: int, centrifuges: int, mixer: float, reactor: float, centrifuge: float
) -> dict[str, float]:
    """Three stages that make two products: how many units each has, and their volume [L].

    MINLPLib's `batchdes`, whose published optimum is 167,427.657. Batch sizes and cycle times are worked
    out here, not searched, so the hours have a kink wherever another stage becomes the bottleneck.
    """
    counts, volumes = (mixers, reactors, centrifuges), (mixer, reactor, centrifuge)
    hours = 0.0
    for demand, sizes, times in ((200e3, (2, 3, 4), (8, 20, 4)), (150e3, (4, 6, 3), (10, 12, 3))):
        batch = min(volume / size for volume, size in zip(volumes, sizes, strict=True))
        hours += demand / batch * max(time / count for time, count in zip(times, counts, strict=True))
    stages = zip((250, 500, 340), counts, volumes, strict=True)
    return {"cost": sum(price * count * volume**0.6 for price, count, volume in stages), "hours": hours}


def concrete_beam(bar: float, bars: int, width: float, depth: float) -> dict[str, float]:
    """A reinforced beam: the area [in^2] and number of its bars, and its section [in].

    RE22, with the steel as bars of a stock size. Each further layer of bars shortens the lever arm, which
    puts steps in the strength. The solver fails where the compressed block is over a third of the depth.
    """
    steel, pitch = bar * bars, math.sqrt(4 * bar / math.pi) + 1
    layers = math.ceil(bars / math.floor((width - 2) / pitch))
    arm, block = depth - (layers - 1) * pitch / 2, 7.735 * steel / width
    if block > arm / 3:
        raise SolverError("the concrete crushes before the steel yields")
    return {
        "cost": 29.4 * steel + 0.6 * width * depth,
        "strength": steel * (arm - block),
        "slenderness": depth / width,
    }


def car_side(
    pillar: float, brace: float, floor: float, cross: float, beam: float, belt: float, rail: float
) -> dict[str, float]:
    """The lightest body that protects a dummy in a side impact: seven sheet thicknesses [mm].

    RE41 with its weight as the objective, four sheets in stock gauges, and jitter in the crash results.
    """
    weight = 1.98 + 4.9 * pillar + 6.67 * brace + 6.98 * floor + 4.01 * cross + 1.78 * beam + 2.73 * rail
    upper = 0.261 - 0.0159 * pillar * brace - 0.06486 * pillar - 0.019 * brace * rail
    middle = 0.214 + 0.00817 * beam - 0.0587118 * pillar + 0.030408 * floor - 0.00364 * beam * belt
    return {
        "weight": weight + 1e-5 * belt,
        "abdomen": 1.16 - 0.3717 * brace * cross - 0.0092928 * floor,
        "upper_chest": upper + 0.0144 * floor * beam + 0.0154464 * belt,
        "middle_chest": middle + brace * (0.03099 * belt - 0.018 * rail - 0.018 * brace),
        "lower_chest": 0.74 - 0.61 * brace - 0.031296 * floor - 0.031872 * rail + 0.227 * brace**2,
        "upper_rib": 28.98 + 3.818 * floor - 4.2 * pillar * brace + 1.27296 * belt - 2.68065 * rail,
        "middle_rib": 35.31728 + 2.95 * floor - 5.057 * pillar * brace - 3.795 * brace - 3.4431 * rail,
        "lower_rib": 46.36 - 9.9 * brace - 4.4505 * pillar,
        "pelvis": 4.72 - 0.5 * cross - 0.19 * brace * floor,
        "pillar_speed": 10.58 - 0.674 * pillar * brace - 0.67275 * brace,
        "door_speed": 16.45 - 0.489 * floor * rail - 0.843 * beam * belt,
    }


def disc_brake(inner: float, outer: float, force: float, faces: int, lining: str) -> dict[str, float]:
    """The lightest brake that stops in a set time: radii [mm], clamping force [N] and friction faces.

    RE33, with a choice of linings and a narrow band for the stopping time. Radii that cross give no disc.
    """
    grip, density, pressure_limit, heat_limit = {
        "organic": (1.0, 1.0, 0.4, 1.0),
        "sintered": (0.85, 1.15, 0.7, 1.6),
        "ceramic": (1.15, 0.95, 0.28, 1.1),
    }[lining]
    if outer - inner < 3:
        raise SolverError("the disc is too narrow to mesh")
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return {
        "mass": 4.9e-5 * density * squares * (faces - 1),
        "stop_time": 9.82e6 * squares / (grip * force * faces * cubes),
        "pressure": force / (3.14 * squares) / pressure_limit,
        "heat": 2.22e-3 * force * cubes / squares**2 / heat_limit,
    }


def injector(angle: float, hydrogen: float, oxygen: float, tip: float) -> dict[str, float]:
    """A rocket injector with the coolest face: flow angle, two flow areas and tip thickness, all scaled.

    RE37, with a narrow band for the flame's length, stock tips, jitter, and a corner where the flame lifts.
    The face's temperature is raised by 0.5, so that a relative gap has a meaning.
    """
    a, h, o, t = angle, hydrogen, oxygen, tip
    if h - 0.5 * a - 0.5 * o > 0.7:
        raise SolverError("the flame lifts off")
    face = 0.692 + a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
    face += h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
    face += o * (-0.08 + 0.0877 * o + 0.00198 * t) + t * (-0.065 + 0.0184 * t)
    flame = 0.153 + a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
    flame += h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
    flame += o * (0.424 + 0.015 * o + 0.0752 * t) + t * (0.0226 + 0.0192 * t)
    post = 0.37 + a * (-0.205 - 0.135 * a + 0.0141 * h + 0.208 * o + 0.353 * t)
    post += h * (0.0307 + 0.0998 * h - 0.0301 * o) + o * (0.108 - 0.226 * o - 0.0497 * t)
    post += t * (1.019 - 0.423 * t) + a**2 * (0.202 * h - 0.281 * o) - h**2 * (0.342 * a + 0.245 * o)
    post += 0.281 * h * o * (o - a) - 0.184 * t**2 * a
    return {"face": face + 0.5, "flame": flame, "post": post}


def bead_heater(bead: float, solid: str, gap: float, length: float, speed: float) -> dict[str, float]:
    """The cheapest `packed_bed.heater` for a duty [W] and an outlet temperature [degC]. Sizes are in m.

    The pump comes in frames, which puts steps in the cost. The solver fails with few beads across the gap.
    """
    conductivity, price = {"glass": (0.82, 1.0), "alumina": (12.0, 2.2), "steel": (40.0, 3.0)}[solid]
    if bead > 0.3 * gap:
        raise SolverError("too few beads lie across the gap")
    inputs = {"d": bead, "H": gap, "L": length, "u": speed, "kf_kp": 0.6 / conductivity}
    result = solved("packed_bed.heater", **inputs)
    pump = 25 * math.ceil(math.log2(1 + result["pumping_power"] / 0.1))
    plates, beads = 0.9 * length / (gap + 1e-3), 60 * price * length * (1e-3 / bead) ** 0.5
    return {"cost": 20 + plates + beads + pump, "duty": result["Q"], "outlet": result["T_m"]}


def buried_wall(grain: float, fill: str, delta_t: float, walls: int, coating: float) -> dict[str, float]:
    """The cheapest set of `porous_wall.backfill` walls that reject 6 kW/m and leach little.

    Walls are built in courses of 0.5 m, which puts steps in the cost. A `coating` [mm] holds back solute.
    The solver fails beyond Darcy's law.
    """
    porosity, price = {"rounded": (0.35, 1.0), "crushed": (0.42, 1.5), "graded": (0.3, 0.7)}[fill]
    result = solved(
        "porous_wall.backfill",
        grain_size=grain,
        porosity=porosity,
        delta_t=delta_t / (1 + 0.08 * coating),
        heat_rate=6000 / walls,
        delta_c=math.exp(-0.5 * coating),
    )
    if result["reynolds"] > 1.5:
        raise SolverError("the flow is beyond Darcy's law")
    built = 0.5 * math.ceil(result["height"] / 0.5)
    cost = walls * (0.6 + built * (0.6 + 0.4 * price + 0.15 * coating)) + delta_t / 4
    return {"cost": cost, "release": 1e6 * walls * result["release"], "reynolds": result["reynolds"]}


def oil_cooler(
    diameter: float, length: float, tubes: float, passes: float, baffle: float, tube: str, fins: float
) -> dict[str, float]:
    """A shell of oil around plain or low-fin stock tubes of water. Duty is in kW, and pressure drops in kPa.

    `baffle` is the spacing over the shell's diameter. `fins` [1/m] has no effect on plain tubes.
    """
    water, oil = 6.0, 5.0  # kg/s
    bore, pitch = diameter - 2.49e-3, 1.25 * diameter
    shell = (diameter + pitch * math.sqrt(0.866 * tubes / 0.78)) * (1 + 0.015 * passes) + 0.012

    velocity = water / 995 / (tubes / passes * math.pi * bore**2 / 4)
    re_tube = 995 * velocity * bore / 8e-4
    h_tube = max(3.66, 0.023 * re_tube**0.8 * 5.4**0.4) * 0.61 / bore
    dp_tube = (0.3164 / re_tube**0.25 * length / bore + 4) * passes * 995 * velocity**2 / 2

    flux, hydraulic = oil / (0.2 * baffle * shell**2), 1.1 / diameter * (pitch**2 - 0.917 * diameter**2)
    re_shell = flux * hydraulic / 6e-3
    h_shell = 0.36 * re_shell**0.55 * 95 ** (1 / 3) * 0.13 / hydraulic
    dp_shell = math.exp(0.576) / re_shell**0.19 * flux**2 * length / baffle / (1700 * hydraulic)

    gain = price = 1.0
    if tube == "lowfin":
        gain, price = 1 + 0.0021 * fins * math.exp(-((fins / 1500) ** 2)), 1.4 + fins / 2000
        dp_shell *= 1.1 + fins / 4000

    area = tubes * math.pi * diameter * length
    resistance = (1 / h_shell + 3e-4) / gain + diameter / bore * (1 / h_tube + 2e-4) + 3e-5
    ntu, ratio = area / resistance / (oil * 2050), oil * 2050 / (water * 4180)
    root = math.hypot(1, ratio)
    effectiveness = 2 / (1 + ratio + root / math.tanh(ntu * root / 2))
    return {
        "cost": 900 + 4000 * shell + 750 * shell * length + 110 * area * price + 6 * tubes,
        "duty": effectiveness * oil * 133.25,
        "dp_tube": dp_tube / 1e3,
        "dp_shell": dp_shell / 1e3,
        "velocity": velocity,
    }


_CRASH_LIMITS = {
    "abdomen": 1,
    **dict.fromkeys(("upper_chest", "middle_chest", "lower_chest"), 0.32),
    **dict.fromkeys(("upper_rib", "middle_rib", "lower_rib"), 32),
    "pelvis": 4,
    "pillar_speed": 9.9,
    "door_speed": 15.7,
}

TUNING = {
    "batch-plant": design_problem(
        batch_plant,
        dict.fromkeys(("mixers", "reactors", "centrifuges"), Range(1, 3, integer=True))
        | dict.fromkeys(("mixer", "reactor", "centrifuge"), Range(250, 2500)),
        Goal.parse(minimize="cost", subject_to="hours <= 6000"),
        optimum=167428.0,
        best=(2, 2, 1, 1285.8, 1928.6, 2500.0),
        budget=80,
    ),
    "concrete-beam": design_problem(
        concrete_beam,
        {
            "bar": stock(0.2, 0.31, 0.44, 0.6, 0.79, 1.0),
            "bars": Range(2, 15, integer=True),
            "width": Range(6, 20),
            "depth": Range(15, 40),
        },
        Goal.parse(minimize="cost", subject_to=["strength >= 180", "slenderness <= 4"]),
        optimum=372.893,
        best=(1.0, 6, 9.04837, 36.1933),
        budget=50,
        jitter=0.003,
        meshed=["strength"],
    ),
    "car-side": design_problem(
        car_side,
        {
            "pillar": Range(0.5, 1.5, step=0.1),
            "brace": Range(0.45, 1.35),
            "floor": Range(0.5, 1.5, step=0.1),
            "cross": Range(0.5, 1.5),
            "beam": Range(0.875, 2.625, step=0.25),
            "belt": Range(0.4, 1.2),
            "rail": Range(0.4, 1.2, step=0.1),
        },
        Goal.parse(minimize="weight", subject_to=[f"{name} <= {top}" for name, top in _CRASH_LIMITS.items()]),
        optimum=23.5857,
        best=(0.5, 1.2258, 0.5, 1.2071, 0.875, 1.0381, 0.4),
        budget=60,
        jitter=0.005,
        meshed=_CRASH_LIMITS,
    ),
    "disc-brake": design_problem(
        disc_brake,
        {
            "inner": Range(55, 80),
            "outer": Range(65, 110),
            "force": Range(1000, 3000),
            "faces": Range(4, 20, integer=True),
            "lining": Choice(("organic", "sintered", "ceramic")),
        },
        Goal.parse(minimize="mass", subject_to=["3.9 <= stop_time <= 4", "pressure <= 1", "heat <= 1"]),
        optimum=0.514527,
        best=(79.9996, 87.7748, 2867.12, 8, "sintered"),
        budget=60,
    ),
    "injector": design_problem(
        injector,
        {"angle": Range(0, 1), "hydrogen": Range(0, 1), "oxygen": Range(0, 1), "tip": Range(0, 1, step=0.2)},
        Goal.parse(minimize="face", subject_to=["0.39 <= flame <= 0.41", "post <= 0.5"]),
        optimum=0.742347,
        best=(3e-06, 0.71007, 0.020212, 0.0),
        budget=40,
        jitter=0.01,
        meshed=["face", "flame", "post"],
    ),
    "bead-heater": design_problem(
        bead_heater,
        {
            "bead": stock(0.5e-3, 0.8e-3, 1.2e-3, 2e-3, 3e-3, log=True),
            "solid": Choice(("glass", "alumina", "steel")),
            "gap": Range(3e-3, 20e-3, log=True),
            "length": Range(0.04, 1.5, log=True),
            "speed": Range(2e-3, 20e-3, log=True),
        },
        Goal.parse(minimize="cost", subject_to=["duty >= 7000", "49.5 <= outlet <= 50.5"]),
        optimum=53.749,
        best=(0.002, "steel", 0.008842, 0.040008, 0.006328),
        budget=70,
        jitter=0.003,
        meshed=["cost", "duty"],
    ),
    "buried-wall": design_problem(
        buried_wall,
        {
            "grain": stock(1e-3, 1.4e-3, 2e-3, 2.8e-3, 4e-3, log=True),
            "fill": Choice(("rounded", "crushed", "graded")),
            "delta_t": Range(10, 60),
            "walls": Range(1, 5, integer=True),
            "coating": Range(0, 3),
        },
        Goal.parse(minimize="cost", subject_to=["release <= 3", "reynolds <= 1"]),
        optimum=15.5913,
        best=(0.002, "crushed", 40.572, 4, 2.1612),
        budget=60,
    ),
    "oil-cooler": design_problem(
        oil_cooler,
        {
            "diameter": stock(*(INCH * size for size in (0.5, 0.625, 0.75, 1))),
            "length": stock(*(FOOT * size for size in (6, 8, 10, 12, 16))),
            "tubes": Range(24, 320, step=8),
            "passes": stock(1, 2, 4, 6),
            "baffle": Range(0.2, 1),
            "tube": Choice(("plain", "lowfin")),
            "fins": Range(600, 1600),
        },
        Goal.parse(
            minimize="cost",
            subject_to=["duty >= 300", "dp_tube <= 50", "dp_shell <= 50", "1 <= velocity <= 2.5"],
        ),
        optimum=3853.5,  # By enumeration; polishing the best setting gains 0.013% more.
        best=(0.01905, 3.048, 40.0, 2.0, 0.86921, "lowfin", 905.02),
        budget=80,
        tolerance=0.005,
    ),
}
