"""Numbers in running text: after a phrase or in a pattern, with their units."""

import math
import re
from collections.abc import Callable

from hifi import units
from hifi.errors import IN_READING
from hifi.tables.conversion import converted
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
_LOOKED_AT = 200
_END_OF_NAMES = "End of Data Dictionary"
"""Above it, an .eso file of EnergyPlus says what each line's number stands for."""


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
    results = max(text.find(_END_OF_NAMES), 0) if words[0].isdigit() else 0
    for form in whole:
        if matches := list(re.compile(form).finditer(text, results)):
            return matches, True
    return list(re.finditer(partly, text)), False


def word_around(match: re.Match[str]) -> str:
    before = re.split(r"[^\w.-]", match.string[max(match.start() - _LOOKED_AT, 0) : match.start()])[-1]
    after = re.split(r"\W", match.string[match.end() : match.end() + _LOOKED_AT])[0]
    return before + match[0] + after


def value_of(numeral: str) -> float:
    """NaN unless it is one number beyond doubt. A point is a decimal point."""
    text = numeral.strip().strip(",;()")
    found = readings(text)
    if "." in found and ("," not in text or len(found) == 1):
        return found["."]
    return found[","] if list(found) == [","] else math.nan


def in_unit(value: float, text: str, label: int, span: tuple[int, int], wanted: str, warn: Warn) -> float:
    """The number that fills the `span`, from the unit after it or in its label, which begins at `label`."""
    start, end = span
    before = text[label:start].rpartition("\n")[2].strip(" \t=:.,;|")
    after = text[end : end + _LOOKED_AT].partition("\n")[0]
    unit = _unit_after(after, wanted, warn) or _unit_before(before, wanted, warn)
    if not wanted and _PREFIXED.match(unit):
        warn(f"it is printed in {unit}, and has no unit; give it one, so that any other is converted")
    return converted("the output", before, value, unit, wanted, warn) if unit and wanted else value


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
    likely = [(unit, rest) for unit, rest in candidates if likeness(unit)]
    if not wanted or (likely and likely[0][0] == wanted):
        return likely[0][0] if likely else ""
    for unit, rest in likely or candidates[-1:]:
        if units.is_convertible(unit, wanted):
            is_plain = likeness(unit) == Likeness.PLAIN or (likely and not _is_before_a_number(rest))
            if not is_plain and units.convert("", 1.0, unit, wanted) != 1:
                warn(f"{unit!r} after its number is taken for a unit, and converted to {units.label(wanted)}")
            return unit
    if not likely:
        return ""
    unit, rest = likely[0]
    if likeness(unit) == Likeness.PLAIN and units.is_known(wanted) and not re.fullmatch("deg(rees?)?", unit):
        return unit  # of another kind, which fails the run
    if not _is_before_a_number(rest):
        warn(f"{unit!r} after its number is passed over, since it cannot be given in {units.label(wanted)}")
    return ""


def _is_before_a_number(rest: str) -> bool:
    return bool(NUMERAL.match(rest.lstrip()))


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
    is_a_name = rest.lstrip()[:1] in ("=", ":") or (last == "min" and _is_before_a_number(rest))
    return is_a_name and "/" not in last and (last != unit or likeness(unit) < Likeness.PLAIN)


def _unit_before(label: str, wanted: str, warn: Warn) -> str:
    """`dp [kPa] =` and `Flow, kg/h:` are headings."""
    heading = heading_of(label)
    unit = heading.unit or ""
    if not likeness(unit):
        return ""
    if not wanted or units.is_convertible(unit, wanted):
        return unit
    if not heading.maybe:
        warn(f"{unit!r} before its number is passed over, since it cannot be given in {units.label(wanted)}")
    return ""
