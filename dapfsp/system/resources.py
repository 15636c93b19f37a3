"""The cores and memory that this process may use, and those that it has used."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

_LINUX = sys.platform == "linux"


class CoreTime(NamedTuple):
    """``got`` is the seconds that a thread has run. ``wanted`` adds those it waited for a core."""

    got: float = 0.0
    wanted: float = 0.0


def local_cores() -> int:
    """The cores that this process may use, within a batch job's or container's share.

    A Mac's efficiency cores are left out, since a run would be several times slower on one.
    """
    cores = os.cpu_count() or 1
    if _LINUX:
        cores = len(psutil.Process().cpu_affinity())
        for files in ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"):
            for quota, period in _cgroup_limits("cpu", *files):
                cores = min(cores, quota // period) if quota > 0 else cores
    elif sys.platform == "darwin":
        fastest = ["/usr/sbin/sysctl", "-n", "hw.perflevel0.logicalcpu"]
        with suppress(OSError, ValueError):  # macOS has this number from release 12 on
            cores = int(subprocess.run(fastest, capture_output=True).stdout)
    # Some clusters do not bind a job to its cores, and trust it to use no more.
    with suppress(KeyError, ValueError):
        granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ["SLURM_CPUS_ON_NODE"]
        cores = min(cores, int(granted))
    return max(1, cores)


def free_memory(at_least: int = 0) -> int:
    """The free bytes, or ``at_least`` if that is more, but never more than ``granted_memory``."""
    return int(min(max(psutil.virtual_memory().available, at_least), granted_memory()))


def granted_memory() -> float:
    """The bytes that a batch job or a container may take, and otherwise infinity."""
    files = "memory.max", "memory.limit_in_bytes"
    limits = [limit for file in files for (limit,) in _cgroup_limits("memory", file)]
    return min(limits, default=math.inf)


def _cgroup_limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for each of Linux's control groups that sets them."""
    for group in _cgroups(controller):
        with suppress(OSError, ValueError):  # "max" stands for no limit
            yield [int(word) for file in files for word in (group / file).read_text().split()]


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of all above it, whose limits all apply."""
    with suppress(OSError):
        for line in os.fsdecode(Path("/proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, name = line.split(":", 2)
            # Version 1 has a tree for each controller. Version 2 has one, and names no controller.
            if not controllers or controller in controllers.split(","):
                tree = Path("/sys/fs/cgroup", controller if controllers else "")
                own = Path(name.lstrip("/"))
                yield from (tree / group for group in (own, *own.parents))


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
