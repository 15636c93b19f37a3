"""Lines for the user on standard error."""

import sys

from dapfsp.formats.names import printable


def notify(message: str) -> None:
    """Print ``message`` as one plain line, whatever a file or a name put into it."""
    print(printable(" ".join(message.splitlines())).rstrip(), file=sys.stderr, flush=True)
