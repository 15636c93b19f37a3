"""The CPU time and memory that this process uses during one run."""

import resource
import sys
import time
from contextlib import suppress

from runner.execute.outcome import Outcome

_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Meter:
    """Measures from the moment it is made."""

    def __init__(self) -> None:
        # Linux can forget the peak so far. Elsewhere it covers the process's earlier runs too.
        with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as file:
            file.write(b"5")
        self._cpu = _cpu_seconds()
        self._started = time.perf_counter()

    def read(self) -> Outcome:
        """The usage so far."""
        return {
            "seconds": time.perf_counter() - self._started,
            "cpu_seconds": _cpu_seconds() - self._cpu,
            "peak_memory": _peak_memory(),
        }


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _peak_memory() -> int:
    with suppress(OSError, IndexError), open("/proc/self/status", "rb", buffering=0) as file:
        return int(file.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT
