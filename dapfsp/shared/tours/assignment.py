"""The assignment relaxation: every node has one successor, but there may be several cycles.

It is solved by shortest augmenting paths. Each node has a price for leaving it and one for entering
it, which are the dual values. An arc's *reduced* cost is its cost less those two, and is never
negative.
"""

from typing import NamedTuple

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper
from dapfsp.kernels.shop import NEVER, NONE, Ints, copy, ints

BANNED = 2**50  # added to the cost of an arc; above the length of any tour


class Assignments(NamedTuple):
    """One optimal assignment with its prices for each depth of a search, and working memory."""

    before: Ints  # [depth, node]: its predecessor
    leave_price: Ints  # [depth, node]
    enter_price: Ints  # [depth, node]
    value: Ints  # [depth]: the sum of the prices, which is a lower bound
    locked: Ints  # [node]: whether its predecessor is fixed
    distance: Ints  # [node]: this and the next two serve Dijkstra's method in :func:`augment`
    via: Ints
    queue: Ints
    patched: Ints  # [node]: its predecessor in the tour that :func:`patch` makes
    cycle_of: Ints  # [node]
    work: Ints  # one value: the work done so far


def new_assignments(depths: int, nodes: int) -> Assignments:
    """Room for ``depths`` assignments of up to ``nodes`` nodes."""
    by_depth = ints(depths, nodes), ints(depths, nodes), ints(depths, nodes), ints(depths)
    return Assignments(*by_depth, *(ints(size) for size in [nodes] * 6 + [1]))


@helper
def solve_assignment(cost: Ints, state: Assignments, last_work: int, alarm: Alarm) -> bool:
    """Find the optimal assignment at depth 0, or give False if the work or the time ran out.

    In that case the remaining nodes take the nearest free successor, and the value is still a
    bound.
    """
    nodes, before, optimal = len(cost), state.before[0], True
    leave, enter = state.leave_price[0], state.enter_price[0]
    waiting = state.patched  # borrowed as spare memory
    for node in range(nodes):
        before[node], state.locked[node], enter[node] = NONE, 0, NEVER
    for node in range(nodes):
        for other in range(nodes):
            enter[other] = min(enter[other], cost[node, other])
    state.value[0] = 0
    for node in range(nodes):
        price = NEVER
        for other in range(nodes):
            price = min(price, cost[node, other] - enter[other])
        leave[node] = price
        state.value[0] += price + enter[node]
        nearest = _nearest_free(cost, state, node)
        waiting[node] = cost[node, nearest] - enter[nearest] > price
        before[nearest] = NONE if waiting[node] else node
    state.work[0] += 3 * nodes**2
    for node in range(nodes):
        if waiting[node]:
            optimal &= state.work[0] < last_work and not ringing(alarm)
            if optimal:
                augment(cost, state, 0, node, NEVER)
            else:
                before[_nearest_free(cost, state, node)] = node
    return optimal


@helper
def _nearest_free(cost: Ints, state: Assignments, node: int) -> int:
    """The cheapest free successor. Ties go to the next in turn, so equal costs make one cycle."""
    nearest, least = NONE, NEVER
    for turn in range(node + 1, node + 1 + len(cost)):
        other = turn if turn < len(cost) else turn - len(cost)
        reduced = cost[node, other] - state.enter_price[0, other]
        if state.before[0, other] == NONE and reduced < least:
            nearest, least = other, reduced
    return nearest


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
        least = NEVER
        state.work[0] += 2 * waiting
        for index in range(waiting):
            node = queue[index]
            through = offset + arcs[node] - enter[node]
            if through < distance[node]:
                distance[node], via[node] = through, reached
            rank = 2 * distance[node] + (before[node] != NONE)  # a tie goes to a free node
            if rank < least:
                least, nearest = rank, index
        length = least >> 1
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
    length = 0
    for node in range(nodes):
        length += cost[before[node], node]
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
