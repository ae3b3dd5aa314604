"""From bytes to text. Every reader of text files decodes here."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
from collections.abc import Iterator

from wmloc.errors import MAX_CHARACTERS, InputError

MAX_RECORD = 2 * MAX_CHARACTERS  # characters in one line, one CSV row or one JSON file

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"%PDF-": "a PDF",
    b"PK\x03\x04": "a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file",
    b"{\\rtf": "an RTF file",
    b"\x1f\x8b": "a gzip archive",
}
_CONTROL = re.compile("[\x01-\x06\x0e-\x19\x1c-\x1f]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_OTHER_SCRIPT = re.compile(r"[^\x00-\x7f]{4,}")  # Western text has such bytes singly
GUESSED = "This is not UTF-8, and was read as Windows-1252; give --encoding if that is wrong."


class LineError(InputError):
    """A fault on a known line."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def _detect(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:  # UTF-16 without a mark
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def open_text(file: io.BufferedReader, encoding: str | None) -> io.TextIOWrapper:
    """Open bytes as text with its line ends intact. Pass what is read through `repair`."""
    head = file.peek(4096)[:4096]
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            raise InputError(f"this is {kind}, not text; save it as .txt or .docx")
    chosen = encoding or _detect(head)
    try:
        sample = head.decode(chosen, "replace")
        if codecs.lookup(chosen).name == "utf-8":
            chosen = "utf-8-sig"
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    if "\0" in sample.partition("\n")[0] or len(_CONTROL.findall(sample)) > 2 + len(sample) / 50:
        raise InputError("this is a binary file, not text; save it as .txt or .docx")
    errors = "surrogateescape" if chosen == "utf-8-sig" and not encoding else "strict"
    return io.TextIOWrapper(file, chosen, errors, newline="")


def repair(text: str, line: int = 1) -> tuple[str, tuple[str, ...]]:
    """Read again as Windows-1252 what was not UTF-8. Return the text and a note if so."""

    def fault(position: int, cause: str) -> LineError:
        return LineError(line + text.count("\n", 0, position), cause)

    if "\0" in text:
        raise fault(text.index("\0"), "a NUL byte shows binary data; save the file as plain text")
    if (first := _UNDECODED.search(text)) is None:
        return text, ()
    bad = _UNDECODED.subn("", text)[1]
    decoded = len(text) - len(text.encode("ascii", "ignore")) - bad
    if decoded >= bad:
        raise fault(first.start(), "this UTF-8 text has damaged bytes; save it again as UTF-8")
    if sum(map(len, _OTHER_SCRIPT.findall(text))) <= bad / 2:
        with contextlib.suppress(UnicodeDecodeError):
            return text.encode("utf-8", "surrogateescape").decode("cp1252"), (GUESSED,)
    raise fault(first.start(), "this is neither UTF-8 nor Windows-1252; give --encoding")


def whole(stream: io.TextIOWrapper, limit: int) -> tuple[str, tuple[str, ...]]:
    """Read all of a stream, unless it runs past `limit` characters."""
    text = stream.read(limit + 1)
    if len(text) > limit:
        raise InputError(f"the file is over {limit:,} characters long; split it")
    return repair(text)


def lines(stream: io.TextIOWrapper) -> Iterator[str | None]:
    """Yield each line, or None in place of one that is too long to hold."""
    while line := stream.readline(MAX_RECORD + 1):
        if len(line) <= MAX_RECORD:
            yield line
            continue
        yield None
        while line and not line.endswith(("\n", "\r")):
            line = stream.readline(2**20)
