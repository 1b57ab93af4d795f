import os
from pathlib import Path

import pandas as pd
import pytest

OUTPUTS = {
    "heat": 'heat = { file = "out.csv", column = "heat", unit = "W" }',
    "dp": 'dp = { after = "dp =", unit = "Pa" }',
    "peak": 'peak = { file = "out.csv", column = "heat", take = "max", unit = "W" }',
}


class Duct:
    """A quick program that logs each call. It is best at a gap of 3, and `dp` is 10 gap flow."""

    def __init__(self, write):
        self._write = write
        self.solver()
        self.study()

    def solver(self, before=""):
        log = Path("calls.txt").absolute()
        self._write(
            "case/solve.sh",
            f"""
            read gap flow < deck
            echo "$gap,$flow" >> '{log}'
            {before}
            awk -v g="$gap" -v f="$flow" 'BEGIN {{ heat = 100 - 5 * (g - 3)^2 + f
                printf "step,heat [W]\\n1,%.10g\\n2,%.10g\\n", heat + g, heat > "out.csv"
                printf "dp = %.10g\\n", 10 * g * f
                if (g < 4) print "settled" }}'
            echo done
            """,
        )
        self._write("case/deck", "{gap} {flow}\n")

    def study(
        self,
        *outputs,
        gap='{ low = 1, high = 5, unit = "mm" }',
        flow="2",
        model="",
        limit="",
        top="",
        name="duct.toml",
    ):
        lines = "\n".join(OUTPUTS.get(item, item) for item in outputs or ["heat"])
        self._write(
            name,
            f'{top}\n[model]\ntemplate = "case"\ncommand = ["sh", "solve.sh"]\n{model}\n'
            f"[inputs]\ngap = {gap}\nflow = {flow}\n[outputs]\n{lines}\n"
            f'[goal]\nmaximize = "heat"\nsubject_to = [{limit and repr(limit)}]\n',
        )

    @property
    def calls(self):
        return Path("calls.txt").read_text().split() if Path("calls.txt").exists() else []

    def runs(self, folder="runs/duct"):
        return pd.read_csv(Path(folder, "evaluations.csv"))


@pytest.fixture
def duct(write):
    if os.name != "posix":
        pytest.skip("needs sh and awk")
    return Duct(write)


class Rig:
    """A laboratory's study, whose best gap is 3 mm."""

    def __init__(self, write):
        self._write = write
        self.study()
        rows = [
            f"{gap},{flow},{100 - 8 * (gap - 3) ** 2 - 0.05 * (flow - 22) ** 2:.6g}"
            for gap in (1, 2.4, 3.6, 5)
            for flow in (10, 25, 40)
        ]
        write("results.csv", "\n".join(["gap [mm],flow [l/min],heat [W]", *rows]))

    def study(
        self,
        gap='{ low = 1, high = 5, unit = "mm" }',
        heat='{ unit = "W" }',
        more="",
        limit="",
        top="",
    ):
        self._write(
            "rig.toml",
            f'{top}\n[inputs]\ngap = {gap}\nflow = {{ low = 10, high = 40, unit = "l/min" }}\n{more}\n'
            f'[outputs]\nheat = {heat}\n[goal]\nmaximize = "heat"\nsubject_to = [{limit and repr(limit)}]\n',
        )

    def runs(self, folder="runs/rig"):
        return pd.read_csv(Path(folder, "evaluations.csv"))


@pytest.fixture
def rig(write):
    return Rig(write)
