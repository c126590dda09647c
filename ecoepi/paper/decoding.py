"""Bytes to text, however an editor saved them."""

from __future__ import annotations

import codecs
import re

from ecoepi.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What was pasted from a Western code page into a UTF-8 file.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]

# In Windows-1253, a lower-case Greek letter that stands alone beside an operator or in quotes.
_GREEK_SYMBOL = re.compile(
    rb'[*/][\xe1-\xf6\xf8\xf9][0-9 "*/)^+-]|["( ][\xe1-\xf6\xf8\xf9][0-9]*[*/^]|"[\xe1-\xf6]\d*"'
)
# What Western text lacks: a run of bytes beyond ASCII, a symbol inside a word, a byte that Windows-1252 leaves out.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\x80-\xff]{5}|[\xa3\xa5\xaf][a-z]{2}|[a-z][\xb3\xb9\xbf][a-z]|[\x81\x8d\x8f\x90\x9d]"
)


def decode(data: bytes) -> str:
    """Return the text, with no byte-order mark and with `\\n` for every line end."""
    encoding = _encoding(data)
    try:
        if encoding == "utf-8":
            text = data.decode(encoding, "surrogateescape").translate(_STRAY_BYTES)
        else:
            text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} is not valid {encoding.upper()} text; save the file again as UTF-8") from None
    if "\0" in text:
        raise InputError("is not a text file; save it as plain text (UTF-8)")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        return "latin-1"
    text = data.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    return "utf-8" if sound >= 2 * stray else _code_page(data)


def _code_page(data: bytes) -> str:
    """Choose a Windows code page. A statistical guess is poor on text that is nearly all ASCII, so it comes last."""
    if _GREEK_SYMBOL.search(data):
        return "cp1253"
    if not _NOT_WESTERN.search(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())
    best = from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
