"""Counting finished runs, and saying how far a bench has come."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from runner.bench.wording import duration
from runner.dispatch.batches import cost
from runner.displays import Show, fitting_display
from runner.execute.outcome import WARNINGS, Outcome
from runner.messages import notify, warning
from runner.plan import Run

_FAILURES_SHOWN = 10
_PATIENCE_SECONDS = 10


class Progress:
    """Counts finished runs. For the time left, each weighs as much as its expected seconds."""

    def __init__(self, runs: int, seconds: float, *, quiet: bool) -> None:
        self.done = self._failed = 0
        self._runs, self._seconds, self._quiet = runs, seconds, quiet
        self._share = self._start_up = 0.0
        self._started = time.monotonic()
        self._first_due, self._explained = _PATIENCE_SECONDS + 2 * seconds / max(1, runs), False
        self._show: Show = lambda *_: None
        self._warned_of: set[tuple[str, str]] = set()

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Show progress while the block runs. If quiet, only failures are named."""
        if self._quiet:
            yield
            return
        with fitting_display() as self._show:
            self.refresh()
            yield
        notify(self._text())

    def count(self, run: Run, outcome: Outcome) -> None:
        """Note a finished run, and name it if it failed."""
        if not self.done:  # starting the workers and compiling will not be repeated
            elapsed = time.monotonic() - self._started
            self._start_up = max(0.0, elapsed - (outcome.get("seconds") or elapsed))
        self.done += 1
        self._share += cost(run) / self._seconds
        for topic, text in outcome.get(WARNINGS, {}).items():
            if (key := (run.method.spec.solver.name, topic)) not in self._warned_of:
                self._warned_of.add(key)
                warning(text)
        if "error" not in outcome:
            return
        self._failed += 1
        if self._failed <= _FAILURES_SHOWN:
            which = f"{run.method.spec.label} on {run.source.name}, replica {run.replica}"
            cause = outcome["error"].partition("\n")[0]
            notify(f"{outcome['status']}: {which}: {cause:.300}")
        elif self._failed == _FAILURES_SHOWN + 1:
            notify("Further failures are stored but not shown.")

    def refresh(self) -> None:
        """Bring the display up to date."""
        self._show(self._share, self._text())
        waited = time.monotonic() - self._started
        if not (self.done or self._quiet or self._explained) and waited > self._first_due:
            self._explained = True
            notify("No run has finished yet. A solver's first use compiles it, in about a minute.")

    def _text(self) -> str:
        elapsed = time.monotonic() - self._started
        parts = [f"{self.done:,}/{self._runs:,} runs in {duration(elapsed)}"]
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        if 0 < self.done < self._runs:
            worked = elapsed - self._start_up
            parts.append(f"about {duration(max(0, worked / self._share - worked))} left")
        return ", ".join(parts)
