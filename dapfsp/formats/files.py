"""The one place where files become bytes and text."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dapfsp.errors import InputError

MAX_BYTES = 2 * 2**30
PIECE = 2**22

FilePath = str | os.PathLike[str]

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


class NotAnInstance(InputError):
    """A file that is plainly something else, as opposed to a broken instance."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put ``place`` in front of the message of any input error."""
    try:
        yield
    except InputError as error:
        # A CSV file's own messages begin with its name, which the path would only repeat.
        name = place.name if isinstance(place, Path) else None
        repeats = name and str(error).startswith((f"{name}, ", f"{name}: ", f"{name} has "))
        rest = str(error).removeprefix(f"{name}") if repeats else f": {error}"
        raise type(error)(f"{place}{rest}") from None


def read_text(path: FilePath) -> str:
    """A file's text with ``\\n`` line ends, whatever its encoding, and gzipped or not."""
    with located(path):
        return unix_lines(decode(read_bytes(path)))


def read_bytes(path: FilePath) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with open(path, "rb") as file:
            check_bytes(os.fstat(file.fileno()).st_size)
            data = b"".join(_pieces(file))
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    return _gunzip(data) if data.startswith(b"\x1f\x8b") else data


def check_bytes(count: int) -> None:
    """Refuse content past the size limit."""
    if count > MAX_BYTES:
        raise InputError(f"the content is larger than the limit of {MAX_BYTES:,} bytes unpacked")


def _pieces(file: io.BufferedIOBase) -> Iterator[bytes]:
    total = 0
    while piece := file.read(PIECE):
        check_bytes(total := total + len(piece))
        yield piece


def _gunzip(data: bytes) -> bytes:
    try:
        # The size in a gzip trailer may be false, so a first pass measures and keeps nothing.
        for _ in _pieces(gzip.GzipFile(fileobj=io.BytesIO(data))):
            pass
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut off ({error})") from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with its line ends as they are."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the {encoding} text is damaged at byte {error.start}") from None
        # Byte by byte, so that one stray byte does not garble a file that is otherwise UTF-8.
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
    text = text.replace("\ufeff", "").rstrip("\x1a")  # marks of joined files; DOS's end of file
    if re.search(r"[\x00-\x08]", text[:100]):
        raise NotAnInstance("this is a binary file, not text")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL byte: the file is damaged")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by a zero beside each ASCII character.
    even, odd = data[0:200:2], data[1:200:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def unix_lines(text: str) -> str:
    """``text`` with every kind of line end as ``\\n``."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> Iterator[str]:
    """The lines of ``text`` with their ends, without a second copy of all of it."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end
