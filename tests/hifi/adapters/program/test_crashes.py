import signal

import pytest

from hifi import SolverError
from hifi.exit_status import explained


def test_a_crash_gives_its_signal_and_not_the_last_frame_of_its_stack(program):
    source = f"print('Time = 12\\n#10  main\\n#11  ?', flush=True); os.kill(os.getpid(), {signal.SIGFPE:d})"
    with pytest.raises(SolverError, match=r"status -8 \(SIGFPE, Floating.*\): Time = 12"):
        program(source).evaluate({})


@pytest.mark.parametrize(
    ("status", "name"), [(139, "SIGSEGV"), (3221225725, "STACK_OVERFLOW"), (-1073741819, "ACCESS_VIOLATION")]
)
def test_what_a_shell_or_windows_reports_is_named(status, name):
    assert name in explained(status)
    assert explained(2) == "2"
