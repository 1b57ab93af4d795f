import pytest

from hifi import InputError, SolverError
from hifi.adapters.program import Check, Reading

HISTORY = "# Time\tdrag\n" + "".join(f"{time}\t{drag}\n" for time, drag in enumerate([5, 9, 1, 2, 4], 1))
LOG = "Nu = 1.5\n total   heat at time 1.0\n\n 7\nNu = 2.5D+01,\n total heat at time 2.0\n\n -8e-3\nEnd\n"


@pytest.mark.parametrize(
    ("keys", "value", "where"),
    [
        ({}, 4, "line 6"),
        ({"take": "first"}, 5, "line 2"),
        ({"take": "max"}, 9, "max of lines 2 to 6"),
        ({"take": "min"}, 1, "min of lines 2 to 6"),
        ({"take": "sum"}, 21, "sum of lines 2 to 6"),
        ({"take": "mean"}, 4.2, "mean of lines 2 to 6"),
        ({"mean_of_last": "40%"}, 3, "mean of lines 5 to 6"),
        ({"mean_of_last": "1%"}, 4, "line 6"),
        ({"mean_of_last": 4}, 4, "mean of lines 3 to 6"),
    ],
)
@pytest.mark.parametrize("column", ["drag", 2])
def test_a_column_gives_one_value(run, column, keys, value, where):
    found = Reading("f.dat", column, **keys).read(run({"f.dat": HISTORY}))
    assert found == (pytest.approx(value), f"f.dat, {where}, value in column {column!r}")


@pytest.mark.parametrize(
    "text", [",x,y\n0,1,2\n1,5,4\n", "1 2 3\n4 5 6\n", "# Time\tU\n1\t(1 2 3)\n2\t(5 6 7)\n"]
)
def test_columns_are_counted_as_they_stand_in_the_file(run, text):
    assert Reading("f.dat", 2).read(run({"f.dat": text}))[0] == 5


def test_a_columns_unit_is_converted(run):
    assert Reading("f.csv", "dp", unit="Pa").read(run({"f.csv": "x,dp [kPa]\n1,2\n"}))[0] == 2000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("file", ["stdout.txt", "stderr.txt"])
def test_the_last_match_in_what_was_printed_counts(run, file, encoding):
    folder = run({file: LOG.replace("\n", "\r\n").encode(encoding)})
    assert Reading(pattern=r"Nu\s*=\s*(\S+)$").read(folder)[0] == 25
    assert Reading(after="total heat", number=2).read(folder) == (
        -0.008,
        f"{file}, line 8, number 2 after 'total heat'",
    )
    assert Reading(after="total heat", number=2, take="max").read(folder)[0] == 7


@pytest.mark.parametrize(
    ("text", "number", "value"),
    [
        ("q 1 [W/m^2] of T1, set-2 in m2 s^-1: -3.5", 1, -3.5),
        ("q 1 1.0E+00-2.0E+01", 2, -20),
        ("q 1 2.50000-120", 1, 2.5e-120),
        ("q 1 = .5W", 1, 0.5),
        ("q 1 = 12.", 1, 12),
        ("q 1,1,2.5,3", 3, 3),
        ("q 1 (4 5 6)\nq 10 (7 8 9)", 2, 5),
    ],
)
def test_numbers_are_counted_as_a_reader_would(run, text, number, value):
    assert Reading(after="q 1", number=number).read(run({"stdout.txt": text}))[0] == value


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        (
            {"after": "q"},
            "q = 1\nq = NaN after 3 steps",
            "line 2, has no finite number 1 after 'q', but 'q = NaN",
        ),
        ({"after": "q"}, "q = ******** 3", "no finite number"),
        ({"after": "q"}, "q = -1.#IND 3", "no finite number"),
        ({"after": "q"}, "q = -nan(ind) 3", "no finite number"),
        ({"after": "q"}, "q = 3,5", "'3,5' of 'q = 3,5' may be one number or two"),
        ({"after": "q"}, "q = 1,234.5", "may be one number or two"),
        ({"after": "q", "number": 2}, "q 1 2\nq 3", "has no number 2 after 'q', but 'q 3'"),
        ({"after": "total heat"}, "Total Heat 3\nEnd", "no 'total heat'; the nearest line is 'Total Heat 3'"),
        ({"pattern": r"Nu=(\S+)"}, "Re=3", "has no match of .*; it ends with 'Re=3'"),
        ({"pattern": r"Nu=(\S+)"}, "Nu=1\nNu=high", "but 'Nu=high'"),
        ({"pattern": r"Nu=(\S+)"}, "Nu=1,234", "but 'Nu=1,234'"),
        ({"column": "lift"}, HISTORY, "column 'lift'.* among Time, drag"),
        ({"column": 3}, HISTORY, "column 3.* among Time, drag"),
        ({"column": 2}, HISTORY + "6\tnan\n", "line 7, has no finite value in column 2, but '6 nan'"),
        ({"column": 2, "take": "max"}, HISTORY + "6\tnan\n7\t1\n", "line 7"),
        ({"column": 2}, "", "empty"),
    ],
)
def test_a_failed_read_names_the_file_what_was_sought_and_what_was_there(run, keys, text, message):
    with pytest.raises(SolverError, match=rf"f\.dat.*{message}"):
        Reading("f.dat", **keys).read(run({"f.dat": text}))


def test_a_missing_file_is_set_beside_those_that_were_written(run):
    with pytest.raises(SolverError, match=r"no post/\*/f\.dat; the run wrote post/g\.dat, a\.log"):
        Reading("post/*/f.dat", 2).read(run({"a.log": "", "post/g.dat": ""}))


@pytest.mark.parametrize("times", [["0.125", "0.5"], ["9", "10"], ["5e-05", "0.001"], ["-20", "-10"]])
def test_files_are_in_order_of_value(run, times):
    folder = run({f"post/{time}/f.dat": f"t = {time}" for time in times})
    assert Reading("post/*/f.dat", after="t").read(folder)[0] == float(times[-1])


class TestOldResults:
    OLD = "postProcessing/dp/900/value.dat"

    @pytest.fixture
    def outputs(self, program, case):
        def outputs(source, checks=(), **keys):
            readings = {"y": Reading("postProcessing/dp/*/value.dat", **keys)}
            template = case({self.OLD: "t y\n1 99\n", "log": "converged\n", "outputs.json": '{"z": 1}'})
            return program(source, template=template, readings=readings, checks=checks).evaluate({}).outputs

        return outputs

    @pytest.mark.parametrize("name", ["0/value.dat", "900/value.dat", "900/value_0.dat"])
    def test_give_way_to_new_ones(self, outputs, name):
        source = (
            f"os.mkdir('postProcessing/dp/0'); open('postProcessing/dp/{name}', 'w').write('t y\\n1 42\\n')"
        )
        assert outputs(source, column="y") == {"y": 42}

    def test_are_read_if_the_run_writes_the_same_again(self, outputs):
        assert outputs(f"open('{self.OLD}', 'w').write('t y\\n1 99\\n')", column="y") == {"y": 99}

    def test_are_not_read_alone(self, outputs):
        with pytest.raises(SolverError, match=r"value\.dat came from the template"):
            outputs("", column="y")

    def test_do_not_count_when_the_run_adds_to_them(self, outputs):
        source = f"open('{self.OLD}', 'a').write('2 5\\n3 4\\n'); open('log', 'a').write('diverged')"
        assert outputs(source, column="y", take="max") == {"y": 5}
        with pytest.raises(SolverError, match="log lacks the required 'converged'"):
            outputs(source, [Check("converged", "log")], column="y")


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (
            Check("solution converged"),
            "stdout.txt lacks the required 'solution converged'; it ends with 'End'",
        ),
        (Check("FATAL", wanted=False), "stderr.txt has the forbidden 'FATAL': 'a FATAL slip'"),
        (Check("done", "run.log"), "'done' is required, but there is no run.log"),
    ],
)
def test_an_unmet_check_quotes_its_text(run, check, message):
    folder = run({"stdout.txt": LOG, "stderr.txt": "a FATAL slip"})
    for met in (Check("slip"), Check("ERROR", wanted=False), Check("ERROR", "run.log", wanted=False)):
        met.apply(folder)
    with pytest.raises(SolverError, match=message):
        check.apply(folder)


@pytest.mark.parametrize("file", ["/tmp/f.dat", "../f.dat", "C:\\f.dat", ""])
def test_a_file_outside_the_runs_folder_is_refused(file):
    with pytest.raises(InputError, match="inside the run's folder"):
        Reading(file, 1)


@pytest.mark.parametrize("text", ["unconverged", "NOT converged"])
def test_a_required_word_is_not_found_in_its_denial(run, text):
    with pytest.raises(SolverError, match="lacks the required"):
        Check("converged").apply(run({"stdout.txt": text}))


def test_of_two_files_that_one_run_wrote_the_later_is_read(run):
    folder = run({"postProcessing/f/0/x.dat": "t y\n1 5\n", "postProcessing/f/0/x_0.dat": "t y\n1 7\n"})
    assert Reading("postProcessing/f/*/x.dat", "y").read(folder)[0] == 7
