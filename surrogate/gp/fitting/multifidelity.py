"""A predictor that builds on a cheap model's, if that helps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surrogate.gp.cheap import Cheap
from surrogate.gp.fitting.conditioning import one_thread
from surrogate.gp.fitting.cross_validation import validated
from surrogate.gp.fitting.hyperparameters import Prior
from surrogate.gp.fitting.intervals import GAIN_PER_ROW, percentile
from surrogate.gp.fitting.link import CONVINCING, Link, likeliest_link
from surrogate.gp.fitting.rows import Rows
from surrogate.gp.fitting.selection import STAGES
from surrogate.gp.kernel import Array, bend, squared_distances
from surrogate.gp.member import Member
from surrogate.gp.predictor import Predictor

MISLEADS, ADDS_NOTHING = "the full runs do not bear it out", "it tells no more than the full runs do"

_ONE_PLACE = 0.25
"""As a share of each input's range."""
_AMPLE = 2
"""Cheap runs for each full one."""
_STANDARD_ERRORS = 8
"""How far the factor may be out. The link is the likeliest of several, so its misses flatter it."""


def on_cheap(
    alone: Predictor,
    cheap: Predictor,
    observed: Array,
    x: Array,
    rows: Rows,
    fit: Callable[[Rows], Predictor],
) -> Predictor:
    """`alone` is what `fit` made of the `rows`, whose raw inputs are `x`. `cheap` is a fit to `observed`."""
    if not alone.validation.error:
        return alone
    predicted = cheap.mean(x)
    distinct = np.unique(np.c_[rows.unit, rows.y], axis=0, return_index=True)[1]
    some = np.random.default_rng(0).permutation(distinct)[: STAGES[0]]
    with one_thread():
        link = likeliest_link(rows.select(some), predicted[some], observed, Prior())
    if link is None or link.evidence < CONVINCING:
        return replace(alone, aside=MISLEADS)
    remainder = link.remainder(rows.y, predicted)
    std = None if rows.std is None else rows.std / np.hypot(rows.y, link.width)
    own = fit(replace(rows, y=remainder, plain=True, std=std))

    # Its own validation takes the factor for known.
    held = own.validation
    misses, reach = held.predicted - remainder, (held.upper - held.lower) / 2
    widening = max(1.0, percentile(link.misses, np.ones(len(some))) / (reach[some].mean() + 1e-300))
    if np.abs(link.misses).mean() > np.abs(misses[some]).mean():
        misses[some] = -link.misses
    band = link.output(remainder + misses + np.outer([0, -widening, widening], reach), predicted)
    spread = np.arcsinh(rows.y / link.width).std()
    shares = remainder.std() / spread, min(np.std(link.remainder(0 * rows.y, predicted)) / spread, 1)
    band, weights = np.clip(band, *alone.limits), rows.density_weights()
    validation = validated(band, rows.y, 0 * rows.y, weights, float(shares[0] * held.error))
    # Rows that both models solved hide the error of the cheap one's surrogate, so that counts apart.
    error = max(validation.error, float(shares[1] * cheap.validation.error))
    if (validation.error if len(observed) >= _AMPLE * len(rows) else error) > alone.validation.error:
        return replace(alone, aside=ADDS_NOTHING)
    part = Cheap(cheap, link.factor, link.width)
    apart = _rows_apart(rows.select(some))
    slope = 2 * np.std(part.part(observed)) * GAIN_PER_ROW ** min(2 - apart, 0)
    return replace(
        own,
        members=[
            _unsure_afar(member.widened(widening), own.axes.points(rows.unit), slope)
            for member in own.members
        ],
        cheap=replace(part, centre=float(part.part(predicted).mean()), lean=_lean(link, predicted[some])),
        limits=alone.limits,
        validation=replace(validation, error=error),
        description=f"a correction to {len(observed)} cheap runs",
    )


def _rows_apart(rows: Rows) -> float:
    """How many places they have tried. Rows that crowd round a search's optimum count as one."""
    places = bend(rows.unit, rows.declared)
    return float(np.sum(1 / np.exp(-squared_distances(places, places) / _ONE_PLACE**2).sum(axis=1)))


def _unsure_afar(member: Member, points: Array, slope: float) -> Member:
    """The cheap model may lack a term that shows only where the full one has not run.

    So the correction's interval grows by `slope` with the distance from the nearest of its `points`.
    """
    latent_slope = slope / abs(member.transform.scale * member.transform.spread)
    if latent_slope <= max(
        member.between.slopes.max(), _ONE_PLACE * member.far.multiplier * member.far.widest
    ):
        return member
    slopes = np.full(points.shape[1], latent_slope)
    return replace(member, between=replace(member.between, designs=points, slopes=slopes))


def _lean(link: Link, predicted: Array) -> float:
    """The share by which the factor may be wrong, as the slope of a straight line through the rows may.

    Any three rows may lie on a line by luck, and each further one makes that three times less likely.
    """
    count, spread = len(predicted), np.std(link.remainder(0 * predicted, predicted))
    scatter = np.sqrt(np.mean(link.misses**2)) / (spread + 1e-300)
    return float(np.clip(_STANDARD_ERRORS * scatter, 2 * GAIN_PER_ROW ** (2 - count), 1) / np.sqrt(count))
