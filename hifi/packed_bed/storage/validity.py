"""Where the store's equations stop describing a real tank."""

from collections.abc import Iterator

from hifi.materials import Materials
from hifi.packed_bed.continuum import too_few_spheres
from hifi.packed_bed.storage.cycle import Blow
from hifi.packed_bed.storage.tank import Tank

STEFAN_BOLTZMANN = 5.670374e-8
TOLERATED_RADIATION = 0.2
"""Of the conductivity that would spread a front as the model does, G c_f L / Pe."""
TOLERATED_DRIFT = 0.01
"""Of the span. The grid's own overshoot is less."""


def tank_warnings(tank: Tank, used: Materials) -> Iterator[str]:
    particle = tank.packing.diameter
    yield from too_few_spheres("diameter / particle", tank.diameter / particle, "across the tank")
    yield from too_few_spheres("length / particle", tank.length / particle, "along the bed")
    if tank.latent and tank.biot > 1:
        yield (
            f"biot = {tank.biot:.3g} is above 1, but a melting sphere is given one temperature; near 13, "
            "that has put heats 3% off, and the outlet 10% of the span"
        )
    if tank.latent and tank.molten(tank.t_cold) == tank.molten(tank.t_hot):
        yield (
            f"nothing melts between t_cold and t_hot, since t_melt = {tank.t_melt:g} K; "
            "a bare temperature is in kelvin"
        )
    yield from used.compressibility_warnings(tank.pressure_drop)
    radiation = 4 * STEFAN_BOLTZMANN * ((tank.t_hot + tank.t_cold) / 2) ** 3 * particle
    spreading = tank.coefficients.stream * tank.length / tank.peclet
    if used.is_gas and radiation > TOLERATED_RADIATION * spreading:
        yield (
            f"radiation between the spheres is neglected, but would add {radiation / spreading:.0%} to the "
            "conduction that spreads the front, so the store looks better than it is"
        )


def drift_warnings(tank: Tank, used: Materials, blows: list[Blow]) -> list[str]:
    """The room can take the fluid beyond both inlets' temperatures, to where it freezes or boils."""
    margin = TOLERATED_DRIFT * tank.span
    low, high = tank.t_cold, tank.t_hot
    if tank.t_ambient < low - margin:
        low = min(low, *(min(blow.fluid.min(), blow.outlet.min()) for blow in blows))
    if tank.t_ambient > high + margin:
        high = max(high, *(max(blow.fluid.max(), blow.outlet.max()) for blow in blows))
    if high - low < tank.span + margin or used.phase_warnings(tank.t_cold, tank.t_hot):
        return []
    return used.phase_warnings(float(low), float(high))


def room_warnings(effectiveness: float) -> list[str]:
    if 0 <= effectiveness <= 1:
        return []
    return [
        f"effectiveness = {effectiveness:.3g} is outside 0 to 1, because heat through the wall outweighs "
        "what the store does; check wall_loss and t_ambient"
    ]
