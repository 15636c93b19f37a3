"""Whether one factory can make some jobs by their deadlines: every sequence is tried.

A *shortcut* is the least time from one job to another on a machine, by way of any other jobs.
As in the setup tables, row 0 is the start and row k + 1 follows job k.
"""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from numba import boolean, int32, int64, njit, types
from numpy.typing import NDArray


class Search(NamedTuple):
    """What one enumeration reads and writes."""

    processing: NDArray[np.int32]  # [job, machine]
    setup: NDArray[np.int32]  # [machine, row, job]
    shortcut: NDArray[np.int32]  # [machine, row, job]
    jobs: NDArray[np.int64]  # the required jobs, then those that may be detours
    deadline: NDArray[np.int64]  # of each required job
    place: NDArray[np.int64]  # of each of `jobs` in the sequence, from 1, or else 0
    free: NDArray[np.int64]  # [length, machine]: when it is free after that many jobs
    stop: NDArray[np.bool_]


class Factory:
    """The times of one factory."""

    def __init__(self, processing: NDArray, setup: NDArray, stop: NDArray[np.bool_]) -> None:
        self.processing, self.stop = np.array(processing, order="C"), stop
        self.setup, self.shortcut = np.array(setup, order="C"), np.array(setup, order="C")
        shorten(self.shortcut, self.processing, self.setup.max(), stop)

    def sequence(self, deadline: dict[int, int], detours: Collection[int]) -> list[int] | None:
        """A sequence that meets each job's ``deadline``, or None if there is none."""
        # Jobs that are late even with shortcuts for setups are late with any detours.
        if self._enumerate(self.shortcut, deadline, ()) is None:
            return None
        return self._enumerate(self.setup, deadline, detours)

    def _enumerate(
        self, setup: NDArray, deadline: dict[int, int], detours: Collection[int]
    ) -> list[int] | None:
        jobs = np.array([*deadline, *detours], dtype=np.int64)
        times = np.array([*deadline.values()], dtype=np.int64)
        place = np.zeros(len(jobs), dtype=np.int64)
        free = np.zeros((len(jobs) + 1, len(setup)), dtype=np.int64)
        search = Search(self.processing, setup, self.shortcut, jobs, times, place, free, self.stop)
        if not extends(search, 0, 0, len(deadline)):
            return None
        return jobs[place.argsort()[len(jobs) - place.max(initial=0) :]].tolist()


def compiled(*argument_types: Any) -> Callable:
    """Compile at import, outside any time limit. Numba's cache is unsafe for recursive code."""
    options: Any = {"nogil": True, "_nrt": False}  # nothing allocates, so count no references
    return njit(argument_types, **options)


TIMES, SETUPS, FLAG = int32[:, ::1], int32[:, :, ::1], boolean[::1]
SEARCH = types.NamedTuple([TIMES, SETUPS, SETUPS, *[int64[::1]] * 3, int64[:, ::1], FLAG], Search)


@compiled(SETUPS, TIMES, int64, FLAG)
def shorten(setup: NDArray, processing: NDArray, longest: int, stop: NDArray) -> None:
    """Turn setups, of which none is above ``longest``, into shortcuts, as Floyd and Warshall do."""
    machines, rows, jobs = setup.shape
    for machine in range(machines):
        table = setup[machine]
        for via in range(jobs):
            for row in range(rows):
                there = np.int64(table[row, via]) + processing[via, machine]
                if there < longest and not stop[0]:
                    for job in range(jobs):
                        table[row, job] = min(table[row, job], there + table[via + 1, job])


@compiled(SEARCH, SETUPS, int64, int64, int64)
def append(s: Search, setup: NDArray, length: int, row: int, job: int) -> int:
    """Time ``job`` as the next one, into ``free[length + 1]``, and give its end."""
    end = 0
    for machine in range(len(setup)):
        start = max(end, s.free[length, machine] + setup[machine, row, job])
        end = s.free[length + 1, machine] = start + s.processing[job, machine]
    return end


@compiled(SEARCH, int64, int64, int64)
def saves_time(s: Search, length: int, row: int, detour: int) -> bool:
    """Whether, by the detour just timed, some machine may be set up sooner for a waiting job."""
    for k in range(len(s.deadline)):
        if not s.place[k]:
            for machine in range(len(s.setup)):
                direct = s.free[length, machine] + s.setup[machine, row, s.jobs[k]]
                around = s.free[length + 1, machine] + s.shortcut[machine, detour + 1, s.jobs[k]]
                if around < direct:
                    return True
    return False


@compiled(SEARCH, int64, int64, int64)
def extends(s: Search, length: int, row: int, waiting: int) -> bool:
    """Whether the sequence so far can go on so that the ``waiting`` required jobs are on time."""
    if waiting == 0 or s.stop[0]:
        return True
    required = len(s.deadline)
    for k in range(required):
        if not s.place[k] and append(s, s.shortcut, length, row, s.jobs[k]) > s.deadline[k]:
            return False  # it is late whatever runs before it
    for k in range(len(s.jobs)):
        if s.place[k]:
            continue
        end = append(s, s.setup, length, row, s.jobs[k])
        if end <= s.deadline[k] if k < required else saves_time(s, length, row, s.jobs[k]):
            s.place[k] = length + 1
            if extends(s, length + 1, s.jobs[k] + 1, waiting - (k < required)):
                return True
            s.place[k] = 0
    return False
