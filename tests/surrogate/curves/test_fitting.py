import numpy as np
import pytest

from hifi.curves import Curve, CurveOutput, no_curve
from surrogate import Choice, Range, Run, Space, plan
from surrogate.curves.answer import answer_of
from surrogate.curves.learning import learn_curve
from surrogate.trust import Judge

SPACE = Space({"a": Range(1, 2)})
ALONG_X = CurveOutput("x")


def runs_of(solver, count, space=SPACE):
    return [
        Run(design, curves={"y": Curve("x", *map(np.asarray, solver(**design)))})
        for design in plan(space, count)
    ]


def learnt(runs, declared=ALONG_X, space=SPACE, **options):
    return learn_curve("y", declared, space, runs, **options)


def asked(curve, at=None, **design):
    judge = Judge(support=curve.support, set_aside=curve.set_aside)
    return answer_of(curve, {name: np.array([value]) for name, value in design.items()}, judge, at)


def judged(curve, solver, designs=(1.13, 1.37, 1.52, 1.71, 1.88)):
    """The largest error at the solver's own points, and the share of them that the band covers."""
    errors, inside = [], []
    for a in designs:
        x, y = solver(a)
        _, mean, lower, upper = asked(curve, x, a=a).band
        errors, inside = [*errors, *np.abs(mean - y)], [*inside, *((lower <= y + 1e-9) & (y - 1e-9 <= upper))]
    return max(errors), np.mean(inside)


def cooling(a):
    """The start, the end and the number of points all vary."""
    x = np.linspace(0.1 * a, 3 * a**2, int(150 * a))
    return x, a * np.exp(-x / a)


@pytest.fixture(scope="module")
def cooled():
    return learnt(runs_of(cooling, 10))


def test_curves_of_different_ends_and_meshes_are_learnt_with_their_ends(cooled):
    error, coverage = judged(cooled, cooling)
    assert error < 2e-3
    assert coverage >= 0.9
    answer = asked(cooled, a=1.5)
    assert (answer.trust, answer.doubts) == ("ok", [])
    assert answer.band.abscissa[[0, -1]] == pytest.approx([0.15, 6.75], rel=1e-3)
    assert answer.end.covers(6.75)
    assert (np.diff(answer.band.abscissa) > 0).all()


def test_nothing_is_trusted_beyond_the_data_or_beyond_the_curves_ends(cooled):
    assert asked(cooled, a=2.5).doubts == ["a is beyond the data."]
    assert np.isfinite(asked(cooled, a=1e30).band.mean).all()
    assert asked(cooled, [0, 3, 8], a=1.5).frame().trust.tolist() == ["outside", "ok", "outside"]


def test_a_front_stays_sharp_as_it_moves():
    def front(a):
        x = np.linspace(0, 3, 601)
        return x, np.tanh((x - a) / 0.03)

    error, coverage = judged(learnt(runs_of(front, 10)), front)
    assert error < 0.05
    assert coverage >= 0.9


@pytest.mark.slow
def test_a_jump_at_a_repeated_abscissa_is_kept():
    def contact(a):
        return np.array([0, a, a, 3]), np.array([0, 1, 2, 3.0])

    curve = learnt(runs_of(contact, 8))
    assert asked(curve, [1.49, 1.51], a=1.5).band.mean == pytest.approx([1, 2], abs=0.02)


@pytest.mark.slow
def test_the_band_covers_scatter_that_no_mode_can_learn():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 60)

    def noisy(a):
        return x, a * x + rng.normal(0, 0.1, len(x))

    curve = learnt(runs_of(noisy, 12))
    assert judged(curve, noisy)[1] >= 0.9
    assert asked(curve, a=1.5).doubts == ["The band of y is wide."]


def test_too_few_runs_for_a_wavy_family_are_not_trusted():
    def wave(a):
        x = np.linspace(0, 1, 200)
        return x, np.sin(40 * a * x)

    curve = learnt(runs_of(wave, 5))
    assert {asked(curve, a=a).trust for a in (1.13, 1.37, 1.52, 1.71)} == {"uncertain"}


@pytest.mark.slow
def test_a_positive_curve_has_no_band_below_zero():
    def spent(a):
        x = np.linspace(0, 3, 31)
        return x, np.maximum(a - x, 0) ** 2

    assert asked(learnt(runs_of(spent, 4), CurveOutput("x", positive=True)), a=1.4).band.lower.min() == 0


@pytest.mark.parametrize("level", [0.0, 300.0])
def test_a_curve_that_never_changes_is_given_exactly(level):
    answer = asked(learnt(runs_of(lambda a: ([0, 1], [level] * 2), 4)), a=1.5)
    assert (answer.trust, np.unique(answer.band[1:]).tolist()) == ("ok", [level])


def line(a):
    return np.array([0, 0.5, 1]), np.array([0, a, a**2])


@pytest.mark.slow
def test_a_wild_curve_is_set_aside_unless_it_is_to_be_kept():
    runs = runs_of(line, 16)
    wild = min(runs, key=lambda run: abs(run.inputs["a"] - 1.5))
    wild.curves["y"].values[1] = 900
    curve = learnt(runs)
    assert judged(curve, line)[0] < 1e-3
    assert "The nearest result was set aside as wild." in asked(curve, **wild.inputs).doubts
    assert not len(learnt(runs, keep_outliers=True).set_aside)


def test_only_the_runs_that_gave_the_curve_vouch_for_it():
    runs = [run for run in runs_of(line, 24) if run.inputs["a"] < 1.4]
    faulty = Run({"a": 1.2}, curves={"y": None}, warnings=(no_curve("y", ALONG_X) + "it is not finite",))
    curve = learnt([*runs, Run({"a": 1.95}), faulty, Run({"a": 1.05}, status="failed")])
    assert "The design is far from all the data." in asked(curve, a=1.95).doubts
    assert [asked(curve, a=a).doubts for a in (1.2, 1.05)] == [["The design is beside a failed run."]] * 2
    assert learnt(runs[:2]) is None
    assert learnt(runs, CurveOutput("time")) is None


@pytest.mark.slow
def test_a_choice_may_change_the_curve():
    space = Space({"a": Range(1, 2), "metal": Choice(("steel", "copper"))})
    runs = runs_of(lambda a, metal: ([0, 1], [a, a * (3 if metal == "steel" else 2)]), 16, space)
    assert asked(learnt(runs, space=space), a=1.5, metal="steel").band.mean == pytest.approx(
        [1.5, 4.5], rel=1e-2
    )
