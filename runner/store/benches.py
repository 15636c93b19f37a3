"""The folder ``benches/``: an experiment file for each bench, and the files that it names.

Nothing here is ever imported or run, unless the user names the experiment file.
"""

from collections.abc import Iterator
from typing import NamedTuple

# In a kept experiment file, this starts a comment that names something which was not kept.
CAVEAT = "# Note: "


class KeptFile(NamedTuple):
    """A file, with its path below ``benches/``."""

    path: str
    content: bytes
    executable: bool = False


def is_bench(path: str) -> bool:
    """Whether a path below ``benches/`` is a bench's own experiment file."""
    return path.endswith(".toml") and "/" not in path


def caveats(text: str) -> Iterator[str]:
    """The notes in a bench's experiment file."""
    return (line.removeprefix(CAVEAT) for line in text.splitlines() if line.startswith(CAVEAT))
