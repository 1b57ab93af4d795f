"""Inputs that both regenerators declare alike."""

from typing import Annotated, Any, Literal

from hifi.contract import Input

Length = Annotated[float, Input("m", "length of the plates along the flow", above=0)]
Height = Annotated[float, Input("m", "height of a channel", above=0)]
Channels = Annotated[
    float, Input("", "number of channels; only a multiplier, so it may be fractional", above=0)
]

AXIAL_CONDUCTION = Input("", "conduction along the flow, in both media")
INTERFACE = Input("", "equal heat fluxes at the wall, or equal gradients, which is not physical")
Scheme = Annotated[
    Literal["second_order", "source"], Input("", "`source` is the first-order scheme of Oliveira (2008)")
]


UNIT_RATIO_WARNING = (
    "interface = unit_ratio is not physical: it does not conserve energy, and only reproduces Oliveira (2008)"
)


def given(**optional: Any) -> dict[str, Any]:
    """Those optional inputs that were not left at None."""
    return {name: value for name, value in optional.items() if value is not None}
