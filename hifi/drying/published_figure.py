"""The ten curves of Lima & Nebra's Fig. 5, as they were drawn and as they should be."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from hifi.contract import Input, Output
from hifi.drying.dimensionless import PAPER_ALPHA_OVER_D, unphysical_theta
from hifi.profiles import Array, Curves, Profile, Series
from hifi.solver import Result, solver
from hifi.verification import reference_rows


@dataclass(frozen=True, kw_only=True)
class FigureResult(Result):
    """One curve at `Fo_c`, and its history."""

    theta: Annotated[float, Output("", "temperature by eq. 12 with the legend's V and R; not physical")]
    theta_consistent: Annotated[
        float, Output("", "the same with V = R (alpha / D) Bi_c / Bi_m, as it must be")
    ]
    fouriers: Array
    histories: Array

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        lines = tuple(
            Series(name, "", row)
            for name, row in zip(("theta", "theta_consistent"), self.histories, strict=True)
        )
        return {
            "heating": Curves("Heating of the body", Series("Fo_c", "", self.fouriers), lines, log_x=True)
        }


@solver("drying.figure5", revision=1, neglects="the energy balance, so it serves only to redraw the figure")
def figure5(
    *,
    curve: Annotated[
        Literal["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"],
        Input("", "the entry of the figure's legend"),
    ] = "d",
    Fo_c: Annotated[float, Input("", "thermal Fourier number", above=0)] = 1e7,
) -> FigureResult:
    """Fig. 5 of Lima & Nebra redrawn, whose curves break the energy balance.

    >>> round(figure5(curve="d", Fo_c=1000).theta, 6)
    -0.210308
    """
    (row,) = (row for row in reference_rows("drying", "figure5") if row["curve"] == curve)
    drawn = {name: float(row[name]) for name in ("S", "Bi_m", "Bi_c", "P", "Q", "V", "R")}
    consistent = drawn | {"V": drawn["R"] * PAPER_ALPHA_OVER_D * drawn["Bi_c"] / drawn["Bi_m"]}
    fouriers = Fo_c * np.geomspace(1e-7, 1, 211)
    histories = np.array([unphysical_theta(fouriers, **groups) for groups in (drawn, consistent)])
    theta, theta_consistent = histories[:, -1].tolist()
    return FigureResult(
        theta=theta, theta_consistent=theta_consistent, fouriers=fouriers, histories=histories
    )
