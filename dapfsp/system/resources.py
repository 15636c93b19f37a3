"""The cores and memory that this process may use, and those that it has used."""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

_LINUX = sys.platform == "linux"
_CONTAINER = Path("/sys/fs/cgroup")


class CoreTime(NamedTuple):
    """``got`` is the seconds that a thread has run. ``wanted`` adds those it waited for a core."""

    got: float = 0.0
    wanted: float = 0.0


def local_cores() -> int:
    """The cores that this process may use, within a batch job's or container's share."""
    cores = os.cpu_count() or 1
    if _LINUX:
        cores = len(psutil.Process().cpu_affinity())
        for files in ("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"):
            with suppress(OSError, ValueError):
                texts = " ".join((_CONTAINER / name).read_text() for name in files)
                quota, period = map(int, texts.split())
                cores = min(cores, quota // period) if quota > 0 else cores
    # Some clusters do not bind a job to its cores, and trust it to use no more.
    with suppress(KeyError, ValueError):
        granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ["SLURM_CPUS_ON_NODE"]
        cores = min(cores, int(granted))
    return max(1, cores)


def free_memory(at_least: int = 0) -> int:
    """The free bytes, or ``at_least`` if that is more, but never more than a container allows."""
    free = max(psutil.virtual_memory().available, at_least)
    for limit in ("memory.max", "memory/memory.limit_in_bytes") if _LINUX else ():
        with suppress(OSError, ValueError):
            free = min(free, int((_CONTAINER / limit).read_text()))
    return free


def core_time(process: int | str = "thread-self") -> CoreTime | None:
    """What Linux's scheduler has counted for this thread, or for a process's main thread."""
    if _LINUX:
        with suppress(OSError, ValueError), open(f"/proc/{process}/schedstat", "rb", 0) as file:
            running, waiting, _ = map(int, file.read().split())
            return CoreTime(running / 1e9, (running + waiting) / 1e9)
    return None


def forget_peak_memory() -> None:
    """Reset ``peak_memory``. Only Linux can: elsewhere the peak covers the process's whole life."""
    if _LINUX:
        with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as file:
            file.write(b"5")


if sys.platform == "win32":
    from dapfsp.system.windows import Job

    def cpu_seconds() -> float:
        """The CPU time of this process, and of those that it has started since the first call."""
        job, earlier = _own_job()
        return max(time.process_time(), earlier + job.cpu_seconds())  # Wine's jobs count nothing

    @cache
    def _own_job() -> tuple[Job, float]:
        job = Job(os.getpid(), fatal=False)
        return job, time.process_time() - job.cpu_seconds()

    def peak_memory() -> int:
        """The most resident bytes that this process has had."""
        return psutil.Process().memory_info().peak_wset

else:
    import resource

    def cpu_seconds() -> float:
        """The CPU time of this process, and of the children that it has waited for."""
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def peak_memory() -> int:
        """The most resident bytes that this process has had."""
        with suppress(OSError, IndexError), open("/proc/self/status", "rb", buffering=0) as file:
            return int(file.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) * 1024
        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
