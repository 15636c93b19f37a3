"""The assignment relaxation: every node has one successor, but there may be several cycles."""

from typing import NamedTuple

from dapfsp.toolkit.core.jit import helper
from dapfsp.toolkit.core.shop import NEVER, NONE, Ints, copy, ints

BANNED = 2**50  # added to the cost of an arc; above the length of any tour


class Assignments(NamedTuple):
    """One optimal assignment with its prices for each depth of a search, and working memory."""

    before: Ints  # [depth, node]: its predecessor
    leave_price: Ints  # [depth, node]
    enter_price: Ints  # [depth, node]
    value: Ints  # [depth]
    locked: Ints  # [node]: whether its predecessor is fixed
    distance: Ints
    via: Ints
    queue: Ints
    patched: Ints
    cycle_of: Ints


def new_assignments(depths: int, nodes: int) -> Assignments:
    """Room for ``depths`` assignments of up to ``nodes`` nodes."""
    by_depth = ints(depths, nodes), ints(depths, nodes), ints(depths, nodes), ints(depths)
    return Assignments(*by_depth, *(ints(nodes) for _ in range(6)))


@helper
def augment(cost: Ints, state: Assignments, depth: int, source: int, limit: int) -> bool:
    """Give ``source`` a successor by a shortest augmenting path, unless that passes ``limit``."""
    before, leave, enter = state.before[depth], state.leave_price[depth], state.enter_price[depth]
    distance, via, queue = state.distance, state.via, state.queue
    count = 0
    for node in range(len(cost)):
        if not state.locked[node]:
            queue[count], distance[node] = node, NEVER
            count += 1
    waiting, tail, reached, length = count, source, NONE, 0
    while tail != NONE:
        nearest, offset, arcs = 0, length - leave[tail], cost[tail]
        length = NEVER
        for index in range(waiting):
            node = queue[index]
            through = offset + arcs[node] - enter[node]
            if through < distance[node]:
                distance[node], via[node] = through, reached
            if distance[node] < length:
                length, nearest = distance[node], index
        if state.value[depth] + length > limit:
            return False
        waiting -= 1
        reached = queue[nearest]
        queue[nearest], queue[waiting] = queue[waiting], reached
        tail = before[reached]

    state.value[depth] += length
    leave[source] += length
    for node in queue[waiting + 1 : count]:
        leave[before[node]] += length - distance[node]
        enter[node] -= length - distance[node]
    while via[reached] != NONE:
        before[reached] = before[via[reached]]
        reached = via[reached]
    before[reached] = source
    return True


@helper
def label_cycles(before: Ints, cycle_of: Ints, nodes: int) -> None:
    """Name each node's cycle after its lowest node."""
    cycle_of[:nodes] = NONE
    for first in range(nodes):
        node = first
        while cycle_of[node] == NONE:
            cycle_of[node], node = first, before[node]


@helper
def patch(cost: Ints, state: Assignments, depth: int) -> int:
    """Join the cycles into one tour, ``state.patched``, by cheapest exchanges. Give its length."""
    nodes, before, cycle_of = len(cost), state.patched, state.cycle_of
    copy(state.before[depth], before, nodes)
    label_cycles(before, cycle_of, nodes)
    length = state.value[depth]
    for cycle in range(1, nodes):
        if cycle_of[cycle] != cycle:
            continue
        cheapest, inner, outer = NEVER, 0, 0
        for one in range(cycle, nodes):
            if cycle_of[one] == cycle:
                for other in range(nodes):
                    if cycle_of[other] < cycle:  # part of the tour so far
                        extra = cost[before[one], other] + cost[before[other], one]
                        extra -= cost[before[one], one] + cost[before[other], other]
                        if extra < cheapest:
                            cheapest, inner, outer = extra, one, other
        before[inner], before[outer] = before[outer], before[inner]
        length += cheapest
    return length
