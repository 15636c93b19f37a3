"""One factory's jobs in the making, and the rules that show they cannot all be on time."""

from typing import NamedTuple

from dapfsp.toolkit.core.jit import helper, inline
from dapfsp.toolkit.core.rng import nth
from dapfsp.toolkit.core.shop import (
    NEVER,
    NONE,
    Ints,
    Shop,
    append,
    copy,
    ints,
    processing_of,
    setup_of,
)

MAX_REQUIRED = 62  # a set of them is one integer
_WAYS = 8


class Line(NamedTuple):
    """The stack of a depth-first search. Sets of required jobs are bits, by index in ``jobs``."""

    jobs: Ints  # the required jobs, most urgent first, then those allowed as detours
    delivery: Ints  # [required]
    load: Ints  # [required, machine]: its processing and least setup
    tail: Ints  # [required, machine]: what follows its end there
    sequence: Ints  # [depth]: the job run last
    front: Ints  # [depth, machine]
    waiting: Ints  # [depth]: the required jobs still to run
    untried: Ints  # [depth]: those not yet tried next
    next_detour: Ints  # [depth]
    urgency: Ints  # [depth, required]: the lowest is tried first
    scratch: Ints  # [4, machine]
    seen: Ints  # [slot]: the search's number, the waiting set, the last job, and the front
    counters: Ints  # the search's number, and the work done in all


def new_line(shop: Shop) -> Line:
    """Working memory."""
    depths, machines = shop.jobs + 2, shop.machines
    return Line(
        ints(shop.jobs),
        ints(MAX_REQUIRED),
        ints(MAX_REQUIRED, machines),
        ints(MAX_REQUIRED, machines),
        ints(depths, fill=NONE),
        ints(depths, machines),
        ints(depths),
        ints(depths),
        ints(depths),
        ints(depths, MAX_REQUIRED),
        ints(4, machines),
        ints(min(2**20 // (machines + 3), _WAYS << min(shop.jobs, 20)), machines + 3),
        ints(2),
    )


@helper
def measure(relaxed: Shop, line: Line, factory: int, required: int) -> None:
    """Fill in the load and tail of each required job."""
    for index in range(required):
        job, load = line.jobs[index], line.load[index]
        load[:] = NEVER if required > 1 else 0
        for other in line.jobs[:required]:
            if other != job:
                setup = setup_of(relaxed, factory, other, job)
                for machine in range(relaxed.machines):
                    load[machine] = min(load[machine], setup[machine])
        processing, later = processing_of(relaxed, factory, job), line.delivery[index]
        for machine in range(relaxed.machines - 1, -1, -1):
            load[machine] += processing[machine]
            line.tail[index, machine] = later
            later += processing[machine]


@inline
def hopeless(
    relaxed: Shop, line: Line, factory: int, required: int, depth: int, limit: int
) -> bool:
    """Whether a waiting job is late even if it runs next, or the most urgent overload a machine.

    If not, their urgencies are filled in.
    """
    ends, start, total, tail = line.scratch[0], line.scratch[1], line.scratch[2], line.scratch[3]
    for machine in range(relaxed.machines):
        start[machine], total[machine], tail[machine] = NEVER, 0, NEVER
    for index in range(required):
        if line.waiting[depth] >> index & 1:
            line.counters[1] += 2 * relaxed.machines + 8
            previous, job = line.sequence[depth], line.jobs[index]
            span = append(relaxed, factory, previous, job, line.front[depth], ends)
            span, urgency = span + line.delivery[index], 0
            for machine in range(relaxed.machines):
                load = line.load[index, machine]
                start[machine] = min(start[machine], ends[machine] - load)
                total[machine] += load
                tail[machine] = min(tail[machine], line.tail[index, machine])
                span = max(span, start[machine] + total[machine] + tail[machine])
                urgency += ends[machine] - load - line.delivery[index]
            if span > limit:
                return True
            line.urgency[depth, index] = urgency
    return False


@inline
def dominated(line: Line, depth: int, remember: bool) -> bool:
    """Whether this search has failed from the same jobs with no machine free later."""
    search, waiting, last = line.counters[0], line.waiting[depth], line.sequence[depth]
    front = line.front[depth]
    first = nth(waiting, last) % (len(line.seen) - _WAYS + 1)
    spare = first + line.counters[1] % (_WAYS - 1)
    for slot in range(first, first + _WAYS):
        entry = line.seen[slot]
        if entry[0] != search:
            spare = slot
        elif entry[1] == waiting and entry[2] == last:
            earlier = later = False
            for machine in range(len(front)):
                earlier |= front[machine] < entry[3 + machine]
                later |= front[machine] > entry[3 + machine]
            if not earlier:
                return True
            if not later:
                spare = slot
    if remember:
        entry = line.seen[spare]
        entry[0], entry[1], entry[2] = search, waiting, last
        copy(front, entry[3:], len(front))
    return False


@inline
def gains(shop: Shop, relaxed: Shop, line: Line, factory: int, required: int, depth: int) -> bool:
    """Whether the detour run last could set some machine up sooner for some waiting job."""
    before, after = line.front[depth - 1], line.front[depth]
    for index in range(required):
        if line.waiting[depth] >> index & 1:
            direct = setup_of(shop, factory, line.sequence[depth - 1], line.jobs[index])
            onward = setup_of(relaxed, factory, line.sequence[depth], line.jobs[index])
            for machine in range(shop.machines):
                if after[machine] + onward[machine] < before[machine] + direct[machine]:
                    return True
    return False
