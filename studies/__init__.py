"""What a person touches: study files, run folders, maps, the report and the command line."""

from typing import TYPE_CHECKING

from hifi.lazy import lazy_attributes

if TYPE_CHECKING:
    from studies.correlating import correlate
    from studies.exporting import export
    from studies.folder.loading import load
    from studies.jobs import run, sample
    from studies.laboratory.exchange import ask, tell
    from studies.merging import merge
    from studies.result import Candidate, Result
    from studies.table_fit import fit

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
        "correlate": "correlating",
        "export": "exporting",
        "fit": "table_fit",
        "load": "folder.loading",
        "merge": "merging",
        "run": "jobs",
        "sample": "jobs",
        "ask": "laboratory.exchange",
        "tell": "laboratory.exchange",
    },
)
