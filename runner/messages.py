"""Printing notes and warnings, and the wording that several parts of the runner share."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from dapfsp.formats.names import listed, printable
from dapfsp.size import Size


def notify(message: str) -> None:
    """Print ``message`` on standard error as one plain line, whatever a name put into it."""
    print(printable(" ".join(message.splitlines())).rstrip(), file=sys.stderr, flush=True)


def warning(message: str) -> None:
    """Warn on standard error."""
    notify(f"warning: {message}")


@contextmanager
def output_may_be_lost() -> Iterator[None]:
    """Within the block, printing to a closed pipe, a lost terminal or a full disk is no error."""
    with ExitStack() as stack:
        out, err = (
            _ForgivingStream(stream or stack.enter_context(open(os.devnull, "w")))
            for stream in (sys.stdout, sys.stderr)
        )
        stack.callback(out.flush)
        stack.callback(err.flush)
        with redirect_stdout(out), redirect_stderr(err):
            yield


class _ForgivingStream:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            self._discard()
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            self._discard()

    def _discard(self) -> None:
        """Python flushes again at exit, and would make a failure there the exit code."""
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def counted(count: int, noun: str, plural: str = "") -> str:
    """``1 job``, or ``2 jobs``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shared_cores(solvers: Iterable[str], cores: int) -> str:
    """The warning for solvers that have more threads than their machine has cores."""
    names = listed(sorted(solvers))
    return f"the threads of {names} share {counted(cores, 'core')}: timings will be unfair"


def variant_text(objective: str, constraint: str | None) -> str:
    """Such as ``flow-time``, or ``makespan, blocking``."""
    return f"{objective}, {constraint}" if constraint else objective


def size_text(size: Size) -> str:
    """A size in words."""
    nouns = ("job", "machine", "factory", "product")
    return ", ".join(map(counted, size, nouns, Size._fields))


def announce_conflicts(conflicts: Sequence[str]) -> None:
    """Name the first twenty lower bounds that a schedule refutes, and count them all."""
    for conflict in conflicts[:20]:
        notify(f"BOUND CONFLICT: {conflict}")
    if conflicts:
        notify(f"BOUND CONFLICT: {len(conflicts):,} in all. A refuted bound is not used.")
