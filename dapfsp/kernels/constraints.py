"""How each constraint times one job, given the job before it or the job after it.

A job's *front* says when it leaves each machine, and is all that later jobs need to know of it.
Its *tail* is, for each machine, the longest way from the end of its setup there to the end of the
schedule. Fronts alone time a schedule. With tails, an insertion takes O(M), as Taillard showed.

Under no-idle a later job can delay an earlier one. So each machine is first timed alone, with its
jobs back to back from time 0. A job may then start on a machine before it has ended on the one
before. The greatest such overlap is the *gap* between the two: the second machine must begin that
much later than the first. A front has 2M - 1 numbers: the M - 1 gaps so far, and then the M ends of
the machines alone. ``postponement`` adds the gaps up. A tail holds the gaps of the later jobs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.instance.tables import Times
from dapfsp.kernels.jit import inline
from dapfsp.variants import CONSTRAINTS

Ints = NDArray[np.int64]

CODES = {name: code for code, name in enumerate((None, *CONSTRAINTS))}
BUFFERS, BLOCKING, NO_WAIT, NO_IDLE = (CODES[c] for c in (None, "blocking", "no-wait", "no-idle"))


class Rules(NamedTuple):
    """What a variant changes in the timing.

    The ordinary problem has ``None`` in its place. Numba drops a branch on whether an *argument* is
    ``None`` before it compiles, so the ordinary problem never pays for a variant's code.
    """

    constraint: int
    transport: Ints  # [factory, job]


@inline
def completion(arrival: int, free: int, setup: int, duration: int) -> int:
    """When work ends on a machine that is free at ``free`` and may be set up before it arrives."""
    return max(arrival, free + setup) + duration


@inline
def advance(
    rules: Rules | None, front: Ints, setup: Times, processing: Times, first: bool, after: Ints
) -> int:
    """Run a job behind ``front``. Write its own front to ``after``, and give its end."""
    if rules is not None:
        if rules.constraint == BLOCKING:
            return _advance_blocking(front, setup, processing, after)
        if rules.constraint == NO_WAIT:
            return _advance_no_wait(front, setup, processing, after)
        if rules.constraint == NO_IDLE:
            return _advance_no_idle(front, setup, processing, first, after)
    end = 0
    for machine in range(len(front)):
        end = completion(end, front[machine], setup[machine], processing[machine])
        after[machine] = end
    return end


@inline
def _advance_blocking(front: Ints, setup: Times, processing: Times, after: Ints) -> int:
    end = front[0] + setup[0] + processing[0]
    for machine in range(len(front) - 1):
        start = after[machine] = max(end, front[machine + 1] + setup[machine + 1])
        end = start + processing[machine + 1]
    after[-1] = end
    return end


@inline
def _advance_no_wait(front: Ints, setup: Times, processing: Times, after: Ints) -> int:
    start = done = 0
    for machine in range(len(front)):
        start = max(start, front[machine] + setup[machine] - done)
        done += processing[machine]
    for machine in range(len(front)):
        start = after[machine] = start + processing[machine]
    return start


@inline
def _advance_no_idle(front: Ints, setup: Times, processing: Times, first: bool, after: Ints) -> int:
    gaps = len(processing) - 1
    end = after[gaps] = front[gaps] + setup[0] + processing[0]
    for machine in range(gaps):
        start = front[gaps + machine + 1] + setup[machine + 1]
        after[machine] = end - start if first else max(front[machine], end - start)
        end = after[gaps + machine + 1] = start + processing[machine + 1]
    return end


@inline
def postponement(rules: Rules | None, front: Ints) -> int:
    """What no-idle adds to the end of every job in a factory whose last job has this front."""
    shift = 0
    if rules is not None and rules.constraint == NO_IDLE:
        for machine in range(len(front) // 2):
            shift = max(0, shift + front[machine])
    return shift


@inline
def postponement_between(front: Ints, setup: Times, tail: Ints, first: bool) -> int:
    """As ``postponement``, if the jobs with this tail follow ``front``, or come ``first``."""
    shift, gaps = 0, len(tail) - 1
    for machine in range(gaps):
        set_up = front[gaps + machine] + setup[machine]
        gap = set_up - front[gaps + machine + 1] - setup[machine + 1] + tail[machine]
        shift = max(0, shift + (gap if first else max(gap, front[machine])))
    return shift


@inline
def retreat(
    rules: Rules | None, later: Ints, setup: Times, processing: Times, onward: int, tail: Ints
) -> None:
    """Write a job's tail. ``later`` is that of the next job, and ``onward`` must follow its end."""
    if rules is not None:
        if rules.constraint == BLOCKING:
            return _retreat_blocking(later, setup, processing, onward, tail)
        if rules.constraint == NO_WAIT:
            return _retreat_no_wait(later, setup, processing, onward, tail)
        if rules.constraint == NO_IDLE:
            return _retreat_no_idle(later, setup, processing, onward, tail)
    for back in range(len(tail)):  # the same recurrence, with time reversed
        machine = len(tail) - 1 - back
        onward = completion(onward, later[machine], setup[machine], processing[machine])
        tail[machine] = onward
    return None


@inline
def _retreat_blocking(
    later: Ints, setup: Times, processing: Times, onward: int, tail: Ints
) -> None:
    path = completion(onward, later[-1], setup[-1], processing[-1])
    for machine in range(len(tail) - 2, -1, -1):
        path = tail[machine + 1] = max(path, later[machine] + setup[machine])
        path += processing[machine]
    tail[0] = path


@inline
def _retreat_no_wait(later: Ints, setup: Times, processing: Times, onward: int, tail: Ints) -> None:
    for machine in range(len(tail) - 1, -1, -1):
        onward = completion(onward, later[machine], setup[machine], processing[machine])
    for machine in range(len(tail)):
        tail[machine] = onward
        onward -= processing[machine]


@inline
def _retreat_no_idle(later: Ints, setup: Times, processing: Times, onward: int, tail: Ints) -> None:
    for machine in range(len(tail) - 1):
        gap = setup[machine] + later[machine] - setup[machine + 1] - processing[machine + 1]
        tail[machine] = processing[machine] + max(0, gap)
    tail[-1] = completion(onward, later[-1], setup[-1], processing[-1])


@inline
def constraint_of(rules: Rules | None) -> int:
    """The constraint's code."""
    return BUFFERS if rules is None else rules.constraint


@inline
def transport_of(rules: Rules | None, factory: int, job: int) -> int:
    """The time that the job takes from the factory to assembly."""
    return 0 if rules is None else rules.transport[factory, job]
