"""Lower bounds on the assembly setups that follow a prefix."""

import heapq
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from dapfsp.instance import Instance

MAX_BRANCHINGS = 1_000

Arc = tuple[int, int]


def rising_bounds(
    instance: Instance, prefix: tuple[int, ...], others: list[int], stop: NDArray[np.bool_]
) -> Iterator[tuple[int, list[int]]]:
    """Ever better bounds on the setups of ``others`` in any order, each with a promising order.

    Node 0 is the end of the prefix and node k is ``others[k - 1]``. Arcs back to node 0 are free,
    so an order is a tour of the nodes. A tour assigns a successor to each node, and so it costs
    no less than the cheapest assignment. The open branches always hold every tour.
    """
    rows = [prefix[-1] + 1 if prefix else 0, *(product + 1 for product in others)]
    cost = np.zeros((len(rows), len(rows)), dtype=np.int64)
    cost[:, 1:] = instance.assembly_setup[np.ix_(rows, others)]

    def branch(banned: list[Arc], locked: list[Arc]) -> tuple:
        value, successor = cheapest_assignment(cost, banned, locked)
        return value, -len(banned), successor, banned, locked  # a tie goes to the deepest

    branches, best = [branch([], [])], -1
    for _ in range(MAX_BRANCHINGS):
        value, _, successor, banned, locked = heapq.heappop(branches)
        cycles = cycles_of(successor)
        if value > best or len(cycles) == 1:
            best = value
            yield value, [others[node - 1] for cycle in cycles for node in cycle if node]
        if len(cycles) == 1:
            return
        # A tour lacks an arc of this cycle. Branch k holds the tours whose first such arc is k.
        arcs = [(node, successor[node]) for node in min(cycles, key=len)]
        for k, arc in enumerate(arcs):
            if stop[0]:
                return
            heapq.heappush(branches, branch([*banned, arc], locked + arcs[:k]))


def cheapest_assignment(
    cost: NDArray[np.int64], banned: list[Arc], locked: list[Arc]
) -> tuple[int, list[int]]:
    """Give the least total cost and each node's successor.

    An arc that is ruled out costs more than any tour. SciPy computes in floats, which hold these
    whole numbers exactly.
    """
    ruled_out = np.eye(len(cost), dtype=np.bool_)
    for node, successor in banned:
        ruled_out[node, successor] = True
    for node, successor in locked:
        ruled_out[node, :successor] = ruled_out[node, successor + 1 :] = True
    # With one node there is no tour to beat, and its loop stands for the empty order.
    cost = np.where(ruled_out, (cost.max() + 1) * len(cost) if len(cost) > 1 else 0, cost)
    nodes, successors = linear_sum_assignment(cost)
    return int(cost[nodes, successors].sum()), successors.tolist()


def cycles_of(successor: list[int]) -> list[list[int]]:
    """The cycles of an assignment. The first one starts at node 0."""
    cycles: list[list[int]] = []
    seen: set[int] = set()
    for node in range(len(successor)):
        if node not in seen:
            cycles.append([])
        while node not in seen:
            seen.add(node)
            cycles[-1].append(node)
            node = successor[node]
    return cycles
