"""When a factory's operations start, under each constraint."""

from itertools import accumulate
from operator import add, sub

# Each rule gives a factory's start times from its setups and durations, all [position][machine].
Grid = list[list[int]]


def _with_buffers(setups: Grid, durations: Grid) -> Grid:
    starts, free = [], [0] * len(durations[0])
    for setup, duration in zip(setups, durations, strict=True):
        starts.append(_as_soon_as_possible(free, setup, duration))
        free = sums(starts[-1], duration)
    return starts


def _blocking(setups: Grid, durations: Grid) -> Grid:
    starts, free = [], [0] * len(durations[0])
    for setup, duration in zip(setups, durations, strict=True):
        starts.append(_as_soon_as_possible(free, setup, duration))
        free = [*starts[-1][1:], starts[-1][-1] + duration[-1]]  # it leaves for the next machine
    return starts


def _no_wait(setups: Grid, durations: Grid) -> Grid:
    starts, free = [], [0] * len(durations[0])
    for setup, duration in zip(setups, durations, strict=True):
        offsets = [0, *accumulate(duration[:-1])]
        first = max(map(sub, map(add, free, setup), offsets))
        starts.append([first + offset for offset in offsets])
        free = sums(starts[-1], duration)
    return starts


def _no_idle(setups: Grid, durations: Grid) -> Grid:
    columns, arrivals = [], [0] * len(durations)
    for setup, duration in zip(_turned(setups), _turned(durations), strict=True):
        offsets = [0, *accumulate(sums(duration[:-1], setup[1:]))]
        first = max(setup[0], *map(sub, arrivals, offsets))
        columns.append([first + offset for offset in offsets])
        arrivals = sums(columns[-1], duration)
    return _turned(columns)


def _turned(grid: Grid) -> Grid:
    return list(map(list, zip(*grid, strict=True)))


STARTS = {None: _with_buffers, "blocking": _blocking, "no-wait": _no_wait, "no-idle": _no_idle}


def _as_soon_as_possible(free: list[int], setups: list[int], durations: list[int]) -> list[int]:
    """One job's starts on machines that are free for its setups at these times."""
    starts, end = [], 0
    for since, setup, duration in zip(free, setups, durations, strict=True):
        start = since + setup if since + setup > end else end  # faster than max()
        starts.append(start)
        end = start + duration
    return starts


def sums(one: list[int], other: list[int]) -> list[int]:
    return list(map(add, one, other))
