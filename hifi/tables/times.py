"""Clock times and time stamps, as seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from hifi.errors import InputError
from hifi.profiles import Array
from hifi.tables.cells import Row
from hifi.tables.numerals import is_missing

_DAY = 86_400
_SERIAL_DATES = 36_526, 55_000
"""From the year 2000 to 2050."""
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d/\d\d(?= )"
    rf"|\d\d?[-/. ]+{_MONTH}[-/., ]+\d{{2,4}}|{_MONTH}[. ]+\d\d?,? +\d{{4}}"
)
_CLOCK = r"(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?(?:[.,:](?P<fraction>\d+))?"
_TIME = re.compile(
    rf"(?:(?P<date>{_DATE})(?:$|[T, _]+)|(?P<days>\d+) ?(?:days?,?|d)? )?"
    rf"(?:{_CLOCK} ?(?P<half>[ap]\.?m\.?)? ?(?:Z|UTC|GMT)?(?P<zone>(?<=\d\d)[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_ABOUT_TIME = re.compile(r"(?i)time|clock|elapsed|duration|zeit|hora|heure|temps|tempo\b|h:m|m:s|^t\b")


def are_times(heading: str, cells: Sequence[str], *, dates: bool = False) -> bool:
    """Whether most are. Bare `dates` may be labels, and `50:50` is a time only under a heading of time."""
    filled = [cell for cell in cells if not is_missing(cell)]
    if not any(map(is_time, (*filled[:3], *filled[-1:]))):
        return False
    found = [match for cell in filled if (match := _time_in(cell))]
    if 2 * len(found) <= len(filled):
        return False
    if any(match["date"] for match in found):
        return dates or any(_since_midnight(match) for match in found)
    return any(match["seconds"] or match["half"] for match in found) or bool(_ABOUT_TIME.search(heading))


def are_serial_dates(heading: str, values: Array) -> bool:
    """Whether they look like a spreadsheet's dates that have lost their format: days since 1900."""
    known = values[np.isfinite(values)]
    is_recent = ((known > _SERIAL_DATES[0]) & (known < _SERIAL_DATES[1])).all()
    return bool(re.search(r"(?i)time|date", heading) and is_recent and (known % 1).any())


def is_time(cell: str) -> bool:
    return _time_in(cell) is not None


def seconds_of(heading: str, cells: Sequence[str], lines: Sequence[int]) -> tuple[Array, str]:
    """The times, with NaN for a missing one; and how they were read, unless that is beyond doubt."""
    rows = [row for row, cell in enumerate(cells) if not is_missing(cell)]
    found: list[re.Match[str]] = []
    for row in rows:
        match = _time_in(cells[row])
        if not match or (found and bool(match["date"]) != bool(found[0]["date"])):
            raise InputError(f"{cells[row]!r} in row {lines[row]} is not a time like the others")
        found.append(match)
    seconds = np.array([_since_midnight(match) for match in found])
    if found[0]["date"]:
        seconds += _DAY * _days([match["date"] for match in found], heading)
        seconds, guess = seconds - seconds[0], f"the seconds since its first row, {found[0][0]}"
    elif not any(match["seconds"] or match["half"] for match in found):
        seconds, guess = _of_two_parts(heading, found, seconds)
    else:
        seconds, guess = _past_midnight(seconds), "the seconds since 00:00:00" if seconds[0] else ""
    values = np.full(len(cells), np.nan)
    values[rows] = seconds
    return values, guess


def joined(dates: Sequence[str], heading: str, clocks: Sequence[str]) -> list[str]:
    """Stamps from a column of dates and the column of times after it, if that is what they are."""
    if not re.match(r"(?i)(time|clock|(uhr)?zeit|hora|heure)\b", heading):
        return []
    stamps = [f"{day.removesuffix(' 00:00:00')} {clock}" for day, clock in zip(dates, clocks, strict=True)]
    return stamps if all((match := _time_in(stamp)) and match["date"] for stamp in stamps) else []


def with_stamps_whole(rows: list[Row], width: int) -> list[Row]:
    """In columns of spaces, a date and a time that stand under one name."""
    for position in range(width):
        stamp = _TIME.fullmatch(" ".join(rows[-1].cells[position : position + 2]))
        if len(rows[-1].cells) == width + 1 and stamp and stamp["date"] and stamp["hours"]:
            return [
                Row(line, [*cells[:position], " ".join(cells[position:][:2]), *cells[position + 2 :]])
                if len(cells) > width
                else Row(line, cells)
                for line, cells in rows
            ]
    return rows


def _time_in(cell: str) -> re.Match[str] | None:
    match = _TIME.fullmatch(cell)
    return match if match and (match["date"] or match["hours"]) else None


def _since_midnight(match: re.Match[str]) -> float:
    hours = int(match["hours"] or 0) + 24 * int(match["days"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"][0] in "pP")
    zone = (match["zone"] or "+00").replace(":", "")
    minutes = int(match["minutes"] or 0) - int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    fraction = float(f"0.{match['fraction'] or 0}")
    return (
        3600 * hours
        + 60 * minutes
        + (int(match["seconds"]) + fraction if match["seconds"] else 60 * fraction)
    )


def _of_two_parts(heading: str, found: Sequence[re.Match[str]], seconds: Array) -> tuple[Array, str]:
    """`01:40` may be hours and minutes, as a spreadsheet takes it, or minutes and seconds."""
    if re.search(r"(?i)h:m|[\[(] ?(h|hrs?|hours?) ?[])]", heading):
        return _past_midnight(seconds), ""
    if re.search(r"(?i)m(in)?:s|[\[(] ?min\w* ?[])]", heading) or any(match["fraction"] for match in found):
        return seconds / 60, ""
    remedy = "put [h:mm] or [m:ss] in the heading"
    if seconds.max() > _DAY:
        raise InputError(f"{found[-1][0]!r} may be hours and minutes, or minutes and seconds; {remedy}")
    return _past_midnight(seconds), f"hours and minutes; to leave no doubt, {remedy}"


def _past_midnight(seconds: Array) -> Array:
    """A log that only ever goes back from late to early has passed midnight."""
    steps = np.diff(seconds, prepend=seconds[0])
    if seconds.max() > _DAY or (steps[steps < 0] > -_DAY * 3 / 4).any():
        return seconds
    return seconds + _DAY * np.cumsum(steps < 0)


def _days(dates: Sequence[str], heading: str) -> Array:
    """The days since the first, on which all the orders of day, month and year that fit must agree."""
    found = {}
    for order in _orders(dates[0], heading):
        with suppress(ValueError, KeyError):
            ordinals = {text: _ordinal(text, order) for text in set(dates)}
            found[order] = np.array([ordinals[text] - ordinals[dates[0]] for text in dates])
    # A year of two digits seldom comes first, and is thought to only if the log would otherwise span longer.
    if "ymd" in found and any(
        np.ptp(found[order]) <= np.ptp(found["ymd"]) for order in found.keys() - {"ymd"}
    ):
        del found["ymd"]
    if not found:
        raise InputError(f"its dates, such as {dates[0]!r}, are not all dates of one form")
    first, *others = found.values()
    if any((other != first).any() for other in others):
        raise InputError(
            f"nothing settles which is the day and which the month in {dates[0]!r} and {dates[-1]!r}; "
            "write dates as 2024-03-05, or put [dd/mm/yyyy] or [mm/dd/yyyy] in the heading"
        )
    return first


def _orders(text: str, heading: str) -> list[str]:
    parts = re.findall(r"\d+|[^\W\d]+", text)
    if stated := re.search(r"(?i)\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b", heading):
        return ["".join(stated.groups()).lower()]
    if not text[0].isdigit():
        return ["mdy"]
    if len(parts[0]) == 4:
        return ["ymd"]
    if len(parts) == 2:
        return ["md"] if heading.strip() == "Date/Time" else ["md", "dm"]  # as EnergyPlus heads it
    orders = ["dmy"] if "." in text or not parts[1].isdigit() else ["dmy", "mdy"]
    return orders if len(parts[2]) == 4 else [*orders, "ymd"]


def _ordinal(text: str, order: str) -> int:
    parts = dict(zip(order, re.findall(r"\d+|[^\W\d]+", text), strict=True))
    month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.index(parts["m"][:3].lower()) + 1
    day, year = int(parts["d"]), int(parts.get("y", 2001))
    if "y" not in parts and (month, day) == (2, 29):
        raise InputError("dates that have no year cannot be counted past 29 February")
    return date(year + 2000 * (year < 100), month, day).toordinal()
