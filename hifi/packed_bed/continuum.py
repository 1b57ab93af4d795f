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
    return (*warnings, *too_few_spheres("L / d", L / d, "along the bed"))


def too_few_spheres(ratio: str, count: float, where: str) -> list[str]:
    """A warning if the length that `ratio` counts in spheres is under ten of them."""
    if count >= 10.0 / _ROUND_OFF:
        return []
    return [f"{ratio} = {count:.3g} is below 10: too few spheres {where} for a continuum"]
