"""The time limit and convergence trace of one solver call."""

import math
import threading
import time
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from dapfsp.kernels.jit import DISABLED, inline

Alarm = NDArray[np.int64]


class Clock:
    """A context manager whose ``alarm`` rings at the limit, for kernels to see."""

    def __init__(self, time_limit: float | None) -> None:
        self.limit = math.inf if time_limit is None else time_limit
        self.alarm: Alarm = np.zeros(1, np.int64)
        self.trace: list[tuple[float, int]] = []
        self._recording = threading.Lock()
        self._started = time.perf_counter()
        self._timer = threading.Timer(min(self.limit, threading.TIMEOUT_MAX), self.alarm.fill, [1])

    def __enter__(self) -> "Clock":
        if self.limit < math.inf:
            self._timer.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._timer.cancel()

    @property
    def elapsed(self) -> float:
        """Seconds since the call began."""
        return time.perf_counter() - self._started

    @property
    def expired(self) -> bool:
        """Whether the limit has passed."""
        return bool(self.alarm[0]) or self.elapsed >= self.limit

    def record(self, value: int) -> None:
        """Add ``value`` to the trace if it is the best so far."""
        with self._recording:
            if not self.trace or value < self.trace[-1][1]:
                self.trace.append((self.elapsed, int(value)))


@intrinsic
def _load_first(typing_context: Any, array: Any) -> Any:
    # An ordinary read could be hoisted out of a loop, and would never see the timer's write.
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return types.int64(array), generate


@inline
def ringing(alarm: Alarm) -> bool:
    """Whether the time is up."""
    return (alarm[0] if DISABLED else _load_first(alarm)) != 0  # type: ignore[call-arg]
