"""What a solve of the store returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

from hifi.contract import Output
from hifi.packed_bed import outputs
from hifi.packed_bed.storage.cycle import Blow
from hifi.profiles import Curves, Profile, Series
from hifi.solver import Result


def _share(description: str) -> Output:
    return Output("", description, limits=(0, 1))


@dataclass(frozen=True, kw_only=True)
class StoreResult(Result):
    """One charge, or one period of the steady cycle. What needs a discharge is undefined without one."""

    heat_in: Annotated[float, Output("J", "given up by the stream in the charge", positive=True)]
    heat_stored: Annotated[float, Output("J", "gained by spheres and fluid in the charge", positive=True)]
    heat_recovered: Annotated[
        float | None, Output("J", "taken up by the stream in the discharge", positive=True)
    ]
    heat_lost: Annotated[float, Output("J", "through the wall, in all blows")]
    capacity: Annotated[float, Output("J", "gain of spheres and fluid from t_cold to t_hot", positive=True)]
    utilisation: Annotated[float, _share("heat_stored / capacity")]
    effectiveness: Annotated[
        float, _share("heat_recovered, or heat_stored of a lone charge, over the most that a blow can carry")
    ]
    thermal_efficiency: Annotated[float | None, _share("the same heat over heat_in")]
    exergy_efficiency: Annotated[
        float | None,
        _share("exergy recovered over that offered plus pumping_work; needs t_cold >= t_ambient"),
    ]
    t_out_charge: Annotated[float, Output("K", "outlet at the end of the charge")]
    t_out_discharge: Annotated[float | None, Output("K", "outlet at the end of the discharge")]
    melt_fraction: Annotated[float | None, _share("molten part after the charge; needs latent")]
    pressure_drop: outputs.PressureDrop
    pumping_work: Annotated[float, Output("J", "of the pump or fan, in all blows", positive=True)]
    volume: Annotated[float, Output("m^3", "of the tank", positive=True)]
    ntu: Annotated[float, Output("", "transfer units of one blow, h a L / (G c_f)", positive=True)]
    biot: Annotated[float, Output("", "of a sphere, on its radius", positive=True)]
    reynolds: Annotated[float, Output("", "of a sphere, G d / mu", positive=True)]
    cycles: Annotated[int, Output("", "cycles computed on the way to the steady state", diagnostic=True)]
    residual: Annotated[
        float | None, Output("", "largest change over the last cycle, over the full range", diagnostic=True)
    ]

    charge: Blow = field(repr=False)
    discharge: Blow | None = field(repr=False)

    @cached_property
    def profiles(self) -> Mapping[str, Profile]:
        blows = {"charge": self.charge} | ({"discharge": self.discharge} if self.discharge else {})
        time, z = Series("time", "s", self.charge.time), Series("z", "m", self.charge.z)
        outlets = (Series(f"t_out_{name}", "K", blow.outlet) for name, blow in blows.items())
        temperatures = (
            Series(f"{medium}_after_{name}", "K", values)
            for name, blow in blows.items()
            for medium, values in (("fluid", blow.fluid), ("solid", blow.solid))
        )
        profiles = {
            "outlet": Curves("Outlet temperature", time, tuple(outlets)),
            "bed": Curves("Temperatures along the bed", z, tuple(temperatures)),
        }
        if self.melt_fraction is not None:
            molten = (Series(f"molten_after_{name}", "", blow.molten) for name, blow in blows.items())
            profiles["molten"] = Curves("Molten part of the spheres", z, tuple(molten))
        return profiles
