"""Lines for the user."""

import sys

from dapfsp.formats.names import printable
from dapfsp.size import Size


def notify(message: str) -> None:
    """Print ``message`` on standard error as one plain line, whatever a name put into it."""
    print(printable(" ".join(message.splitlines())).rstrip(), file=sys.stderr, flush=True)


def counted(count: int, noun: str, plural: str = "") -> str:
    """``1 job``, or ``2 jobs``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def size_text(size: Size) -> str:
    """A size in words."""
    nouns = ("job", "machine", "factory", "product")
    return ", ".join(map(counted, size, nouns, Size._fields))
