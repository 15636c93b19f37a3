"""Branch and bound on the cycles of an assignment, after Carpaneto and Toth.

A tour lacks at least one arc of any short cycle. Branch k bans the cycle's k-th free arc and locks
those before it, so the branches share no tour and miss none.
"""

from typing import NamedTuple

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.shop import NONE, Ints, copy, ints
from dapfsp.shared.tours.assignment import (
    BANNED,
    Assignments,
    augment,
    label_cycles,
    new_assignments,
    patch,
    solve_assignment,
)

MAX_DEPTH = 200
_ROOT_SHARE = 20  # the first assignment matters most, so it may take 20 times the budget


class TourStack(NamedTuple):
    """The stack of the search. An arc is named by the node that it enters."""

    assignments: Assignments
    arcs: Ints  # [depth, index]: the free arcs of the cycle that is branched on
    arc_count: Ints  # [depth]
    tried: Ints  # [depth]: how many of those branches have been taken
    best_before: Ints  # [node]: its predecessor in the best tour
    best_length: Ints  # one value


def new_stack(nodes: int) -> TourStack:
    """Room for up to ``nodes`` nodes."""
    stack = ints(MAX_DEPTH, nodes), ints(MAX_DEPTH), ints(MAX_DEPTH)
    return TourStack(new_assignments(MAX_DEPTH, nodes), *stack, ints(nodes), ints(1))


@kernel
def shortest_tour(
    cost: Ints, stack: TourStack, cutoff: int, budget: int, tour: Ints, alarm: Alarm
) -> tuple[int, int]:
    """Give a lower bound and the length of ``tour``, the best found, which starts at node 0.

    The bound rises until it meets the tour or passes ``cutoff``, or until ``budget`` work is spent.
    The nodes in their given order are the first tour. ``cost`` is overwritten. The prices at depth
    0 stay feasible, so the caller can bound other tours with them.
    """
    nodes, state = len(cost), stack.assignments
    stack.best_length[0] = 0
    for node in range(nodes):
        stack.best_before[node] = (node + nodes - 1) % nodes
        stack.best_length[0] += cost[stack.best_before[node], node]
        cost[node, node] = BANNED
    root_work = 3 * nodes**2 + _ROOT_SHARE * budget
    solved = solve_assignment(cost, state, state.work[0] + root_work, alarm)
    _open(cost, stack, 0)
    low, step, last_work = state.value[0], 0, state.work[0] + budget
    while solved and low < stack.best_length[0] and low <= cutoff and not ringing(alarm):
        # A low limit prunes much, so raising it in steps costs less than starting from a poor tour.
        limit = min(low + step, cutoff)
        if not _search(cost, stack, low, limit, last_work, alarm):
            break
        low, step = min(limit + 1, stack.best_length[0]), 2 * step + 1
    node = 0
    for position in range(nodes - 1, -1, -1):
        node = tour[position] = stack.best_before[node]
    return low, stack.best_length[0]


@helper
def _search(
    cost: Ints, stack: TourStack, low: int, limit: int, last_work: int, alarm: Alarm
) -> bool:
    """Find the shortest tour if it is within ``limit``. False if the search was cut short."""
    nodes, state, depth = len(cost), stack.assignments, 0
    stack.tried[depth] = 0
    while depth >= 0:
        arcs, tried, before = stack.arcs[depth], stack.tried[depth], state.before[depth]
        if tried:
            cost[before[arcs[tried - 1]], arcs[tried - 1]] -= BANNED
            state.locked[arcs[tried - 1]] = 1
        limit = min(limit, stack.best_length[0] - 1)
        if tried == stack.arc_count[depth] or max(low, state.value[depth]) > limit:
            for node in arcs[:tried]:
                state.locked[node] = 0
            depth -= 1
            continue
        if state.work[0] >= last_work or depth + 1 == MAX_DEPTH or ringing(alarm):
            return False
        state.work[0] += 100 + 3 * nodes
        stack.tried[depth] += 1
        node, child = arcs[tried], depth + 1
        cost[before[node], node] += BANNED
        copy(before, state.before[child], nodes)
        copy(state.leave_price[depth], state.leave_price[child], nodes)
        copy(state.enter_price[depth], state.enter_price[child], nodes)
        state.value[child], state.before[child, node] = state.value[depth], NONE
        if augment(cost, state, child, before[node], limit):
            depth = child
            _open(cost, stack, depth)
    return True


@helper
def _open(cost: Ints, stack: TourStack, depth: int) -> None:
    """Patch the assignment into a tour, and choose the cycle with the fewest free arcs."""
    nodes, state = len(cost), stack.assignments
    length = patch(cost, state, depth)
    state.work[0] += nodes**2 // 4
    if length < stack.best_length[0]:
        stack.best_length[0] = length
        copy(state.patched, stack.best_before, nodes)
    label_cycles(state.before[depth], state.cycle_of, nodes)
    free = state.distance  # borrowed as spare memory
    free[:nodes] = 0
    for node in range(nodes):
        free[state.cycle_of[node]] += 1 - state.locked[node]
    chosen = 0
    for cycle in range(nodes):
        if state.cycle_of[cycle] == cycle and free[cycle] < free[chosen]:
            chosen = cycle
    stack.arc_count[depth] = stack.tried[depth] = 0
    for node in range(nodes):
        if state.cycle_of[node] == chosen and not state.locked[node]:
            stack.arcs[depth, stack.arc_count[depth]] = node
            stack.arc_count[depth] += 1
