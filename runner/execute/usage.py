"""The CPU time and memory that a run uses, and the CPU time that it is denied."""

import resource
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from runner.execute.outcome import Outcome

_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_TOLERATED_SHARE = 0.2  # of a run's time, spent waiting for a core
_TOLERATED_SECONDS = 0.1


class CoreTime(NamedTuple):
    """The seconds for which a thread has had a core, and has had one or been waiting for one."""

    got: float = 0.0
    wanted: float = 0.0


def core_time(process: int | str = "thread-self") -> CoreTime | None:
    """What Linux's scheduler has counted for this thread, or for a process's main thread."""
    with suppress(OSError, ValueError), open(f"/proc/{process}/schedstat", "rb", 0) as file:
        running, waiting, _ = map(int, file.read().split())
        return CoreTime(running / 1e9, (running + waiting) / 1e9)
    return None


def seconds_denied(
    outcome: Outcome, before: Mapping[int, CoreTime], after: Mapping[int, CoreTime]
) -> float:
    """How long a run waited for a core, from its own measures and samples of its processes.

    This is the longest that any of its processes wanted a core, less the CPU time of them all.
    Sleeping wants no core, and processes that keep each other waiting still get their time.
    """
    spans = [(before.get(pid, CoreTime()), last) for pid, last in after.items()]
    seconds, counted = outcome.get("seconds") or 0, outcome.get("cpu_seconds", 0)
    by_caller = counted + outcome.get("waiting_share", -1) * seconds
    wanted = max([by_caller, *(last.wanted - first.wanted for first, last in spans)])
    got = max(counted, sum(last.got - first.got for first, last in spans))
    return max(0, min(wanted - got, seconds))


class StarvationDetector:
    """Tells a busy machine from the brief interruptions that any machine has.

    It keeps a cumulative sum of the waiting beyond the tolerated share. One long run can pass the
    threshold alone, and short runs pass it together.
    """

    def __init__(self) -> None:
        self._excess = 0.0

    def is_starved(self, seconds: float, denied: float) -> bool:
        """Judge a worker's next run."""
        excess = denied - _TOLERATED_SHARE * seconds
        self._excess = min(max(self._excess + excess, 0), 2 * _TOLERATED_SECONDS)
        return excess > 0 and self._excess >= _TOLERATED_SECONDS


class Meter:
    """Measures from the moment it is made."""

    def __init__(self) -> None:
        # Linux can forget the peak so far. Elsewhere it covers the process's earlier runs too.
        with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as file:
            file.write(b"5")
        self._cpu = _cpu_seconds()
        self._core = core_time() or CoreTime()
        self._started = time.perf_counter()

    def read(self) -> Outcome:
        """The usage so far."""
        seconds, cpu_seconds = time.perf_counter() - self._started, _cpu_seconds() - self._cpu
        wanted = (core_time() or self._core).wanted - self._core.wanted
        return {
            "seconds": seconds,
            "cpu_seconds": cpu_seconds,
            "waiting_share": (wanted - cpu_seconds) / seconds,
            "peak_memory": _peak_memory(),
        }


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _peak_memory() -> int:
    with suppress(OSError, IndexError), open("/proc/self/status", "rb", buffering=0) as file:
        return int(file.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT
