"""A small study of each kind that has a page of its own sort. Each is made in the folder that it is given."""

import numpy as np
import pandas as pd
import pytest

import studies

CHANNEL = {
    "H": {"low": "3 mm", "high": "20 mm", "log": True, "unit": "m"},
    "d": {"low": "0.3 mm", "high": "4 mm", "log": True, "unit": "m"},
}
OUTPUTS = {"Q": {"unit": "W"}, "pump": {"unit": "W"}}


def heater(H, d, inlet=310.0):
    """Its best design lies in the corner between the limits on `pump` and on `d / H`."""
    heat = 100 / H**0.5 / d**0.1 * (1 - ((inlet - 310) / 100) ** 2)
    return {"Q": heat, "pump": 3e-7 / d**2, "rough": 2 + np.sin(9000 * d) * np.sin(3000 * H)}


def plain(folder):
    inlet = {"low": "20 degC", "high": "60 degC", "unit": "K"}
    goal = {"maximize": "Q", "subject_to": ["pump <= 0.1", "d / H <= 0.2"]}
    study = {"model": heater, "inputs": CHANNEL | {"inlet": inlet}, "outputs": OUTPUTS, "goal": goal}
    return studies.run(study, out=folder, budget=20)


def front(folder):
    study = {"model": heater, "inputs": CHANNEL, "outputs": OUTPUTS}
    return studies.run(study | {"goal": {"maximize": "Q", "minimize": "pump"}}, out=folder, budget=12)


def scatter(folder):
    inputs = {name: item | {"std": "3%"} for name, item in CHANNEL.items()}
    goal = {
        "maximize": "mean(Q)",
        "subject_to": ["chance(pump <= 0.1) >= 0.99", "chance(d / H <= 0.2) >= 0.99"],
    }
    return studies.run(
        {"model": heater, "inputs": inputs, "outputs": OUTPUTS, "goal": goal}, out=folder, budget=16
    )


def pipe(L, Te, nu):
    return {"T": Te + 10 * L, "cost": L + Te / 100, "dp": 1e6 * nu * L}


def cases(folder):
    study = {
        "model": pipe,
        "inputs": {"L": {"low": 1, "high": 8}},
        "cases": {"winter": {"Te": 6, "nu": 7.5e-7, "weight": 3}, "summer": {"Te": 22, "nu": 6.5e-7}},
        "goal": {"minimize": "mean(cost)", "subject_to": ["lowest(T) >= 52", "dp <= 5"]},
    }
    return studies.run(study, out=folder, budget=16)


def wall(h, rise=1.0):
    return {"resistance": 1 / h, "heat": h * rise}


def _calibration(folder, heat):
    pd.DataFrame({"rise": [1, 2, 3, 4], "heat": heat, "heat_std": 0.5}).to_csv(
        folder / "rig.csv", index=False
    )
    study = {
        "model": wall,
        "inputs": {"h": {"low": 5, "high": 45}},
        "goal": {"fit_to": str(folder / "rig.csv")},
    }
    return studies.run(study, out=folder / "run")


def _rig_table(folder):
    """Two clusters of tests, with nothing between them. No fit can predict `junk`."""
    rng = np.random.default_rng(0)
    place = np.r_[0.2 * rng.random(10), 0.8 + 0.2 * rng.random(10)]
    flow, gap = 20 + 200 * place, 1 + 4 * place + 0.2 * rng.random(20)
    junk = rng.lognormal(0, 8, 20)
    columns = {
        "flow [kg/h]": flow,
        "gap [mm]": gap,
        "duty [W]": flow**0.7,
        "dp [Pa]": flow**1.8 / gap,
        "junk": junk,
    }
    pd.DataFrame(columns).to_csv(folder / "rig.csv", index=False)
    return folder / "rig.csv"


def table(folder):
    return studies.fit(
        _rig_table(folder), inputs=["flow", "gap"], outputs=["duty", "dp", "junk"], out=folder / "run"
    )


def store(speed, rise):
    x = np.linspace(0, 1, 21)
    return {"x": x, "T": rise * np.exp(-x / speed), "heat": rise * speed}


def curve(folder):
    inputs = {"speed": {"low": 0.2, "high": 0.8}, "rise": {"low": 20, "high": 60}}
    study = {"model": store, "inputs": inputs, "outputs": {"T": {"along": "x", "unit": "K"}}}
    return studies.sample(study, 10, out=folder)


KINDS = {
    "plain": plain,
    "front": front,
    "cases": cases,
    "scatter": scatter,
    "calibration": lambda folder: _calibration(folder, [20.3, 39.6, 60.4, 79.9]),
    "misfit": lambda folder: _calibration(folder, [40, 20, 90, 55]),
    "table": table,
    "curve": curve,
}


def every_kind(*quick):
    """Run a test on each kind of page: on these always, and on the rest among the slow tests."""
    kinds = [kind for kind in KINDS if kind != "misfit"]
    return pytest.mark.parametrize(
        "kind", [pytest.param(kind, marks=() if kind in quick else pytest.mark.slow) for kind in kinds]
    )
