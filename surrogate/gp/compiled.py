"""Fast predictions."""

from collections.abc import Callable

from surrogate.gp.kernels import Array
from surrogate.gp.predictor import Predictor


def compile_mean(predictor: Predictor) -> Callable[[Array], Array]:
    """A function from an (n, inputs) array to the (n,) predictions."""
    return predictor.mean


def compile_interval(predictor: Predictor) -> Callable[[Array], tuple[Array, Array, Array]]:
    """A function from an (n, inputs) array to the predictions and the two ends of their intervals."""
    return predictor.interval
