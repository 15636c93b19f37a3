"""Whether one factory can make some jobs by their deadlines: every sequence is tried.

A *shortcut* is the least time from one job to another on a machine, by way of any other jobs.
As in the setup tables, row 0 is the start and row k + 1 follows job k.
"""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from numba import boolean, int32, int64, njit, types
from numpy.typing import NDArray


class Enumeration(NamedTuple):
    """What one enumeration reads and writes."""

    processing: NDArray[np.int32]  # [job, machine]
    setup: NDArray[np.int32]  # [machine, row, job]
    shortcut: NDArray[np.int32]  # [machine, row, job]
    jobs: NDArray[np.int64]  # the required jobs, then those that may be detours
    deadline: NDArray[np.int64]  # [k]: for the required job `jobs[k]`
    place: NDArray[np.int64]  # [k]: where `jobs[k]` is in the sequence, from 1, or 0 if it is not
    free: NDArray[np.int64]  # [length, machine]: when it is free after that many jobs
    stop: NDArray[np.bool_]


class FactoryTimes:
    """The times of one factory, with its shortcuts."""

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
        tables = self.processing, setup, self.shortcut
        state = Enumeration(*tables, jobs, times, place, free, self.stop)
        if not extends(state, 0, 0, len(deadline)):
            return None
        return jobs[place.argsort()[len(jobs) - place.max(initial=0) :]].tolist()


def compile_for(*argument_types: Any) -> Callable:
    """Compile at import, outside any time limit. Numba's cache is unsafe for recursive code."""
    options: Any = {"nogil": True, "_nrt": False}  # nothing allocates, so count no references
    return njit(argument_types, **options)


TIMES, SETUPS, FLAG = int32[:, ::1], int32[:, :, ::1], boolean[::1]
FIELDS = [TIMES, SETUPS, SETUPS, *[int64[::1]] * 3, int64[:, ::1], FLAG]
ENUMERATION = types.NamedTuple(FIELDS, Enumeration)


@compile_for(SETUPS, TIMES, int64, FLAG)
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


@compile_for(ENUMERATION, SETUPS, int64, int64, int64)
def append(e: Enumeration, setup: NDArray, length: int, row: int, job: int) -> int:
    """Time ``job`` as the next one, into ``free[length + 1]``, and give its end."""
    end = 0
    for machine in range(len(setup)):
        start = max(end, e.free[length, machine] + setup[machine, row, job])
        end = e.free[length + 1, machine] = start + e.processing[job, machine]
    return end


@compile_for(ENUMERATION, int64, int64, int64)
def saves_time(e: Enumeration, length: int, row: int, detour: int) -> bool:
    """Whether, by the detour just timed, some machine may be set up sooner for a waiting job."""
    for k in range(len(e.deadline)):
        if not e.place[k]:
            for machine in range(len(e.setup)):
                direct = e.free[length, machine] + e.setup[machine, row, e.jobs[k]]
                around = e.free[length + 1, machine] + e.shortcut[machine, detour + 1, e.jobs[k]]
                if around < direct:
                    return True
    return False


@compile_for(ENUMERATION, int64, int64, int64)
def extends(e: Enumeration, length: int, row: int, waiting: int) -> bool:
    """Whether the sequence so far can go on so that the ``waiting`` required jobs are on time.

    It has ``length`` jobs, and ``row`` is the setup tables' row for its last one.
    """
    if waiting == 0 or e.stop[0]:
        return True
    required = len(e.deadline)
    for k in range(required):
        if not e.place[k] and append(e, e.shortcut, length, row, e.jobs[k]) > e.deadline[k]:
            return False  # it is late whatever runs before it
    for k in range(len(e.jobs)):
        if e.place[k]:
            continue
        end = append(e, e.setup, length, row, e.jobs[k])
        if end <= e.deadline[k] if k < required else saves_time(e, length, row, e.jobs[k]):
            e.place[k] = length + 1
            if extends(e, length + 1, e.jobs[k] + 1, waiting - (k < required)):
                return True
            e.place[k] = 0
    return False
