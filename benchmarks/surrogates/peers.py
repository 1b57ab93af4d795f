"""The peers. The first three come with its own defaults, on inputs scaled to the unit cube."""

import warnings
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.special import softmax

from surrogate.gp.kernel import Array

Moments = Callable[[Array], tuple[Array, Array]]
"""Unit inputs in; the mean and the standard deviation out."""


def fit_scikit_learn(unit: Array, y: Array) -> Moments:
    """Matern 5/2 with a length scale per input, on standardised outputs."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern

    # With the default bounds it often falls into lengths near zero, and predicts a constant.
    kernel = ConstantKernel() * Matern(np.ones(unit.shape[1]), (0.05, 1e5), nu=2.5)
    model = GaussianProcessRegressor(kernel, normalize_y=True, n_restarts_optimizer=2, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        model.fit(unit, y)
    return lambda points: model.predict(points, return_std=True)


def fit_smt(unit: Array, y: Array) -> Moments:
    """SMT's KRG."""
    from smt.surrogate_models import KRG

    model = KRG(print_global=False)
    model.set_training_values(unit, y)
    with warnings.catch_warnings(action="ignore"):
        model.train()
    return lambda points: (model.predict_values(points)[:, 0], np.sqrt(model.predict_variances(points)[:, 0]))


def fit_botorch(unit: Array, y: Array) -> Moments:
    """BoTorch's SingleTaskGP."""
    import torch
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.set_num_threads(1)
    torch.manual_seed(0)
    model = SingleTaskGP(torch.tensor(unit), torch.tensor(y)[:, None])
    with warnings.catch_warnings(action="ignore"):
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))

    def moments(points: Array) -> tuple[Array, Array]:
        with torch.no_grad(), warnings.catch_warnings(action="ignore"):
            posterior = model.posterior(torch.tensor(points)[:, None, :], observation_noise=True)
        return posterior.mean.numpy().ravel(), posterior.variance.sqrt().numpy().ravel()

    return moments


PEERS = {"scikit-learn": fit_scikit_learn, "SMT": fit_smt, "BoTorch": fit_botorch}


def fit_four_processes(x: Array, y: Array) -> Callable[[Array], Array]:
    """The mean of stock processes on x or log x and on y or log y, by the fourth root of their likelihoods.

    Each has Matern 5/2, a linear trend and noise. Only what is positive is logged.
    """
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern, WhiteKernel

    def member(log_x: bool, log_y: bool) -> tuple[float, Callable[[Array], Array]]:
        def scaled(points: Array) -> Array:
            both = np.vstack([x, points])
            both = np.log(both, out=both, where=log_x & (x.min(axis=0) > 0) & (both > 0))
            own = both[: len(x)]
            return (both[len(x) :] - own.min(axis=0)) / np.ptp(own, axis=0)

        z, stationary = np.log(y) if log_y else y, Matern(np.ones(x.shape[1]), (0.05, 100), nu=2.5)
        kernel = (
            ConstantKernel() * stationary + ConstantKernel() * DotProduct() + WhiteKernel(1e-3, (1e-9, 1))
        )
        with warnings.catch_warnings(action="ignore"):
            model = GaussianProcessRegressor(kernel, normalize_y=True).fit(scaled(x), z)
        evidence = model.log_marginal_likelihood_value_ - len(y) * np.log(z.std()) - log_y * z.sum()
        return evidence, lambda points: (np.exp if log_y else np.asarray)(model.predict(scaled(points)))

    forms = product((False, True), (False, True) if y.min() > 0 else (False,))
    evidences, means = zip(*(member(*form) for form in forms), strict=True)
    weights = softmax(np.array(evidences) / 4)
    return lambda points: weights @ [mean(points) for mean in means]
