"""Fluent's report files and XY plots, and Workbench's design points."""

import re
from collections.abc import Iterator
from pathlib import Path

from hifi.tables.cells import HEAD, SPACES, Row, Sheet, numbered_lines, split
from hifi.tables.headings import Heading, heading_of

_QUOTED = re.compile(r'"([^"]*)"')
_REPORT_NAMES = re.compile(r'^ *\(((?:[ \t]*"[^"\n]*")+)[ \t]*\)[ \t]*$', re.MULTILINE)
_PLOT_NAMES = re.compile(r"^ *\(labels (.*)\)", re.MULTILINE)
_CURVE = re.compile(r'\(\(xy/key/label "(.*)"\)')
_PARAMETERS = re.compile(r'^"?#[ "]*([,;\t])[ "]*(P\d+ - .*)', re.MULTILINE)


def read_report(path: Path, text: str) -> Sheet | None:
    """Quoted titles, then `("Time Step" "t-out" "heat(wall)")`. Brackets in a name hold a zone."""
    if not (names := _REPORT_NAMES.search(text, 0, HEAD)):
        return None
    headings = [
        heading_of(name) if re.search(r" \(|\[", name) else Heading(name, name)
        for name in _QUOTED.findall(names[1])
    ]
    lines = numbered_lines(path, text)
    rows = (Row(line, content.split()) for line, content in lines if content.lstrip()[:1] not in '"(')
    return Sheet(rows, SPACES, headings=headings)


def read_plot(path: Path, text: str) -> Sheet | None:
    """`(labels "x" "y")`, then the rows of each curve between `((xy/key/label "name")` and `)`."""
    if not (names := _PLOT_NAMES.search(text, 0, HEAD)):
        return None
    several = text.count("((xy/key/label") > 1

    def rows() -> Iterator[Row]:
        label = ""
        for line, content in numbered_lines(path, text):
            if curve := _CURVE.search(content):
                label = curve[1]
            elif content.lstrip()[:1] not in "()":
                yield Row(line, content.split() + [label] * several)

    headings = [heading_of(name) for name in _QUOTED.findall(names[1]) + ["curve"] * several]
    notes = (f"{path} has several curves; the column `curve` tells them apart.",) * several
    return Sheet(rows(), SPACES, notes, headings)


def read_design_points(path: Path, text: str) -> Sheet | None:
    """The columns are `P1`, `P2`, ..., and a comment above describes them as `P1 - height [mm]`."""
    if not (comment := _PARAMETERS.search(text, 0, HEAD)):
        return None
    separator, described = comment[1], {}
    for entry in re.split(rf'{separator}[ "]*(?=P\d+ - )', comment[2]):
        number, _, heading = entry.rstrip(f' "{separator}').partition(" - ")
        name, bracket, _ = heading.partition(f"]{separator}")
        described[number] = heading_of(name + bracket[:1])._replace(aliases=(number,))
    rows = split(path, text, separator)
    for _, cells in rows:
        header = [cell.strip() for cell in cells]
        if described.keys() & header and not header[0].startswith("#"):
            headings = [described.get(cell) or heading_of(cell) for cell in header]
            return Sheet((row for row in rows if row.cells != cells), separator, headings=headings)
    return None
