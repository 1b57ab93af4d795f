"""Flow, heat and mass transfer in a channel packed with spheres (Seben 1990), and three devices."""

from hifi.packed_bed.air_cooler import CoolerResult, cooler
from hifi.packed_bed.equilibrium import LteResult, lte
from hifi.packed_bed.evaporation import MassResult, mass
from hifi.packed_bed.fixed_spheres import GenerationResult, generation
from hifi.packed_bed.hydraulics import FlowResult, flow
from hifi.packed_bed.storage.model import store
from hifi.packed_bed.storage.result import StoreResult
from hifi.packed_bed.water_heater import HeaterResult, heater
from hifi.packed_bed.wet_spheres import CoupledResult, coupled

__all__ = [
    "CoolerResult",
    "CoupledResult",
    "FlowResult",
    "GenerationResult",
    "HeaterResult",
    "LteResult",
    "MassResult",
    "StoreResult",
    "cooler",
    "coupled",
    "flow",
    "generation",
    "heater",
    "lte",
    "mass",
    "store",
]
