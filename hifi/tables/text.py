"""A user's file as text, whatever encoding and line ending it was saved with."""

import codecs
import locale
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from hifi.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp949", "cp950"]
COLOUR = re.compile(r"\x1b\[[\d;]*m")
"""What a terminal shows as a change of colour."""
_RUN_OF_NON_ASCII = re.compile(rb"[\x80-\xff]{3}")


class Text(NamedTuple):
    content: str
    notes: tuple[str, ...] = ()


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content. One of more than `limit` bytes is refused unread."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit else file.read(limit + 1)
            size = max(path.stat().st_size, len(data))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if size > limit:
        raise InputError(f"{path} holds {size / 2**20:.1f} MB; the limit is {limit / 2**20:g} MB")
    return data


def decode(path: Path, data: bytes, encoding: str | None = None) -> Text:
    """Text with `\\n` line ends. A code page cannot be told for certain, so the guess comes with a note."""
    stated = encoding or _marked_encoding(data)
    notes: tuple[str, ...] = ()
    try:
        content = data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        guess = None if stated or _mostly_utf8(data) else _code_page(data)
        if guess is None:
            line = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}, line {line}: byte {data[error.start]:#04x} is not {stated or 'UTF-8'} text; "
                "save the file as UTF-8"
            ) from None
        content, notes = data.decode(guess), (f"{path} is not UTF-8, and was read as {guess}.",)
    if "\0" in content.rstrip("\0"):
        raise InputError(f"{path} is not a text file; save it as CSV")
    content = re.sub(r"\r+\n|\r", "\n", content.replace("\ufeff", "").rstrip("\0\x1a"))
    # Text pasted from a web page or a chat brings no-break spaces and code fences with it.
    content = re.sub(r"(?m)^```\w*$", "", COLOUR.sub("", content).replace("\xa0", " "))
    return Text(unicodedata.normalize("NFC", content), notes)


def _marked_encoding(data: bytes) -> str | None:
    """From a byte-order mark, or from the zero bytes that UTF-16 puts beside every ASCII letter."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return encoding
    return None


def _mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a stray byte, which no code page would read rightly."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken > broken


def _code_page(data: bytes) -> str | None:
    """The machine's own code page if it has one that fits, or else a guess from the bytes.

    Western text has its accents and unit signs singly or in pairs; other scripts come in runs. Small
    Cyrillic letters are the bytes from 0xE0 up. The few words of a table are too little for statistics alone.
    """
    from charset_normalizer import from_bytes

    likely = [own] if (own := locale.getencoding()).startswith("cp") else []
    if not _RUN_OF_NON_ASCII.search(data):
        likely.append("cp1252")
    elif len(re.findall(rb"[\xe0-\xff]", data)) > 2 * len(re.findall(rb"[\x80-\xdf]", data)):
        likely.append("cp1251")
    for encoding in likely:
        if "\ufffd" not in data.decode(encoding, errors="replace"):
            return encoding
    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
