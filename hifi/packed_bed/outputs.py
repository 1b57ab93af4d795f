"""Outputs that several packed-bed models share."""

from typing import Annotated

from hifi.contract import Output

PressureDrop = Annotated[float, Output("Pa", "over the length of the bed", positive=True)]
OutletTemperature = Annotated[float, Output("degC", "bulk outlet temperature")]
Reynolds = Annotated[float, Output("", "u H / nu", positive=True)]
SphereReynolds = Annotated[float, Output("", "u d / nu", positive=True)]
PressureNumber = Annotated[float, Output("", "pressure gradient, (-dP/dx) H^3 / (rho nu^2)", positive=True)]
WallTheta = Annotated[float, Output("", "theta at the wall")]
