"""Text encodings. Numbers and separators are ASCII in all but the wide ones, so only names
depend on the code page, and only names are worth a question."""

import codecs
import re
from collections.abc import Iterator, Mapping
from itertools import filterfalse
from unicodedata import normalize

from ivfleet.readers.faults import Truncated, Unreadable, quoted

WESTERN = "cp1252"
OTHER_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ASCII_SAMPLE = '0123456789+-.,;"\t\r\n azAZ'
# Other scripts read as cp1252 give runs of accented letters, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÖØ-öø-ÿŒœŠšŽž°ºªµ²–—\u2019®™×\xa0]|Ã[^A-Z]")


def wide_encoding(start: bytes, given: str | None) -> str | None:
    """Name the encoding, if the text must be transcoded before it can be split into cells."""
    if start.startswith(codecs.BOM_UTF8):
        return None
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes, low_bytes in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0 and 0 not in low_bytes:
            return encoding
    if given and _ASCII_SAMPLE.encode().decode(given, "replace") != _ASCII_SAMPLE:
        return given
    return None


def to_utf8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield from filter(None, (decoder.decode(chunk).encode() for chunk in chunks))
    except UnicodeError:
        raise Unreadable(f"it is not valid {encoding} text; give --encoding") from None
    if decoder.getstate()[0]:
        raise Truncated("the file is truncated")


def decode(raw: bytes, encoding: str | None) -> str:
    """Decode a cell. `check_names` has to approve of what is kept."""
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError:
        text = raw.decode(encoding or WESTERN, "replace")
    return text.strip().strip("\0\ufeff")


def unaccented(text: str) -> str:
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", normalize("NFD", text))


def decodes(raw: bytes, encoding: str | None) -> bool:
    try:
        raw.decode(encoding or "utf-8")
    except UnicodeError:
        return False
    return True


def check_names(names: Mapping[bytes, int | None], encoding: str | None) -> list[str]:
    """Refuse names, given with their lines, that might be misread. Return what is assumed."""
    notes = []
    for raw in filterfalse(lambda raw: decodes(raw, encoding), names):
        name = raw.decode(WESTERN, "replace")
        if encoding or _NOT_WESTERN.search(name):
            raise Unreadable(
                f"{quoted(decode(raw, encoding))} is not {encoding or 'UTF-8'} text; "
                f"give the file's code page with --encoding{_suggestions(raw)}",
                names[raw],
            )
        notes.append(f"read as {WESTERN}, giving {quoted(name)}; if not so, give --encoding")
    return notes[:1]


def _suggestions(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(raw, cp_isolation=[WESTERN, *OTHER_CODE_PAGES]))[:4]
    readings = ", ".join(f"{match.encoding} gives {quoted(str(match))}" for match in matches)
    return f" ({readings})" if readings else ""
