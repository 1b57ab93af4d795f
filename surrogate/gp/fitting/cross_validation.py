"""What a fit predicts for rows that it has not seen."""

from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from surrogate.gp.fitting.conditioning import SUPPORT, LeftOut, conditioned, one_thread
from surrogate.gp.fitting.designs import Designs
from surrogate.gp.fitting.hyperparameters import Fit, train
from surrogate.gp.fitting.rows import Rows
from surrogate.gp.kernel import Array
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import Validation
from surrogate.gp.transforms import Transform

MOST_REFITTED = 300
"""With more rows than this, no one of them sways the hyperparameters, and none are refitted."""

_FOLDS, _STEPS = 4, 10


class Conditioned(NamedTuple):
    posterior: Posterior
    left_out: LeftOut
    transform: Transform

    @classmethod
    def of(cls, fit: Fit, rows: Rows) -> Self:
        kernel, transform = fit.standardised(rows.y)
        latent, row_noise = transform.forward(rows.y), rows.noise(transform)[1]
        return cls(*conditioned(kernel, rows.unit, latent, row_noise), transform)

    def carried_over(self, predicted: Array, y: Array, scale: Transform) -> Array:
        """Its latent predictions of `y` on another scale: to first order, as some lie beyond its range."""
        own = self.transform
        return scale.forward(y) + (predicted - own.forward(y)) * np.exp(scale.log_slope(y) - own.log_slope(y))


def held_out(fit: Fit, rows: Rows, model: Conditioned) -> Array:
    """Each row's latent prediction from all the others, with hyperparameters refitted without its fold.

    A form that cannot bend its inputs has too little freedom to remember a row by.
    """
    if len(rows) > MOST_REFITTED or not fit.bent:
        return model.left_out.mean
    mean, fold = np.empty(len(rows)), np.arange(len(rows)) % _FOLDS
    with one_thread():
        for held in (fold == number for number in np.unique(fold)):
            refit = Conditioned.of(train(fit, rows.select(~held), steps=_STEPS), rows)
            mean[held] = refit.carried_over(refit.left_out.mean[held], rows.y[held], model.transform)
    # A refit may have found a better mode than the model's own.
    latent = model.transform.forward(rows.y)
    return max(mean, model.left_out.mean, key=lambda guess: np.abs(guess - latent).mean())


def held_out_by_design(fit: Fit, rows: Rows, scale: Transform, designs: Designs) -> tuple[Array, Array]:
    """Each row's latent prediction without its fold of designs, and its distance from those that remain."""
    (mean, distance), places = np.empty((2, len(rows))), rows.unit[:, designs.inputs]
    fold = designs.labels % (2 * _FOLDS)
    for held in (fold == number for number in np.unique(fold)):
        others = rows.select(~held).first(SUPPORT)
        refit = Conditioned.of(train(fit, others.first(MOST_REFITTED), steps=_STEPS), others)
        mean[held] = refit.carried_over(refit.posterior.mean(rows.unit[held]), rows.y[held], scale)
        distance[held] = KDTree(places[~held]).query(places[held])[0]
    return mean, distance


def validated(band: Array, y: Array, steps: Array, weights: Array, least_error: float) -> Validation:
    """`steps` is the size of the jump beside each row. One point in four there is put on the wrong side."""
    (predicted, lower, upper), size = band, np.ptp(y)
    error, spread = (
        np.average((misses / size) ** 2, weights=weights)
        for misses in (np.hypot(y - predicted, steps / 2), y - np.average(y, weights=weights))
    )
    inside = (lower <= y) & (y <= upper)
    return Validation(
        max(float(np.sqrt(error / spread)), least_error), float(np.average(inside, weights=weights)), *band
    )
