"""A program keeps the contract of a model, whatever it does with its folder and its processes."""

import errno
import json
import os
import pickle
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from hifi import InputError, SolverError
from hifi.adapters.program import Check, ProgramModel, Reading
from hifi.adapters.program.processes import check_for_cmd
from surrogate import Sampler
from tests.processes import has_ended

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and sh")


def python(source):
    return [sys.executable, "-c", source]


def test_a_program_exchanges_json_files_in_a_folder_of_its_own(program):
    source = "print('log'); json.dump({'y': 2 * json.load(open(sys.argv[1]))['x']}, open(sys.argv[2], 'w'))"
    model = program(source, "{inputs}", "{outputs}")
    assert [model.evaluate({"x": x}).outputs for x in (1, 2)] == [{"y": 2}, {"y": 4}]
    assert [path.read_text() for path in model.workspace.glob("*/stdout.txt")] == ["log\n"] * 2


def test_a_template_is_filled_and_keeps_the_programs_own_braces(program, tmp_path):
    (tmp_path / "deck.inp").write_bytes(b"\xb0 wall {\r\n k {k:.2e}; {metal} {other} }")
    model = program("print(1)", template=tmp_path / "deck.inp")
    model.evaluate({"k": 12.5, "metal": "steel"})
    assert (
        next(model.workspace.glob("*/deck.inp")).read_bytes()
        == b"\xb0 wall {\r\n k 1.25e+01; steel {other} }"
    )


def test_text_reaches_a_program_as_one_argument_and_no_shell_reads_it(program):
    text = "a b; echo $(touch hit) {outputs} 'c'"
    model = program("json.dump(sys.argv[1:], open('seen.json', 'w')); print(1)", "{label}")
    model.evaluate({"label": text})
    assert json.loads(next(model.workspace.glob("*/seen.json")).read_text()) == [text]
    assert not list(model.workspace.glob("*/hit"))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("sys.exit('mesh is tangled')", "status 1: mesh is tangled"),
        ("print('done')", "wrote no outputs.json"),
        ("open('outputs.json', 'w').write('{')", "is not JSON"),
        ("print('{\"y\": NaN}')", "y = NaN"),
    ],
)
def test_a_failed_program_says_why_and_where_to_look(program, source, message):
    with pytest.raises(SolverError, match=rf"{message}.*\(see .*work"):
        program(source).evaluate({})


def test_editing_a_program_changes_the_fingerprint(program):
    assert program("print(1)").version != program("print(2)").version


def test_a_program_that_is_not_there_is_bad_input():
    with pytest.raises(InputError, match="nor on the PATH"):
        ProgramModel(["./no-such-solver"], folder=Path())


def test_commands_run_in_turn_with_their_environment_and_input(build, case, monkeypatch):
    monkeypatch.setenv("PLACES", "old")
    first = python("import os; open('mesh', 'w').write(os.environ['HALF'] + os.environ['PLACES'])")
    second = python("assert open('mesh').read() == '1.5new:old'; print(2 * float(input()))")
    model = build(
        [first, second],
        template=case({"answers": "{x}\n"}),
        stdin=["", "answers"],
        env={"HALF": "{= x / 2}", "PLACES": "new:$PLACES"},
    )
    assert pickle.loads(pickle.dumps(model)).evaluate({"x": 3}).outputs == {"value": 6}


def test_a_chain_stops_at_a_failure_and_quotes_that_commands_error(build):
    noisy = python("import sys; print('a harmless remark', file=sys.stderr)")
    failing = python("print('FATAL ERROR:\\n no patch inlet\\nexiting'); raise SystemExit(3)")
    model = build([noisy, failing, python("open('reached', 'w')")])
    with pytest.raises(SolverError, match="status 3: FATAL ERROR: no patch inlet"):
        model.evaluate({})
    assert not list(model.workspace.glob("*/reached"))


def test_a_later_command_that_is_missing_is_named(build):
    with pytest.raises(InputError, match="'simpelFoam' is neither"):
        build([python("pass"), ["simpelFoam"]])
    with pytest.raises(SolverError, match=r"\./built could not be started"):
        build([python("pass"), ["./built"]]).evaluate({})


def test_an_old_result_beside_the_study_is_not_passed_as_an_argument(program, tmp_path):
    (tmp_path / "out.txt").write_text("y 1")
    readings = {"y": Reading("out.txt", after="y")}
    model = program("open(sys.argv[1], 'w').write('y 2')", "out.txt", readings=readings)
    assert (model.evaluate({}).outputs, (tmp_path / "out.txt").read_text()) == ({"y": 2}, "y 1")


def test_writing_to_a_file_that_all_runs_share_gets_a_warning(program, tmp_path):
    (tmp_path / "mesh.msh").write_text("")
    (warning,) = program("open(sys.argv[1], 'w').write('new'); print(1)", "mesh.msh").evaluate({}).warnings
    assert "mesh.msh changed during a run" in warning


def test_a_fidelity_gives_fields_their_values(program):
    model = program("print(sys.argv[1])", "{n}", fidelities={"standard": {"n": 20}, "fine": {"n": 40}})
    assert model.inputs["fidelity"].choices == ("standard", "fine")
    assert [model.evaluate(values).outputs["value"] for values in ({}, {"fidelity": "fine"})] == [20, 40]


def test_whatever_can_change_a_result_changes_the_fingerprint(program):
    changes = [
        {},
        {"env": {"A": "1"}},
        {"stdin": ["answers"]},
        {"fidelities": {"standard": {"n": 1}}},
        {"fidelities": {"standard": {"n": 2}}},
    ]
    assert len({program("", **change).version for change in changes}) == len(changes)
    assert program("", keep="failed").version == program("").version


def test_how_results_are_read_changes_the_readings_and_not_the_fingerprint(program):
    changes = [
        {},
        {"readings": {"y": Reading(after="y")}},
        {"readings": {"y": Reading(after="y", take="max")}},
        {"checks": [Check("done")]},
        {"checks": [Check("done", wanted=False)]},
    ]
    models = [program("", **change) for change in changes]
    assert len({model.version for model in models}) == 1
    assert len({str(model.readings) for model in models}) == len(changes)


@posix
def test_a_study_of_the_first_release_keeps_its_fingerprint(build, tmp_path):
    for name in ("run.sh", "deck.inp", "data.csv"):
        (tmp_path / name).write_text(f"{name} {{x}}")
    model = build(
        ["sh", "run.sh", "{template}"], template=tmp_path / "deck.inp", depends=[tmp_path / "data.csv"]
    )
    assert (model.name, model.fingerprint({})) == (
        "run.sh",
        "601f324f1534b230",
    )  # from heatopt 0.1.0


@pytest.mark.parametrize(
    ("field", "value", "doubted"),
    [
        ("{x}", 1.234567890123456e-05, True),
        ("{x:>12}", -1.23456789012345e17, True),
        ("{x}", 0.00012345678901234567, False),
        ("{x}", 1.5e-05, False),
        ("{x:.6e}", 1.234567890123456e-05, False),
        ("{inputs}", 1.234567890123456e-05, False),
    ],
)
def test_an_earlier_run_is_doubted_only_if_an_exponent_could_have_been_cut(program, field, value, doubted):
    assert ("x was written with more than 19" in program("", field).doubt({"x": value})) == doubted


@pytest.mark.parametrize(("keep", "left"), [("all", [-1, 1, 2, 2, 3]), ("failed", [-1, 2, 2, 3])])
def test_tidying_spares_failures_the_best_design_and_runs_under_way(program, keep, left):
    model = program(
        "assert int(sys.argv[1]) > 0; print(1)",
        "{x}",
        keep=keep,
        fidelities={"standard": {"n": 1}, "fine": {"n": 2}},
    )
    for values in ({"x": 1}, {"x": 2}, {"x": 2, "fidelity": "fine"}):
        model.evaluate(values)
    with pytest.raises(SolverError):
        model.evaluate({"x": -1})
    (model.workspace / "under-way").mkdir()
    (model.workspace / "under-way" / "inputs.json").write_text('{"x": 3}')
    model.tidy([{"x": 2, "fidelity": "standard"}])
    assert sorted(json.loads(path.read_text())["x"] for path in model.workspace.glob("*/inputs.json")) == left


@posix
@pytest.mark.parametrize("alone", [False, True])
def test_a_child_that_is_left_behind_ends_with_its_run(program, alone):
    source = f"import subprocess; print(subprocess.Popen(['sleep', '600'], start_new_session={alone}).pid)"
    pid = int(program(source).evaluate({}).outputs["value"])
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@posix
@pytest.mark.parametrize("status", [0, 1, 143])
def test_a_program_that_times_out_may_tidy_up_and_is_a_timeout_however_it_ends(build, tmp_path, status):
    (tmp_path / "solver.sh").write_text(
        f"trap 'touch released; echo 1; exit {status}' TERM\nsleep 600 &\necho $! > child\nwait\n"
    )
    with Sampler(model := build(["sh", "solver.sh"]), timeout=2) as sampler:
        assert sampler.run([{}])[0].status == "timeout"
        (folder,) = model.workspace.iterdir()
        assert (folder / "released").exists()
        assert has_ended((folder / "child").read_text())


@posix
@pytest.mark.parametrize("ending", ["os.kill(os.getpid(), 15)", "sys.exit(143)", "sys.exit(130)"])
def test_a_program_that_is_told_to_stop_has_not_failed(program, ending):
    with pytest.raises(KeyboardInterrupt):
        program(ending).evaluate({})


@pytest.mark.parametrize("source", ["sys.exit(1)", "print(1)"])
def test_a_full_disk_is_the_machines_fault_whatever_the_program_says(program, monkeypatch, source):
    def full(**options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(OSError, match=r"No space left.*work"):
        program(source).evaluate({})


@pytest.mark.parametrize("value", ["a&b", "100%", 'say "x"', "a|b", "x^2"])
def test_a_batch_file_is_refused_what_cmd_would_interpret(value):
    check_for_cmd(["solver.exe", value])
    check_for_cmd(["C:/Program Files (x86)/solver.bat", "job=fin", "1.5e-05"])
    with pytest.raises(InputError, match=r"cmd\.exe would interpret"):
        check_for_cmd(["solver.BAT", value])
