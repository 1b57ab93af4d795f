import pytest

from hifi import SolverError
from hifi.adapters.program.reductions import Reduction

TIME = [0, 1, 1, 2, 10]
RAMP = [3 + 2 * time for time in TIME]


@pytest.mark.parametrize(
    ("reduction", "value"),
    [
        (Reduction("integral"), 130),
        (Reduction("mean"), 13),
        (Reduction(mean_of_last="100%"), 13),
        (Reduction(mean_of_last="20%"), 21),
        (Reduction(mean_of_last="90%"), 14),
        (Reduction(mean_of_last=3), 14),
        (Reduction(mean_of_last=1), 23),
        (Reduction("max"), 23),
    ],
)
def test_a_ramp_is_reduced_exactly_on_uneven_steps(reduction, value):
    assert reduction(RAMP, TIME) == pytest.approx(value)
    assert reduction(RAMP, [50 - time for time in TIME]) == pytest.approx(value)


@pytest.mark.parametrize(("over", "message"), [([0, 2, 1], "turns back, from 2 to 1"), ([4] * 3, "is 4")])
@pytest.mark.parametrize("reduction", [Reduction("mean"), Reduction(mean_of_last="50%")])
def test_an_abscissa_must_advance(reduction, over, message):
    with pytest.raises(SolverError, match=message):
        reduction([1, 2, 3], over)
