"""Sharing out a run's budget, which is a time, an amount of work, or both."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from dapfsp.kernels.clock import Clock
from dapfsp.kernels.shop import ints

_USUAL_SPEED = 4e8  # units of work in a second. A unit is about the timing of one operation.
_CALL_WORK = 20_000  # what a round trip through Python costs


class Effort:
    """A part of the run. With a budget of work, no decision depends on the clock."""

    def __init__(self, clock: Clock, work: float) -> None:
        self.clock, self._most_work, self._last_second = clock, work, clock.limit
        self.done = ints(1)  # kernels add their work to it
        self._since = 0, 0.0

    @property
    def is_counted(self) -> bool:
        """Whether there is a budget of work."""
        return self._most_work < math.inf

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._last_second - self.clock.elapsed)

    @property
    def work_left(self) -> float:
        """What is left of the budget, or what fits into the time at this part's speed so far."""
        if self.is_counted:
            return 0.0 if self.clock.expired else max(0.0, self._most_work - int(self.done[0]))
        work, seconds = int(self.done[0]) - self._since[0], self.clock.elapsed - self._since[1]
        return self.seconds_left * (work + _USUAL_SPEED / 200) / (seconds + 1 / 200)

    def charge(self, work: float = 0) -> None:
        """Count one call of a kernel, and work that the kernel has not counted itself."""
        self.done[0] += _CALL_WORK + int(work)

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Within the block, only this share of what is left may be used."""
        whole = self._most_work, self._last_second
        self._since = int(self.done[0]), self.clock.elapsed
        if self.is_counted:
            self._most_work = int(self.done[0]) + share * self.work_left
        else:
            self._last_second = self.clock.elapsed + share * self.seconds_left
        try:
            yield
        finally:
            self._most_work, self._last_second = whole
            self._since = int(self.done[0]), self.clock.elapsed
