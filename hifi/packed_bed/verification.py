"""The packed bed against exact limits, a second implementation and Seben 1990."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

from scipy.interpolate import CubicSpline

from hifi.column.still_bed import zehner_schlunder
from hifi.packed_bed import coupled, heater, lte, mass
from hifi.packed_bed.moist_air import saturation_humidity, saturation_pressure, specific_heat
from hifi.registry import get_model
from hifi.verification import (
    SECOND,
    Check,
    case,
    case_of,
    computed_from,
    exact,
    last_digit,
    not_compared,
    reference_rows,
)

SYSTEM = "packed_bed"


def _output(model: str, name: str, inputs: Mapping[str, object]) -> float:
    """An undefined output becomes NaN, which agrees with nothing."""
    value = get_model(f"{SYSTEM}.{model}").evaluate(inputs).outputs[name]
    return math.nan if value is None else value


def _printed(source: str, quantity: str, printed: str, computed: float, reproduced: bool = True) -> Check:
    note = "" if reproduced else "beyond the last digit; the source does not give the error of its grid"
    return Check(source, quantity, float(printed), computed, absolute=last_digit(printed), unexplained=note)


@case_of("packed_bed.lte")
def developed_nusselt_and_entry_length() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "developed"):
        result = lte.run({name: row[name] for name in ("wall", "B", "D")})
        source = f"Seben 1990, Table {4.1 if row['wall'] == 'T' else 4.2}"
        where = f"wall {row['wall']}, B = {row['B']}, D = {row['D']}"
        nusselt, entry = f"Nu_fd, {where}", f"1e6 X_entry / B, {where}"
        length = 1e6 * result.X_entry / result.B_used
        for column, quantity, computed in (("Nu_fd", nusselt, result.Nu_fd), ("entry", entry, length)):
            yield _printed(source, quantity, row[column], computed, column not in row["differs"].split())
        yield Check(SECOND, nusselt, float(row["Nu_fd_independent"]), result.Nu_fd, absolute=1e-4)
        yield Check(SECOND, entry, float(row["entry_independent"]), length, absolute=1e-3)


@case
def independent_solution() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "independent"):
        number, model, name, value = (row.pop(column) for column in ("case", "model", "quantity", "value"))
        computed = _output(model, name, {column: cell for column, cell in row.items() if cell})
        # Near saturation the matrix numbers of `coupled` are ratios of small differences.
        tolerance = 3e-5 if model != "coupled" else 0.01 if name in ("Nu_m", "Sh_m") else 8e-5
        yield Check(
            SECOND,
            f"{model} {name}, case {number}",
            float(value),
            computed,
            relative=tolerance,
            model=f"{SYSTEM}.{model}",
        )


def _source(name: str) -> str:
    return SECOND if name == SECOND else exact(name)


@case
def limits_and_single_values() -> Iterator[Check]:
    for row in reference_rows(SYSTEM, "stated"):
        inputs = dict(item.split("=") for item in row["inputs"].split())
        yield Check(
            _source(row["source"]),
            f"{row['model']} {row['quantity']}, {row['inputs']}",
            float(row["value"]),
            _output(row["model"], row["quantity"], inputs),
            relative=float(row["tolerance"]),
            model=f"{SYSTEM}.{row['model']}",
        )


@case_of("packed_bed.lte")
def gain_over_darcy_flow() -> Iterator[Check]:
    """Darcy's law gives slug flow, whose Nu_fd is known exactly."""
    for wall, slug, published in (("T", math.pi**2 / 2, 13.0), ("q", 6.0, 26.0)):
        for B in (1e4, 1e7):
            yield Check(
                "Seben 1990, section 4.2.2",
                f"% gain in Nu_fd over Darcy flow, wall {wall}, B = {B:g}",
                published,
                100 * (lte.run({"wall": wall, "B": B}).Nu_fd / slug - 1),
                finding="the source gives one gain for each wall; these are the ends of its range of B",
            )


@case_of("packed_bed.generation")
def sphere_conductivity() -> Iterator[Check]:
    source = "Seben 1990, section 4.3.3"

    def ratio(name: str) -> float:
        return _output("generation", name, {"kp_kf": 0}) / _output("generation", name, {"kp_kf": 1})

    fall = 100 * (1 - ratio("Nu_fd"))
    yield _printed(source, "% fall of Nu_fd, kp_kf 1 to 0", "24", fall)
    yield Check(
        source,
        "% rise of Nu_m_fd, kp_kf 0 to 1",
        18.0,
        100 * (1 / ratio("Nu_m_fd") - 1),
        absolute=1.0,
        unexplained="the fall from kp_kf 1 to 0 is 18.0%, which may be what the source means",
    )


@case_of("packed_bed.mass")
def developed_humidity_profile() -> Iterator[Check]:
    for B, published, reproduced, second in ((1e5, "0.072", True, 0.0716), (1e7, "0.057", False, 0.0584)):
        result = mass(B=B)
        crossing = float(CubicSpline(result.Y, result.psi_star_fd).solve(1.0, extrapolate=False)[0])
        quantity = f"Y where the developed psi_star is 1, B = {B:g}"
        yield _printed("Seben 1990, section 5.2", quantity, published, crossing, reproduced)
        yield Check(SECOND, quantity, second, crossing, absolute=1e-4)


@case_of("packed_bed.coupled")
def moist_air() -> Iterator[Check]:
    source = computed_from("Seben 1990, appendix B")
    arithmetic = partial(Check, source, counts_as="arithmetic")
    for T, pressure in ((25.0, 3.16599), (30.0, 4.24149), (40.0, 7.37501), (100.0, 101.325)):
        yield arithmetic(f"P_s at {T:g} °C, kPa", pressure, saturation_pressure(T)[0], relative=5e-6)
    yield arithmetic("w_sat at 25 °C", 0.0200418, saturation_humidity(25.0, 101.42)[0], absolute=5e-8)
    yield arithmetic("c_p at 25 °C, kJ/(kg K)", 1.005940, specific_heat(25.0), absolute=5e-7)
    inlet = coupled(q=0, RH_e=0.25).T_s[0]
    yield Check(SECOND, "inlet T_s at the wall", 12.8915, float(inlet[0]), absolute=5e-5)
    yield Check(SECOND, "inlet T_s at the centre", 13.0308, float(inlet[-1]), absolute=5e-5)


@case_of("packed_bed.coupled")
def approach_to_saturation() -> Iterator[Check]:
    source = "Seben 1990, section 6.2"
    for Tw, published in ((30, "0.55"), (40, "0.30")):
        computed = _output("coupled", "RH_wall", {"RH_e": 0.75, "Tw": Tw, "X": 1e-4})
        yield _printed(source, f"RH_wall at the inlet, Tw = {Tw} °C", published, computed)
    note = "the source gives a rough length and no criterion; ours is RH_wall = 0.99"
    for B, length in ((1e7, 200.0), (1e5, 4.0)):
        computed = _output("coupled", "X_sat", {"B": B, "xi": 10.0})
        yield Check(source, f"X_sat, B = {B:g}", length, computed, finding=note)
    note = "the source's mean over its developed region, which ends near X = 200; Nu reaches 10.64 beyond it"
    for X in (30, 100, 200):
        computed = _output("coupled", "Nu", {"X": X})
        yield Check("Seben 1990, chapter 7", f"Nu of coupled at X = {X}", 9.6, computed, finding=note)


@case_of("packed_bed.lte")
def experiment_in_the_source() -> Iterator[Check]:
    yield not_compared(
        "Renken and Poulikakos 1988",
        "Nu and the entry length of water through glass spheres",
        "Seben 1990, section 4.2.3, finds her Nu below this experiment's and her entry lengths near it; "
        "she gives the comparison only in figures, and we have not compared ours",
    )


@case_of("packed_bed.heater")
def heater_with_either_closure() -> Iterator[Check]:
    for number, row in enumerate(reference_rows(SYSTEM, "heater"), 1):
        result = heater.run({name: cell for name, cell in row.items() if name in heater.inputs})
        for name in ("Q", "ntu", "pumping_power"):
            quantity = f"{name}, closure {row['closure']}, case {number}"
            yield Check(SECOND, quantity, float(row[name]), getattr(result, name), relative=1e-3)
    for kappa, expected in ((1, 1.0), (10, 3.87961), (1000, 17.5764)):
        yield Check(
            computed_from("Zehner and Schlünder's formula"),
            f"k_0 / k_f at k_s / k_f = {kappa}",
            expected,
            zehner_schlunder(0.37, kappa),
            relative=5e-6,
            counts_as="arithmetic",
        )


_WALL_CORRELATIONS = {
    "ntu_martin_nilles_1993": ("Martin and Nilles 1993", "closure real was fitted to this correlation"),
    "ntu_li_finlayson_1977": ("Li and Finlayson 1977", "this correlation was not used in the fit"),
    "ntu_yagi_wakao_1959": ("Yagi and Wakao 1959", "this correlation was not used in the fit"),
}


@case_of("packed_bed.heater")
def real_closure_beside_wall_correlations() -> Iterator[Check]:
    beside: dict[str, list[tuple[float, float]]] = {column: [] for column in _WALL_CORRELATIONS}
    for row in reference_rows(SYSTEM, "wall_correlations"):
        ntu = heater.run({name: row[name] for name in row if name in heater.inputs} | {"closure": "real"}).ntu
        quantity = f"ntu of {row['pair']}, H = {row['H']} m, Re_p = {row['Re_p']}"
        yield Check(SECOND, quantity, float(row["ntu"]), ntu, relative=1e-3)
        for column in filter(row.get, beside):
            beside[column].append((float(row[column]), ntu))
    for column, (citation, note) in _WALL_CORRELATIONS.items():
        least, *_, most = sorted(beside[column], key=lambda pair: pair[1] / pair[0])
        for side, pair in (("least", least), ("most", most)):
            quantity = f"ntu where ours is {side} beside plug flow, of {len(beside[column])} beds"
            yield Check(computed_from(citation), quantity, *pair, finding=note)
