"""The formulas beneath the search, against independent calculations."""

import numpy as np
import pytest
from scipy import integrate, stats

from optimize.model.failures import fit_classifier
from optimize.policy.acquisition import log_excess

CONTINUOUS = np.zeros(2, dtype=np.int64)


@pytest.mark.parametrize("z", [-30, -5, -1, 0, 3])
def test_log_excess_agrees_with_quadrature(z):
    shifted = integrate.quad(lambda gain: gain * np.exp(z * gain - gain**2 / 2), 0, np.inf)[0]
    assert log_excess(np.array(float(z))) == pytest.approx(np.log(shifted) + stats.norm.logpdf(z))


def test_the_classifier_finds_a_curved_edge():
    known, new = np.random.default_rng(0).random((2, 100, 2))
    classifier = fit_classifier(known, np.linalg.norm(known, axis=1) < 0.8, CONTINUOUS)
    assert np.mean((classifier.predict(new)[0] > 0) == (np.linalg.norm(new, axis=1) < 0.8)) > 0.93
