"""The surrogate of one output as a scikit-learn estimator."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from hifi.errors import InputError
from surrogate.gp.fitting.conditioning import estimator_of
from surrogate.gp.fitting.thorough import MIN_ROWS, fit_predictor
from surrogate.gp.kernel import Array
from surrogate.gp.member import NORMAL_95, Member
from surrogate.gp.predictor import UNLIMITED, Predictor
from surrogate.gp.transforms import Transform


class Regressor(RegressorMixin, BaseEstimator):
    """Gaussian processes that choose their own kernels and scales, with calibrated intervals.

    `log` lists the columns of X that were sampled on a logarithmic scale, and `categorical` those that hold
    the codes 0, 1, ... of categories. A `positive` output is never predicted below zero. Wild rows are
    set aside, and marked in `predictor_.outliers`, unless `keep_outliers`.

    >>> reynolds = np.geomspace(1e4, 1e6, 12)[:, None]
    >>> model = Regressor().fit(reynolds, 0.023 * reynolds[:, 0] ** 0.8)
    >>> model.predict([[1e5]]).round(1)
    array([230.])
    """

    def __init__(
        self,
        *,
        log: Sequence[int] = (),
        categorical: Sequence[int] = (),
        positive: bool = False,
        keep_outliers: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.log = log
        self.categorical = categorical
        self.positive = positive
        self.keep_outliers = keep_outliers
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, values = validate_data(self, X, y, y_numeric=True, dtype=np.float64, ensure_min_samples=MIN_ROWS)
        log, categorical = (self._mask(name, x.shape[1]) for name in ("log", "categorical"))
        if np.any(x[:, categorical] % 1) or np.any(x[:, categorical] < 0):
            raise InputError(
                "a categorical column must hold the codes 0, 1, ...; encode it with OrdinalEncoder"
            )
        seed = int(check_random_state(self.random_state).randint(2**31))
        self.predictor_ = fit_predictor(
            x,
            values,
            log=log,
            categorical=categorical,
            limits=(0, np.inf) if self.positive else UNLIMITED,
            keep_outliers=self.keep_outliers,
            seed=seed,
        )
        self.X_train_, self.y_train_ = x.copy(), values.astype(float)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """With `return_std`, also the deviation of a normal distribution whose 95% interval is as wide."""
        if not return_std:
            x = self._checked(X)
            return self.predictor_.mean(x)
        mean, lower, upper = self.predict_interval(X)
        return mean, (upper - lower) / (2 * NORMAL_95)

    def predict_interval(self, X: ArrayLike) -> tuple[Array, Array, Array]:
        """The prediction, and the lower and upper ends of its 95% interval."""
        x = self._checked(X)
        return self.predictor_.interval(x)

    def to_sklearn(self) -> TransformedTargetRegressor:
        """The same model, as a fitted `GaussianProcessRegressor` between its input and output transforms.

        Where it is an average of several, a `VotingRegressor` of such models takes that one's place.
        """
        check_is_fitted(self)
        kept = ~self.predictor_.outliers
        return as_sklearn(self.predictor_).fit(self.X_train_[kept], self.y_train_[kept])

    def _checked(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def _mask(self, name: str, columns: int) -> Any:
        if not all(
            not isinstance(index, bool | np.bool_) and index in range(columns)
            for index in getattr(self, name)
        ):
            raise InputError(
                f"{name} must list column numbers from 0 to {columns - 1}, not {getattr(self, name)}"
            )
        return np.isin(np.arange(columns), getattr(self, name))


def as_sklearn(predictor: Predictor) -> TransformedTargetRegressor:
    """The predictor's model, ready to be fitted to the same rows."""
    points, first = FunctionTransformer(partial(_points, predictor)), predictor.members[0]
    if len(predictor.members) == 1:
        return _transformed(make_pipeline(points, _process(first)), first.transform, predictor.limits)
    members = [
        (f"member {number}", _transformed(_process(member), member.transform, UNLIMITED))
        for number, member in enumerate(predictor.members, 1)
    ]
    average = VotingRegressor(members, weights=predictor.shares)
    return _transformed(make_pipeline(points, average), Transform(), predictor.limits)


def _process(member: Member) -> GaussianProcessRegressor:
    kernel = member.posterior.kernel
    return estimator_of(replace(kernel, variance=kernel.variance or 1.0))


def _transformed(
    regressor: BaseEstimator, transform: Transform, limits: tuple[float, float]
) -> TransformedTargetRegressor:
    inverse = partial(_output, transform, limits)
    return TransformedTargetRegressor(
        regressor, func=transform.forward, inverse_func=inverse, check_inverse=False
    )


def _output(transform: Transform, limits: tuple[float, float], latent: Array) -> Array:
    return np.clip(transform.inverse(latent), *limits)


def _points(predictor: Predictor, x: ArrayLike) -> Array:
    return predictor.points(predictor.rows(x))
