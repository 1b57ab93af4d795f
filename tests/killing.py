"""A command that is killed at a chosen step of its work on the stored runs."""

import multiprocessing
import os
import re
import signal
import sys

from studies.cli import main

_STORING = re.compile(r"(merging|opening|exchange|cases|store|run_folder|files|shutil|reuse.\w+)\.py$")


def run_until(arguments, step):
    """The exit status, and how many steps were made. A step is a call from or into code that keeps runs."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["pytest", "studies.cli", "studies.jobs.searching", "studies.jobs.merging", "studies.report.page"]
    )
    made = context.Value("q", 0, lock=False)
    (job := context.Process(target=_run, args=[arguments, step, made])).start()
    job.join()
    return job.exitcode, made.value


def _run(arguments, step, made):
    def count(frame, event, argument):
        if _STORING.search(frame.f_code.co_filename):
            made.value += 1
            if made.value == step:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(count)
    main(arguments)
