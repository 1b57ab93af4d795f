"""Published and exact values for the ice cylinder."""

from hifi.ice_cylinder.verification.closed_forms import (
    air_cross_flow,
    grid_convergence_index,
    melting_correlations,
    plane_wall,
)
from hifi.ice_cylinder.verification.concentric import annulus, annulus_extrapolated
from hifi.ice_cylinder.verification.conduction import (
    conduction_times,
    early_temperatures,
    one_phase_melting,
    one_phase_melting_in_two_dimensions,
    quasi_steady_limit,
    warming_of_a_liquid_cylinder,
)
from hifi.ice_cylinder.verification.source_runs import (
    experiments_in_the_source,
    freezing,
    melting,
    melting_in_air,
    melting_on_the_fine_grid,
    more_freezing,
)

__all__ = [
    "air_cross_flow",
    "annulus",
    "annulus_extrapolated",
    "conduction_times",
    "early_temperatures",
    "experiments_in_the_source",
    "freezing",
    "grid_convergence_index",
    "melting",
    "melting_correlations",
    "melting_in_air",
    "melting_on_the_fine_grid",
    "more_freezing",
    "one_phase_melting",
    "one_phase_melting_in_two_dimensions",
    "plane_wall",
    "quasi_steady_limit",
    "warming_of_a_liquid_cylinder",
]
