"""The files in `exports/` have made-up numbers, in the layout that each program writes."""

from pathlib import Path

import pytest

from hifi import InputError
from hifi.tables import read_table

EXPORTS = Path(__file__).with_name("exports")


def vectors(*names):
    return [f"{name}_{axis}" for name in names for axis in "xyz"]


# Each file's rows, its columns with their units, and some values of one row.
RIGHT = {
    "fluent-report.out": (
        10,
        ["Time Step", "outlet-temp", "wall-heat", "flow-time"],
        {"flow-time": 2, "outlet-temp": 319.463, "wall-heat": 586.405},
    ),
    "fluent-plot.xy": (
        10,
        ["Position", "Static Temperature"],
        {"Position": 0.2, "Static Temperature": 337.927},
    ),
    "comsol-table.csv": (
        12,
        [
            "t_fin [mm]",
            "u_in [m/s]",
            "Temperature, Point: (0, 0.01) [K]",
            "Heat flux, x component [W/m^2]",
            "Pressure drop [Pa]",
        ],
        {"t_fin": 2, "u_in": 1, "Temperature": 348.735, "Heat flux x component": 4594.79},
    ),
    "comsol-table.txt": (
        12,
        ["t_fin [mm]", "u_in [m/s]", "Average base temperature [K]", "Pressure drop [Pa]"],
        {"t_fin": 2, "u_in": 1, "Average base temperature": 348.735, "Pressure drop": 14},
    ),
    "comsol-data.csv": (
        12,
        ["X [mm]", "Y [mm]", "T [K]", "int1(x, y) [W/m^2]"],
        {"X": 5, "Y": 4, "T": 316, "int1(x, y)": 610},
    ),
    "openfoam-forces.dat": (
        8,
        ["Time", *vectors("forces_pressure", "forces_viscous", "moments_pressure", "moments_viscous")],
        {"Time": 400, "forces_pressure_x": 13.1036, "moments_viscous_z": 0.0110364},
    ),
    "openfoam-force.dat": (
        8,
        ["Time", *vectors("total", "pressure", "viscous")],
        {"Time": 400, "total_x": 15.2508, "viscous_x": 2.14715},
    ),
    "openfoam-surfaceFieldValue.dat": (
        8,
        ["Time", "areaAverage(T)", "areaAverage(p)", *vectors("areaAverage(U)")],
        {"Time": 400, "areaAverage(T)": 320.803, "areaAverage(p)": 45.5182, "areaAverage(U)_x": 1.12642},
    ),
    "openfoam-probes.dat": (
        8,
        ["Time", "Probe 0", "Probe 1"],
        {"Time": 400, "Probe 0": 312.642, "Probe 1": 322.124},
    ),
    "workbench-design-points.csv": (
        12,
        [
            "Name",
            "fin_height [mm]",
            "inlet_velocity [m s^-1]",
            "Temperature Maximum [C]",
            "pressure_drop [Pa]",
        ],
        {"fin_height": 20, "P2": 2, "Temperature Maximum": 55.5032, "P3": 45.2686},
    ),
    "su2-history.csv": (
        8,
        ["Time_Iter", "Outer_Iter", "Inner_Iter", "rms[Rho]", "rms[RhoE]", "CD"],
        {"Inner_Iter": 40, "rms[Rho]": -3, "CD": 0.022636},
    ),
    "fortran-exponents.dat": (9, ["x", "T", "c"], {"x": 1, "T": 350, "c": 2.5e-120}),
}


def headings(table):
    return [f"{name} [{table.unit(name)}]".removesuffix(" []") for name in table.names]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "export").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "export", **options)

    return read


@pytest.mark.parametrize(("end", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
@pytest.mark.parametrize("name", RIGHT)
def test_an_export_has_its_names_units_and_values(read, name, end, encoding):
    count, columns, row = RIGHT[name]
    for expected in ((), row):
        table = read((EXPORTS / name).read_text().replace("\n", end), encoding, expected=expected)
        assert (len(table), headings(table), table.notes) == (count, columns, ())
        assert pytest.approx(tuple(row.values()), rel=1e-5, abs=0) in zip(
            *map(table.numbers, row), strict=True
        )


def comsol_text(*names):
    header = "".join(f"{name:<24} " for name in (f"% {names[0]}", *names[1:]))
    return f"% Model:  m.mph\n% Version:  COMSOL 5.6\n{header}\n" + "".join(
        f"{i + 1:<25}" for i in range(len(names))
    )


# In each, the last row counts 1, 2, 3, ...
KINDS = {
    "fluent, by zone": (
        '"r-file"\n"Iteration" "r etc.."\n("Iteration" "r(in)" "heat(wall)")\n1 2 3\n',
        ["Iteration", "r(in)", "heat(wall)"],
    ),
    "fluent, restarted": (
        '"f"\n"Iteration" "t"\n("Iteration" "t")\n0 0\n"f"\n("Iteration" "t")\n1 2\n',
        ["Iteration", "t"],
    ),
    "comsol, points": (
        comsol_text(
            "k (W/(m*K))",
            "Temperature (K), Point: 5",
            "Temperature (K), Point: (0, 0.01)",
            "Average Nusselt number on wall",
            "Total heat rate (W)",
        ),
        [
            "k [W/(m*K)]",
            "Temperature, Point: 5 [K]",
            "Temperature, Point: (0, 0.01) [K]",
            "Average Nusselt number on wall",
            "Total heat rate [W]",
        ],
    ),
    "comsol, a long first name": (
        comsol_text("Thickness of the base plate (mm)", "T (K)"),
        ["Thickness of the base plate [mm]", "T [K]"],
    ),
    "comsol, axisymmetric": (
        "% Model;m.mph\n% Version;COMSOL 6.2\n% Dimension;2\n% Length unit;µm\n"
        "% r;z;f(0, 1, 2) (K) @ t=0.5;Nu\n1;2;3;4\n",
        ["r [µm]", "z [µm]", "f(0, 1, 2) @ t=0.5 [K]", "Nu"],
    ),
    "openfoam, porous": (
        "# Time forces(pressure viscous porous) moment(pressure viscous porous)\n"
        "1 ((2 3 4) (5 6 7) (8 9 10)) ((11 12 13) (14 15 16) (17 18 19))\n",
        [
            "Time",
            *vectors(*(f"{a}_{b}" for a in ("forces", "moment") for b in ("pressure", "viscous", "porous"))),
        ],
    ),
    "openfoam, commas": (
        "# Time\tforces (pressure, viscous)\n1\t(((2,3,4),(5,6,7)))\n",
        ["Time", *vectors("forces_pressure", "forces_viscous")],
    ),
    "openfoam, spaces": (
        "# Time (a_x a_y a_z) (b_x b_y b_z)\n1 (2 3 4) (5 6 7)\n",
        ["Time", *vectors("a", "b")],
    ),
    "openfoam, no brackets": (
        "# CofR : (0 0 0)\n#\n# Time \ta_x a_y a_z\tb_x b_y b_z\n1 \t2 3 4\t5 6 7\n",
        ["Time", *vectors("a", "b")],
    ),
    "openfoam, regions": (
        "# Time\tsum(in,T)\tsum(in,U)\n1\t2\t(3 4 5)\n",
        ["Time", "sum(in,T)", *vectors("sum(in,U)")],
    ),
    "openfoam, scalars": (
        "# Region : all\n# Cells : 20\n# Time      \tmin(T)\n1      \t2\n",
        ["Time", "min(T)"],
    ),
    "openfoam, a tensor": (
        "# Time\tR\n1\t(2 3 4 5 6 7)\n",
        ["Time", "R_xx", "R_xy", "R_xz", "R_yy", "R_yz", "R_zz"],
    ),
    "openfoam, vector probes": (
        "# Probe 0 (0 0 0) # Not Found\n# Probe 1 (1 0 0)\n# Probe 1\n# Time\n1 (2 3 4)\n",
        ["Time", *vectors("Probe 1")],
    ),
    "openfoam, one line of probes": (
        "# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n# Time 0 1\n1 2 3\n",
        ["Time", "Probe 0", "Probe 1"],
    ),
    "workbench, comments": (
        "# ,P1 - a [mm],mine,P12 - Heat flux, x [W m^-2],P3 - n,\n"
        "Name,P1,P3,P12\n0,0,0,0\n# failed, twice\n1,2,3,4\n",
        ["Name", "a [mm]", "n", "Heat flux, x [W m^-2]"],
    ),
    "dakota": ("%eval_id x1 response_fn_1\n1 2 3\n", ["eval_id", "x1", "response_fn_1"]),
    "labview": (
        "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\n"
        "Channels\t2\t\t\nSamples\t1\t1\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tT_in\tT_out\n1\t2\t3\n",
        ["X_Value", "T_in", "T_out"],
    ),
}


@pytest.mark.parametrize(("text", "columns"), KINDS.values(), ids=KINDS)
def test_other_files_of_each_kind(read, text, columns):
    table = read(text)
    assert headings(table) == columns
    assert [table.numbers(name)[-1] for name in table.names] == list(range(1, len(columns) + 1))


def test_wall_heat_flux_keeps_its_patches(read):
    table = read(
        "# Wall heat-flux\n# Time \tpatch \tmin \tmax \tintegral\n1\thot\t2\t3\t4\n1\tcold\t5\t6\t7\n"
    )
    assert (table.texts("patch"), table.numbers("integral").tolist()) == (["hot", "cold"], [4, 7])


def test_the_curves_of_a_plot_are_told_apart(read):
    table = read('(labels "x" "T")\n((xy/key/label "a")\n0\t1\n)\n\n((xy/key/label "b c")\n0\t2\n)\n')
    assert (table.texts("curve"), table.numbers("T").tolist()) == (["a", "b c"], [1, 2])
    assert "several curves" in table.notes[0]


def test_points_that_differ_only_in_punctuation_stay_apart(read):
    table = read('a,"T (K), Point: (0, 1)","T (K), Point: (0, -1)"\n1,2,3\n')
    assert table.whole_names(["T", "point:(0", "-1)", "a"]) == ["T, Point: (0, -1)", "a"]
    with pytest.raises(InputError, match="could each be 'T'"):
        table.numbers("T")


def test_padded_names_that_could_end_in_two_places_are_refused(read):
    with pytest.raises(InputError, match="export it as CSV"):
        read(comsol_text("x", "mean value over the whole of it", "peak value"))


NONE = float("nan")


@pytest.mark.parametrize(
    ("file", "position", "name", "unit", "values"),
    [
        ("graphtec.csv", 4, "CH1", "degC", [21.5, -2.5, 123.5]),
        ("graphtec.csv", 5, "CH2", "K", [295.15, NONE, NONE]),
        ("benchlink.txt", 2, "Time", "s", [0, 9.986, 19.986]),
        ("benchlink.txt", 5, "102", "K", [295.25, NONE, 296.15]),
        ("trnsys-plotter.out", 3, "Qu", "W", [1000, 2000, 1000]),
        ("hobo-mx.csv", 5, "Full Range", "mS/cm", [0.005, 0.006, NONE]),
        ("testo.csv", 2, "K1", "K", [294.65, NONE, 295.05]),
        ("testo.csv", 3, "K2", "", [0.452, 0.461, 0.47]),
        ("testo.csv", 4, "Druck", "Pa", [99990, 100120, 100240]),
        ("campbell.dat", 4, "Temp_C_Avg(2)", "K", [NONE, NONE, 295.65]),
        ("netzsch.csv", 3, "DSC", "W/kg", [100, 200]),
    ],
)
def test_a_loggers_column_is_read_by_name_or_position(file, position, name, unit, values):
    for column, expected in ((name, [name]), (position, [])):
        found = read_table(EXPORTS / file, expected=expected).numbers(column, unit)
        assert found == pytest.approx(values, nan_ok=True)
