"""What a person touches: study files, run folders, maps, the report and the command line."""

from typing import TYPE_CHECKING

from hifi.lazy import lazy_attributes

if TYPE_CHECKING:
    from studies.folder.loading import load
    from studies.jobs.correlating import correlate
    from studies.jobs.exporting import export
    from studies.jobs.merging import merge
    from studies.jobs.searching import run, sample
    from studies.jobs.table_fit import fit
    from studies.laboratory.exchange import ask, tell
    from studies.result import Candidate, Result

__all__ = [
    "Candidate",
    "Result",
    "ask",
    "correlate",
    "export",
    "fit",
    "load",
    "merge",
    "run",
    "sample",
    "tell",
]

__getattr__ = lazy_attributes(
    __name__,
    {
        "Candidate": "result",
        "Result": "result",
        "correlate": "jobs.correlating",
        "export": "jobs.exporting",
        "fit": "jobs.table_fit",
        "load": "folder.loading",
        "merge": "jobs.merging",
        "run": "jobs.searching",
        "sample": "jobs.searching",
        "ask": "laboratory.exchange",
        "tell": "laboratory.exchange",
    },
)
