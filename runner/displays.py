"""Where progress is shown: a bar in a notebook or on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from html import escape

from runner.messages import notify

Show = Callable[[float, str], None]  # the share that is done, and the same in words

_REDRAW_SECONDS = 0.5
_LINE_SECONDS = 10
_SILENT_SECONDS = 600


def fitting_display() -> AbstractContextManager[Show]:
    """The display that suits the place where this program runs."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _notebook_bar()
    return _terminal_bar() if sys.stderr.isatty() else _log_lines()


@contextmanager
def _notebook_bar() -> Iterator[Show]:
    from IPython.display import DisplayHandle

    handle, drawn_at = DisplayHandle(), 0.0
    handle.display({"text/plain": ""}, raw=True)

    def show(share: float, text: str) -> None:
        nonlocal drawn_at
        if time.monotonic() - drawn_at > _REDRAW_SECONDS:
            bar = f'<progress value="{share:.3f}" style="width: 20em"></progress> {escape(text)}'
            handle.update({"text/html": bar, "text/plain": text}, raw=True)
            drawn_at = time.monotonic()

    try:
        yield show
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def _terminal_bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns, console = (BarColumn(), TextColumn("{task.description}")), Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=2) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, text: bar.update(task, completed=share, description=text)


@contextmanager
def _log_lines() -> Iterator[Show]:
    printed_at, printed_share = time.monotonic(), 0.0

    def show(share: float, text: str) -> None:
        nonlocal printed_at, printed_share
        pause = _LINE_SECONDS if share - printed_share >= 0.01 else _SILENT_SECONDS
        if time.monotonic() - printed_at > pause:
            printed_at, printed_share = time.monotonic(), share
            notify(text)

    yield show
