"""Rows of statistics among a table's rows, such as `Average` and `St. dev.`, which are no tests.

A label alone is not enough, since a test may be called `Max`. Its place or its numbers must agree.
"""

import math
import re
import statistics
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from hifi.tables.cells import Row
from hifi.tables.numerals import is_missing, is_number, plain, readings, split_unit
from hifi.tables.times import is_time

Formula = Callable[[list[float]], float]


class _Statistic(NamedTuple):
    labels: str
    formulas: tuple[Formula, ...]
    may_be_a_test: bool = False


_SPREADS = statistics.stdev, statistics.pstdev
_STATISTICS = (
    _Statistic(r"(?:grand |sub ?)?totals?|totale|sums?|summe|soma|suma|somme|gesamt", (math.fsum,)),
    _Statistic(r"means?|averages?|avg|mittelwert|durchschnitt|media|moyenne|promedio", (statistics.fmean,)),
    _Statistic(r"(?:st(?:an)?d?(?:ard)? ?)(?:dev(?:iation)?|abw(?:eichung)?) ?[ps]?", _SPREADS),
    _Statistic(r"desvio padrao|desviacion (?:estandar|tipica)|ecart type", _SPREADS),
    _Statistic(r"variance|median[ae]?|count|st(?:an)?d(?:ard)? err(?:or)?", (statistics.median, len)),
    _Statistic(r"std|s ?d|sigma|σ|deviation", _SPREADS, may_be_a_test=True),
    _Statistic(r"max(?:imum|ima|imo)?|peaks?|highest|largest", (max,), may_be_a_test=True),
    _Statistic(r"min(?:imum|ima|imo)?|lowest|smallest", (min,), may_be_a_test=True),
    _Statistic(
        r"range|span|spread|n|var|rms|rsd|cov|cv|sem|uncertainty",
        (lambda values: max(values) - min(values), len, statistics.variance),
        may_be_a_test=True,
    ),
)
_MENTION = re.compile(rf"\b(?:{'|'.join(item.labels for item in _STATISTICS)})\b")
_FILLER = re.compile(r"\b(?:values?|overall|all|of|the|tests|runs|rows|column|sample|arithmetic)\b")
_SAMPLE, _LONGEST_BLOCK = 200, 30


def summary_rows(rows: Sequence[Row]) -> list[Row]:
    """Those that close the table, and any that close a series in it. Never all of the rows."""
    if len(rows) < 2:
        return []
    usual_step = statistics.median_low(b.line - a.line for a, b in pairwise(rows[:_SAMPLE]))
    closing = _closing_block(rows)
    found: list[Row] = []
    tests: list[Row] = []
    labels, series, set_apart = {""}, 0, False
    for index, row in enumerate(rows):
        follows = bool(found) and found[-1] is rows[index - 1]
        is_under_a_title = index >= closing and set_apart and _is_title(rows[index - 1])
        set_apart = is_under_a_title or (index > 0 and row.line - rows[index - 1].line > usual_step)
        words, is_closing = _words(row), index >= closing
        is_mentioned = bool(words and _MENTION.search(words))
        if (is_mentioned or (follows and words)) and _stands_among_values(
            row, rows, follows or bool(_named(words))
        ):
            is_summary = True
        elif is_closing and tests:
            is_summary = words not in labels and _is_named_in_place(rows[index:], follows or set_apart)
            is_summary |= _agrees(row, _formulas(words, follows or set_apart), tests, tests[series:])
        else:
            formulas = _formulas(words, False) if is_mentioned and words not in labels else ()
            is_summary = bool(formulas) and _agrees(row, formulas, tests[series:])
        if is_summary:
            found.append(row)
        else:
            series = len(tests) if follows else series
            tests.append(row)
            labels.add(words)
    if found and tests and found[0].line > tests[-1].line and _is_title(tests[-1]):
        found.insert(0, tests.pop())
    return found if tests else []


def _closing_block(rows: Sequence[Row]) -> int:
    """Where the last rows begin that may all be statistics: after a blank line, or after a plain test."""
    start = len(rows)
    while start > max(1, len(rows) - _LONGEST_BLOCK):
        if not _MENTION.search(_words(rows[start - 1])) and _has_numbers(rows[start - 1]):
            break
        start -= 1
    last = range(max(1, len(rows) - len(_STATISTICS)), len(rows))
    return min([start, *[index for index in last if rows[index].line - rows[index - 1].line > 1][-1:]])


def _is_named_in_place(rows: Sequence[Row], after_the_tests: bool) -> bool:
    """Whether the first of these last rows is a statistic by its label."""
    named = [_named(_words(row)) for row in rows if _has_numbers(row) or row is rows[0]]
    if named[0] is None:
        mentioned = _MENTION.search(_words(rows[0]))
        return after_the_tests and any(not item.may_be_a_test for item in _mentioned(mentioned))
    if after_the_tests:
        return all(_MENTION.search(_words(row)) or not _has_numbers(row) for row in rows)
    return all(item and not item.may_be_a_test for item in (named[0], named[-1]))


def _named(words: str) -> _Statistic | None:
    return next((item for item in _STATISTICS if re.fullmatch(item.labels, words)), None)


def _mentioned(match: re.Match[str] | None) -> list[_Statistic]:
    return [item] if match and (item := _named(match[0])) else []


def _formulas(words: str, after_the_tests: bool) -> tuple[Formula, ...]:
    """Those that its label names. Below the tests, a label may be in any language, or missing."""
    if named := words and _named(words):
        return named.formulas
    return (math.fsum, statistics.fmean, *_SPREADS) if after_the_tests else ()


def _agrees(row: Row, formulas: Iterable[Formula], *groups: Sequence[Row]) -> bool:
    """Whether most of its numbers are, to their last digit, one statistic of one group of rows."""
    if not formulas:
        return False
    shown = {position: cell for position, cell in enumerate(row.cells) if is_number(cell)}
    for group in groups:
        columns = {position: _values(group, position) for position in shown}
        for formula in formulas:
            hits = sum(
                len(values) > 1 and _rounds_to(formula(values), shown[position])
                for position, values in columns.items()
            )
            if 2 * hits > len(shown) and (hits > 1 or _named(_words(row))):
                return True
    return False


def _values(rows: Iterable[Row], position: int) -> list[float]:
    cells = (cell for row in rows for cell in row.cells[position : position + 1])
    found = (readings(split_unit(cell)[0]).values() for cell in cells)
    return [value for values in found if values and math.isfinite(value := min(values, key=abs))]


def _rounds_to(value: float, cell: str) -> bool:
    numeral = plain(split_unit(cell)[0])
    digits = re.sub(r"\D", "", re.split("[eEdD]", numeral)[0]).lstrip("0")
    return any(
        abs(value - shown) <= 0.51 * 10 ** (math.floor(math.log10(abs(shown))) + 1 - min(len(digits), 6))
        if shown and math.isfinite(shown)
        else value == shown
        for shown in readings(numeral).values()
    )


def _words(row: Row) -> str:
    """Its label, in lower case and without accents, brackets or punctuation. A number is no label."""
    label = next(filter(None, row.cells))
    if label[0] in "0123456789-+." or is_missing(label):
        return ""
    text = re.sub(r"\([^)]*\)|\[[^]]*\]|[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label.casefold()))
    return " ".join(_FILLER.sub("", re.sub(r"[\W_]+", " ", text)).split())


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _is_title(row: Row) -> bool:
    return sum(map(bool, row.cells)) == 1 and not _has_numbers(row)


def _stands_among_values(row: Row, rows: Sequence[Row], or_an_index: bool) -> bool:
    """Whether its label is in a column of numbers or of times. In an index, 1, 2, 3, it may be a test's."""
    position = next(position for position, cell in enumerate(row.cells) if cell)
    cells = [cell for other in rows[:_SAMPLE] for cell in other.cells[position : position + 1] if cell]
    values = [cell for cell in cells if is_number(cell) or is_time(cell)]
    if not or_an_index and values == [str(number) for number in range(1, len(values) + 1)]:
        return False
    return 2 * len(values) > len(cells) or (len(values) > 1 and values == cells[: len(values)])
