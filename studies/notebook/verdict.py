"""The account of a result, laid out for a notebook."""

from html import escape

from hifi.listing import Listing, as_html
from studies.findings.data import FinishedJob
from studies.presentation.account import describe
from studies.presentation.parts import Part, Remark, Section


def result_html(result: FinishedJob) -> str:
    sections = describe(result, result.surrogate, result.units)
    return as_html(result.title, []) + "".join(map(_section_html, sections))


def _section_html(section: Section) -> str:
    requested = [part for part in section.parts if not isinstance(part, Remark) and part.on_request]
    shown = [item for part in section.parts if part not in requested for item in _contents(part)]
    folded = (
        f"<details><summary>{escape(table.title)}</summary>{as_html('', [table.listing])}</details>"
        for table in requested
    )
    return as_html(section.headline, shown) + "".join(folded)


def _contents(part: Part) -> list[Listing | str]:
    return [part.text] if isinstance(part, Remark) else [part.title, part.listing]
