"""An OpenFOAM case that was once run by hand starts afresh in every run."""

import pytest

from hifi.adapters.program import Reading

LATEST = "startFrom latestTime;\nstartTime 0;\n"
SOLVED = dict.fromkeys(
    [
        "0/U",
        "0.5/U",
        "100/U",
        "constant/1/mesh",
        "processor0/0/U",
        "processor0/100/U",
        "processor0/constant/mesh",
    ],
    "old",
)


@pytest.mark.parametrize(
    ("control", "more", "words", "kept"),
    [
        (LATEST, [], [], ["0/U"]),
        (LATEST, [], ["decomposePar", "-parallel"], ["0/U"]),
        (LATEST, [], ["-parallel"], ["0/U", "processor0/0/U"]),
        ("startFrom startTime; // startTime 0.5;\nstartTime 100;", [], [], ["0/U", "100/U"]),
        (LATEST, ["0.orig/U"], [], ["0.orig/U", "0/U"]),
        (None, [], [], ["0.5/U", "0/U", "100/U", "processor0/0/U", "processor0/100/U"]),
    ],
)
def test_later_times_and_processors_are_not_copied(program, case, control, more, words, kept):
    files = SOLVED | dict.fromkeys(more, "old") | ({"system/controlDict": control} if control else {})
    model = program("print(1)", *words, template=case(files))
    model.evaluate({})
    folder = model.trace({}).folder
    assert sorted(path.relative_to(folder).as_posix() for path in folder.rglob("U")) == kept
    assert (folder / "constant/1/mesh").exists()


def test_a_run_by_hand_leaves_the_fingerprint_as_it_was(program, case):
    version = program("", template=case({"system/controlDict": LATEST, "0/U": "{speed}"})).version
    solved = program("", template=case({"100/U": "old", "processor0/0/U": "old"}))
    assert solved.version == version
    assert [path.name for path in solved.left_out] == ["100", "processor0"]


def test_of_two_files_that_one_run_writes_the_later_is_read(program):
    source = (
        "os.makedirs('postProcessing')\n"
        "for name, y in (('x', 1), ('x_0', 2)): open(f'postProcessing/{name}.dat', 'w').write(f'y {y}')"
    )
    model = program(source, readings={"y": Reading("postProcessing/x.dat", after="y")})
    assert model.evaluate({}).outputs == {"y": 2}
