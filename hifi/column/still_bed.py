"""k_0 / k_f, the conductivity of a bed of spheres without flow over that of its fluid.

`porosity` is e, and `kappa` is k_s / k_f.
"""

import math

_SERIES_REACH = 0.01
_SERIES_TERMS = 6


def hadley(porosity: float, kappa: float) -> float:
    """The mean of a loose and a consolidated bed, with weight alpha on the second (Hadley 1986).

    f = 0.8 + 0.1 e,    log10(alpha) = -1.084 - 6.778 (e - 0.298)
    """
    e = porosity
    f, alpha = 0.8 + 0.1 * e, min(10 ** (-1.084 - 6.778 * (e - 0.298)), 1.0)
    loose = (e * f + kappa * (1 - e * f)) / (1 - e * (1 - f) + kappa * e * (1 - f))
    consolidated = (2 * kappa**2 * (1 - e) + (1 + 2 * e) * kappa) / ((2 + e) * kappa + 1 - e)
    return (1 - alpha) * loose + alpha * consolidated


def zehner_schlunder(porosity: float, kappa: float) -> float:
    """Zehner and Schlünder's unit cell, without radiation or flattened contacts.

        k_0 / k_f = 1 + sqrt(1 - e) (k_c - 1),    B = 1.25 ((1 - e) / e)^(10/9),    N = 1 - B / kappa
        k_c = (2 / N) [B (1 - 1 / kappa) ln(kappa / B) / N^2 - (B + 1) / 2 - (B - 1) / N]

    The form is that of the TransiEnt library. That 1.25 is the factor for spheres is unconfirmed. Near N = 0
    the bracket cancels, and k_c = 2 sum N^j [(B - 1) / (j + 3) + 1 / (j + 2)] takes its place.

    >>> round(zehner_schlunder(0.37, 10.0), 5)
    3.87961
    """
    if porosity >= 1.0:
        return 1.0
    B = 1.25 * ((1.0 - porosity) / porosity) ** (10 / 9)
    N = 1.0 - B / kappa
    if abs(N) < _SERIES_REACH:
        core = 0.0
        for j in range(_SERIES_TERMS):
            core += 2.0 * N**j * ((B - 1.0) / (j + 3) + 1.0 / (j + 2))
    else:
        logarithmic = B * (1.0 - 1.0 / kappa) * math.log(kappa / B) / N / N
        core = 2.0 / N * (logarithmic - (B + 1.0) / 2.0 - (B - 1.0) / N)
    return 1.0 + math.sqrt(1.0 - porosity) * (core - 1.0)
