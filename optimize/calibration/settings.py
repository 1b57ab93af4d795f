"""Every number that a calibration is tuned by."""

from dataclasses import dataclass
from statistics import NormalDist


@dataclass(frozen=True)
class CalibrationSettings:
    """A length is a share of an unknown's range. A deviation is a standard deviation of the fit."""

    # What is claimed
    confidence: float = 0.95  # of every interval, and of the values that are not ruled out
    false_alarm: float = 0.005  # of each test of the residuals; there are several, and few should cry wolf
    precision: float = 0.05  # deviations: a shorter step is not worth a run
    pooled_precision: float = 0.08  # the same while the slopes are the pool's, as a step takes many runs
    negligible: float = 0.2  # deviations that change no conclusion: from the best fit, or from a bound
    slope_doubt: float = 0.1  # the intervals rest on the slopes, and share their relative error
    exact: float = 1e-7  # of an output's size: no solver is trusted to more digits
    least_freedom: float = 0.5  # degrees of freedom below which residuals show nothing of their scatter

    # What is warned of
    poor: float = 0.2  # of an output's spread: a fit that leaves more may be a local minimum
    useless: float = 0.7  # of an output's spread: a constant does nearly as well
    same_minimum: float = 0.02  # the length within which two starts agree
    alike: float = 0.95  # the correlation of unknowns that cannot be told apart
    wide: float = 0.25  # the length from which half an interval says little
    on_limit: float = 1e-3  # the length within which a limit may hold the fit back, as for a bound
    hopeless: int = 8  # failures without a success, after which a row or a choice is given up
    most_listed: int = 10  # rows in one note

    # The Taylor series
    order: int = 4  # the next term counts as noise
    designs_per_unknown: int = 5  # the nearest ones, from which the slopes are learnt
    length_span: float = 30.0  # the terms shrink over a length within this factor of the range
    lengths: int = 13  # tried within that span
    length_prior: float = 4.0  # twice the variance of the length's logarithm, as few designs say little
    loudest_noise: float = 0.1  # the solver's own, as the length that would move the residuals as much
    noises: int = 7  # tried from `exact` up to that

    # Steps and test points
    first_step: float = 0.1  # the length for a first slope, far from the fit
    warm_step: float = 0.01  # the same where a cheap model has led, and the fit should be near
    longest_test: float = 0.25  # the length beyond which a test point says nothing of a slope
    shortest_stride: float = 0.01  # deviations to a test point, where the model bends sharply
    longest_stride: float = 30.0  # the same, where the solver is noisy
    strides: int = 8  # tried between the two
    worth_a_step: float = 0.05  # of the sum of squares: a step that gains it does not wait for slopes
    vague: float = 10.0  # lengths: the prior deviation, which keeps J^T J invertible
    longest_axis: float = 0.5  # no deviation counts as longer, since the range ends there
    stiffness: float = 1e6  # the weight of a limit on the unknowns, as a residual
    iterations: int = 30  # of least squares on the series; a step need not be exact
    reweightings: int = 3  # an estimated scatter and the fit depend on each other, but weakly

    # Sets of conditions that teach each other
    fewest_to_pool: int = 4  # with fewer sets, whole trials cost no more
    most_pooled_runs: int = 80  # single runs; the process then costs more time than it saves
    most_pooled_steps: int = 2  # then the trials give slopes of their own
    pool_caution: float = 2.0  # on its standard deviations, since a quick fit is too sure of itself
    pool_stencil: float = 5e-3  # the length of a central difference of the process
    pool_resolution: float = 1e-4  # a much shorter difference sees only its rounding

    cheap_share: float = 0.25  # of the budget; a misleading cheap model leaves the rest for the fit

    @property
    def quantile(self) -> float:
        """At which an interval ends."""
        return (1 + self.confidence) / 2

    @property
    def far_beyond(self) -> float:
        """The standard deviations that luck exceeds, either way, as often as a false alarm."""
        return NormalDist().inv_cdf(1 - self.false_alarm / 2)


SETTINGS = CalibrationSettings()
