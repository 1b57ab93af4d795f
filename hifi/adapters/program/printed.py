"""Numbers in running text: after a phrase or in a pattern, with their units; and the table after a phrase."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from hifi import units
from hifi.errors import IN_READING, InputError
from hifi.tables.cells import Row, Sheet, read_delimited
from hifi.tables.headings import heading_of
from hifi.tables.numerals import readings
from hifi.tables.symbols import Likeness, likeness

Warn = Callable[[str], None]

# What stands in a number's place counts as one, so that its neighbour is never taken for it.
NUMERAL = re.compile(
    r"""(?: (?<![^\W\d]|\^)[-+] | (?<![\w.^])(?<![^\W\d]-)(?<!\^-) )        # not part of T1, set-1 or m^-2
        (?: \d\.\#\w+ | (?:nan|inf|infinity)\b                                # no number came of it
          | \d{1,3}(?:,\d{3})+\.\d+ | (?<!,)\d+,\d+(?:e[-+]?\d+)?(?![.,]?\d)  # a comma within, or between
          | \d*\.\d+[-+]\d{3}(?![\d.])                                        # Fortran's 2.5-120
          | (?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)? )
      | \*{4,}                                                                # too wide for Fortran's format
    """,
    re.VERBOSE | re.IGNORECASE,
)
_LETTER = r"[^\W\u2e80-\ud7ff]"
"""Of a script that parts its words with spaces."""
_UNIT_IN_BRACKETS = re.compile(r"[ \t]*(?:\[([^]\n]*)\]|\(((?:[^()\n]|\([^()\n]*\))*)\))")
_UNIT_WORDS = re.compile(r"[ \t]*((?:[^\s\d,;=:|(\[-]|1/)[^\s,;=:|]*(?: [^\s,;=:|]+){0,4})")
_PREPOSITION = re.compile(r"(?:at|in|on|of|from|for|after|over|and|with)\b")
_PREFIXED = re.compile(r"[kMGmµμu](?:Pa|W|J|N|g/|m\b|s\b|bar|V|A|Hz)")
_RULE = re.compile(r"[-=_+|: \t]*|\s*\*{30,}\s*")
_SEPARATOR = re.compile(r"[\t;|]|,(?![^(]*\))")
_MOST_HEADER_LINES = 6
_LOOKED_AT = 200


def kept_in(warnings: list[str], output: str) -> Warn:
    """A way to warn that adds to a run's `warnings`, once, and names the output."""

    def warn(doubt: str) -> None:
        if (text := f"{IN_READING}{output}, {doubt}") not in warnings:
            warnings.append(text)

    return warn


def phrase(text: str) -> re.Pattern[str]:
    """Programs pad with any number of spaces. `Probe 1` is not the start of `Probe 10`."""
    words = r"[ \t]+".join(map(re.escape, re.split(r"[ \t]+", text)))
    return re.compile(words + r"(?!\d)" * text[-1].isdigit())


def places_of(words: str, text: str) -> tuple[list[re.Match[str]], bool]:
    """Where the words are, and whether they stand whole there. If they do anywhere, only those places count.

    Words that begin with a digit are never the end of a number, and are best found at the start of a line.
    """
    pattern = phrase(words).pattern
    start = rf"(?<!{_LETTER})(?<!{_LETTER}[-.])" if re.match(_LETTER, words) else ""
    end = rf"(?!{_LETTER}|(?<=\d)\.\d)" if re.match(_LETTER, words[-1]) else ""
    whole, partly = [start + pattern + end], pattern
    if words[0].isdigit():
        partly = rf"(?<![\d.])(?<![\d.][eEdD][-+]){pattern}"
        whole = [rf"(?m)^[ \t]*{pattern}{end}", rf"(?<![-+.]){whole[0]}"]
    for form in whole:
        if matches := list(re.finditer(form, text)):
            return matches, True
    return list(re.finditer(partly, text)), False


def word_around(match: re.Match[str]) -> str:
    before = match.string[max(match.start() - _LOOKED_AT, 0) : match.start()]
    return (
        re.split(r"[^\w.-]", before)[-1]
        + match[0]
        + re.split(r"\W", match.string[match.end() :][:_LOOKED_AT])[0]
    )


def value_of(numeral: str) -> float:
    """NaN unless it is one number beyond doubt. A point is a decimal point."""
    text = numeral.strip().strip(",;()")
    found = readings(text)
    if "." in found and ("," not in text or len(found) == 1):
        return found["."]
    return found[","] if list(found) == [","] else math.nan


def unit_beside(before: str, after: str, wanted: str, warn: Warn) -> str:
    """The unit of the number between these texts. It is `wanted` if they state none."""
    unit = _unit_after(after, wanted, warn) or _unit_before(before, wanted, warn)
    if not wanted and _PREFIXED.match(unit):
        warn(f"it is printed in {unit}, and has no unit; give it one, so that any other is converted")
    return (unit or wanted) if wanted else ""


def _unit_after(text: str, wanted: str, warn: Warn) -> str:
    """`4 kPa`, `4 [kPa]` and `4 deg C`, but not `4 in 12 steps` or `4 h = 2`."""
    if bracketed := _UNIT_IN_BRACKETS.match(text):
        candidates = [((bracketed[1] or bracketed[2] or "").strip(), "")]
    elif match := _UNIT_WORDS.match(text):
        ends = [word.end() for word in re.finditer(r"\S+", text[: match.end()])]
        candidates = [(_trimmed(text[:end]), text[end:]) for end in reversed(ends)]
    else:
        return ""
    candidates = [(unit, rest) for unit, rest in candidates if unit and not _is_word(unit, rest)]
    likely = [unit for unit, _ in candidates if likeness(unit)]
    if not wanted or likely[:1] == [wanted]:
        return likely[0] if likely else ""
    for unit in likely:
        if units.is_convertible(unit, wanted):
            return unit
    if not likely and candidates and units.is_convertible(rare := candidates[-1][0], wanted):
        if units.convert("", 1.0, rare, wanted) != 1:
            warn(f"{rare!r} after its number is taken for a unit, and converted to {units.label(wanted)}")
        return rare
    if likely and likeness(likely[0]) < Likeness.PLAIN:
        warn(f"{likely[0]!r} after its number is passed over, as no kind of {units.label(wanted)}")
        return ""
    return likely[0] if likely else ""


def _trimmed(words: str) -> str:
    unit = words.strip().rstrip(".!")
    return unit.removesuffix(")") if unit.count(")") > unit.count("(") else unit.removesuffix("]")


def _is_word(unit: str, rest: str) -> bool:
    """Whether its last word belongs to what follows: as a word of the sentence, or as the next name."""
    last = unit.split()[-1]
    if last in ("at", "a", "as", "am"):
        return True
    if last == "in" and rest[:1] == " " and rest[1:2].isalnum():
        return not _PREPOSITION.match(rest, 1)
    return (
        rest.lstrip()[:1] in ("=", ":")
        and (last != unit or likeness(unit) < Likeness.PLAIN)
        and "/" not in last
    )


def _unit_before(label: str, wanted: str, warn: Warn) -> str:
    """`dp [kPa] =` and `Flow, kg/h:` are headings."""
    heading = heading_of(label.strip(" \t=:.,;|"))
    unit = heading.unit or ""
    if not likeness(unit) or not wanted:
        return unit
    if units.is_convertible(unit, wanted):
        return unit
    if not heading.maybe:
        warn(f"{unit!r} before its number is passed over, since it cannot be given in {units.label(wanted)}")
    return ""


def heads_a_table(text: str, position: int) -> bool:
    """Whether the line at this position and the next are both rows of numbers."""
    start = text.rfind("\n", 0, position) + 1
    lines = text[start : start + 4 * _LOOKED_AT].split("\n")[:2]
    return len(lines) == 2 and all(map(_is_row, lines))


def table_after(path: Path, text: str, match: re.Match[str]) -> Sheet:
    """Any lines of names and units, and then the rows of numbers, up to a blank line or to other words.

    The line of the match may hold the names itself.
    """
    start = text.rfind("\n", 0, match.start()) + 1
    first = text.count("\n", 0, start) + 1
    lines = _lines(text, start)
    title, header, rows = next(lines), [], []
    for line in lines:
        if _is_row(line) and not _RULE.fullmatch(line):
            rows.append(line)
            break
        header.append("" if _RULE.fullmatch(line) else line)
        if sum(map(bool, header)) > _MOST_HEADER_LINES:
            break
    if not rows:
        raise InputError(f"no table of numbers follows line {first}")
    is_numbered = bool(NUMERAL.fullmatch(_cells(rows[0])[0]))
    for line in lines:
        if line.strip() and (line in header or _RULE.fullmatch(line)):
            rows.append("")
        elif _is_row(line) and (not is_numbered or NUMERAL.fullmatch(_cells(line)[0])):
            rows.append(line)
        else:
            break
    width = len(_cells(rows[0]))
    names = title if not any(header) and _SEPARATOR.findall(title) == _SEPARATOR.findall(rows[0]) else ""
    names = "" if NUMERAL.search(names) or len(_cells(names)) < width else names
    sheet = read_delimited(path, "\n".join([names, *header, *rows]))
    return sheet._replace(rows=(Row(line + first - 1, cells) for line, cells in sheet.rows))


def _lines(text: str, start: int) -> Iterator[str]:
    return (match[0] for match in re.compile(r"(?m)^.*$").finditer(text, start))


def _cells(line: str) -> list[str]:
    cells = _SEPARATOR.split(line) if _SEPARATOR.search(line) else line.split()
    return [cell.strip() for cell in cells if cell.strip()]


def _is_row(line: str) -> bool:
    """Half of its cells or more are numbers."""
    cells = _cells(line) if line.lstrip()[:1] != "#" else []
    numbers = sum(bool(NUMERAL.fullmatch(cell.strip("()").partition(" ")[0])) for cell in cells)
    return 2 * numbers >= len(cells) > 0
