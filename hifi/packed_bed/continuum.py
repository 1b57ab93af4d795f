"""When a real bed of spheres can be treated as a continuum."""

from hifi.errors import InputError

_ROUND_OFF = 1.0 + 1e-9


def continuum_warnings(*, H: float, d: float, L: float) -> tuple[str, ...]:
    """Refuse spheres that do not fit, and warn of a bed too few spheres wide or long. Sizes are in m."""
    if d > 2.0 * H:
        raise InputError(f"spheres of d = {d:g} m do not fit between plates 2 H = {2.0 * H:g} m apart")
    warnings = []
    if d / H > 0.2 * _ROUND_OFF:
        warnings.append(f"d / H = {d / H:.3g} is above 0.2: too few spheres across the gap for a continuum")
    if L / d < 10.0 / _ROUND_OFF:
        warnings.append(f"L / d = {L / d:.3g} is below 10: too few spheres along the bed for a continuum")
    return tuple(warnings)
