import inspect
from dataclasses import dataclass
from typing import Annotated, TypedDict, Unpack

import pytest

from hifi.contract import Input, Output
from hifi.errors import InputError
from hifi.solver import Fidelity, Result, solver


@dataclass(frozen=True, kw_only=True)
class RodResult(Result):
    conductance: Annotated[float, Output("W/(m^2 K)")]


class Metal(TypedDict, total=False):
    k: Annotated[float, Input("W/(m K)", above=0, default=200.0)]


@solver("rod", revision=1)
def rod(
    *, length: Annotated[float, Input("m")] = 2.0, fidelity: Fidelity = "standard", **metal: Unpack[Metal]
) -> RodResult:
    return RodResult(conductance=metal["k"] / length)


def test_a_groups_inputs_are_ordinary_parameters():
    parameters = inspect.signature(rod).parameters
    assert list(parameters) == list(rod.inputs) == ["length", "k", "fidelity"]
    assert (parameters["k"].kind, parameters["k"].default) == (inspect.Parameter.KEYWORD_ONLY, 200)
    assert (rod().conductance, rod(k="0.4 kW/(m K)").conductance) == (100, 200)
    with pytest.raises(InputError, match="must be positive"):
        rod(k=0)


def test_positive_is_a_lower_limit_of_zero():
    assert Output(positive=True) == Output(limits=(0, float("inf")))
    assert Output(limits=(0, 1)).positive
    assert Output(positive=True, limits=(-1, 1)).limits == (0, 1)


def test_limits_that_leave_no_room_are_refused():
    with pytest.raises(InputError, match="the limits 1 and 0 leave no room"):
        Output(limits=(1, 0))
