"""The one place where files become bytes and text."""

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

_WIDE = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]
_ENCODINGS = ["utf-8", "utf-8-sig", *_WIDE, "cp1252", "gb18030"]
# What chardet is shown in place of the bytes that mislead it. In the wrong byte order, UTF-16's
# digits 1 to 9 pass for Chinese. And it takes a text that begins with BM, MZ or OTTO for binary.
_NEUTRAL = bytes.maketrans(b"123456789BMO", b"000000000bmo")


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
    """The text at ``path`` with ``\\n`` line ends, whatever its encoding, and gzipped or not."""
    with located(path):
        return unix_lines(decode(read_bytes(path)))


def read_bytes(path: FilePath) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with open(path, "rb") as file, gzip.open(file) as unpacked:
            check_bytes(os.fstat(file.fileno()).st_size)
            source, data = unpacked if file.peek(2)[:2] == b"\x1f\x8b" else file, io.BytesIO()
            while data.write(source.read(PIECE)):
                check_bytes(data.tell())
            return data.getvalue()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None


def check_bytes(count: int) -> None:
    """Refuse content past the size limit."""
    if count > MAX_BYTES:
        raise InputError(f"the content is larger than the limit of {MAX_BYTES:,} bytes unpacked")


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32, Windows-1252 or GB18030, with its line ends as they are."""
    import chardet

    data = data.removesuffix(b"\x1a")  # DOS's end of file
    found = chardet.detect(
        data.translate(_NEUTRAL), max_bytes=len(data) or 1, include_encodings=_ENCODINGS
    )
    if found["encoding"] is None:
        raise NotAnInstance("this is a binary file. If it is text, save it as UTF-8")
    # Files that were joined have byte-order marks in the middle.
    return data.decode(found["encoding"], "replace").replace("\ufeff", "")


def unix_lines(text: str) -> str:
    """``text`` with every kind of line end as ``\\n``."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> Iterator[str]:
    """The lines of ``text`` with their ends, without a second copy of all of it."""
    return (line[0] for line in re.finditer(r".*\n|.+", text))
