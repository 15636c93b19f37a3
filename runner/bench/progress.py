"""Progress on standard error: a bar on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from runner.bench.wording import duration
from runner.dispatch.batches import cost
from runner.execute.outcome import Outcome
from runner.messages import notify
from runner.plan import Run

_FAILURES_SHOWN = 10
_LINE_SECONDS = 10
_SILENT_SECONDS = 600


class Progress:
    """Counts finished runs. Time left follows from their planned cost, since long ones go first."""

    def __init__(self, runs: int, seconds: float) -> None:
        self.done = self._failed = 0
        self._runs, self._seconds = runs, seconds
        self._share = self._printed_share = 0.0
        self._started = self._printed_at = time.monotonic()
        self._bar: progress.Progress | None = None

    @contextmanager
    def shown(self) -> Iterator["Progress"]:
        """Show progress while the block runs."""
        if sys.stderr.isatty():
            columns = progress.BarColumn(), progress.TextColumn("{task.description}")
            console = Console(stderr=True)
            self._bar = progress.Progress(
                *columns, console=console, transient=True, refresh_per_second=2
            )
            self._bar.add_task(self._text(), total=1)
            with self._bar:
                yield self
        else:
            yield self
        notify(self._text())

    def count(self, run: Run, outcome: Outcome) -> None:
        """Note a finished run, and name it if it failed."""
        self.done += 1
        self._share += cost(run) / self._seconds
        if "error" not in outcome:
            return
        self._failed += 1
        if self._failed <= _FAILURES_SHOWN:
            which = f"{run.algorithm.spec.label} on {run.source.name}, replica {run.replica}"
            cause = outcome["error"].partition("\n")[0]
            notify(f"{outcome['status']}: {which}: {cause:.300}")
        elif self._failed == _FAILURES_SHOWN + 1:
            notify("Further failures are stored but not shown.")

    def refresh(self) -> None:
        """Update the bar, or print a line if one is due."""
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._share, description=self._text())
            return
        moved = self._share - self._printed_share >= 0.01
        if time.monotonic() - self._printed_at > (_LINE_SECONDS if moved else _SILENT_SECONDS):
            self._printed_at, self._printed_share = time.monotonic(), self._share
            notify(self._text())

    def _text(self) -> str:
        elapsed = time.monotonic() - self._started
        parts = [f"{self.done:,}/{self._runs:,} runs in {duration(elapsed)}"]
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        if 0 < self.done < self._runs:
            parts.append(f"about {duration(max(0, elapsed / self._share - elapsed))} left")
        return ", ".join(parts)
