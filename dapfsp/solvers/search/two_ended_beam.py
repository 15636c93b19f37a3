"""Beam search for one factory without setups or assembly, which adds jobs at both ends.

It follows the bidirectional search of Libralesso, Focke, Secardin and Jost (2022).

- Bound: each machine needs the time of the jobs at the front, that of the jobs still to place, and
  that of the jobs at the back. The greatest such sum is a lower bound on the node's makespan.
- Branching: the children at both ends are bounded. The node keeps those of the end at which the
  bounds come closer to the makespan to beat, since that end rules out more.
- Guide: a child's score mixes its bound with the share of each machine's time that was idle.
"""

import numpy as np

from dapfsp.instance.tables import Times
from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.shop import NONE, Ints
from dapfsp.kernels.simd import aligned
from dapfsp.kernels.vectors import REALS, Reals, if_above, load_reals, reals, store, total
from dapfsp.solvers.search.beam import (
    OUT,
    Beam,
    collect,
    make_child,
    new_beam,
    node_at,
    rank,
    trace_back,
    whole_vectors,
)

# A node has five rows of one value for each machine: its time at the front and at the back, its
# idle time at the front and at the back, and the load still to place. Then it has OUT for each
# placed job. Side 0 is the front. Side 1 is the back, whose machines are in reverse order.
# The table has a column for each job: its times for side 0, those for side 1, and then for each
# side the time that comes before them. That is 0 at the front, and the transport at the back.
_IDLE, _LOAD = 2, 4
_TINY = np.float32(1e-3)


def work_per_width(jobs: int, machines: int) -> int:
    """The work of one beam search, divided by its width."""
    return jobs * (65 + 4 * machines + whole_vectors(jobs) * machines // 8)


def sequence(
    processing: Times, transport: Ints | int, width: int, cutoff: int, bound_weight: float,
    growth: float, alarm: Alarm,
) -> tuple[Ints | None, int]:  # fmt: skip
    """Look for an order of the rows of ``processing`` whose makespan is below ``cutoff``.

    Gives it, or ``None``, and the number of nodes made.

    Halfway, the bound counts ``bound_weight`` times as much as idleness. The greater ``growth``,
    the less it counts at first, and the more in the end.
    """
    jobs, machines = processing.shape
    first_job = whole_vectors(5 * machines)
    beam = new_beam(width, jobs, first_job + whole_vectors(jobs))
    beam.nodes[_LOAD * machines : (_LOAD + 1) * machines] = processing.sum(axis=0)
    beam.nodes[first_job + jobs : beam.size] = OUT
    table = aligned(2 * (machines + 1) * beam.columns, np.float32)
    by_row = table.reshape(-1, beam.columns)[:, :jobs]
    by_row[:-2], by_row[-1] = np.vstack([processing.T, processing.T[::-1]]), transport
    done = np.arange(1, jobs + 1) / jobs
    weights = (bound_weight * (done / (1.001 - done)) ** growth).astype(np.float32)
    scores = aligned(2 * beam.columns, np.float32).reshape(2, -1)
    best = _search(beam, table, machines, weights, float(cutoff), scores, alarm)
    if best == NONE:
        return None, int(beam.made[0])
    placed, sides = trace_back(beam, best)
    return np.concatenate([placed[sides == 0][::-1], placed[sides == 1]]), int(beam.made[0])


@kernel
def _search(
    beam: Beam, table: Reals, machines: int, weights: Reals, cutoff: float, scores: Reals,
    alarm: Alarm,
) -> int:  # fmt: skip
    nodes, parents = beam.nodes, 1
    for depth in range(len(weights)):
        count, worst, least, side = 0, OUT, OUT, 0
        for parent in range(parents):
            if ringing(alarm):
                return NONE
            row = node_at(beam, depth, parent)
            for end in (depth & 1, ~depth & 1):
                if end == depth & 1 or depth > 1:  # each end gets a job first
                    room = _score(beam, table, machines, row, end, weights[depth], cutoff, scores)
                    if end == depth & 1 or room < least:
                        least, side = room, end
            beam.extends[depth, parent] = side
            count, worst = collect(beam, scores[side], parent, count, worst)
        parents = 0
        for move in beam.moves[0, : rank(beam, count)]:
            if parents < beam.width and make_child(beam, depth, parents, move, 2):
                parent, job = divmod(move, beam.columns)
                row = node_at(beam, depth + 1, parents)
                _place(beam, table, machines, row, beam.extends[depth, parent], job)
                parents += 1
    best = NONE
    for node in range(parents):
        row, makespan = node_at(beam, len(weights), node), np.float32(0)
        for machine in range(machines):
            makespan = max(makespan, nodes[row + machine] + nodes[row + 2 * machines - 1 - machine])
        if makespan < cutoff:
            best, cutoff = node, float(makespan)
    return best


@inline
def _score(
    beam: Beam, table: Reals, machines: int, row: int, side: int, weight: float, cutoff: float,
    scores: Reals,
) -> float:  # fmt: skip
    """Score the children at one end. Give the sum of their bounds' distances below the cutoff."""
    nodes, own, other = beam.nodes, row + side * machines, row + (1 - side) * machines
    for machine in range(machines):
        end, idle = nodes[other + machine], nodes[other + _IDLE * machines + machine]
        weight += idle / (end + _TINY)
    room, load = reals(0), row + _LOAD * machines + side * (machines - 1)
    for first in range(0, beam.columns, REALS):
        bound = load_reals(nodes, row + beam.size - beam.columns + first)
        ends = load_reals(table, (2 * machines + side) * beam.columns + first) + reals(_TINY)
        guide = reals(weight)
        for machine in range(machines):
            free = nodes[np.uint64(own + machine)]
            after = nodes[np.uint64(load + (1 - 2 * side) * machine)]
            after += nodes[np.uint64(other + machines - 1 - machine)]
            busy = free - nodes[np.uint64(own + _IDLE * machines + machine)]
            starts = max(ends, reals(free))
            ends = starts + load_reals(table, (side * machines + machine) * beam.columns + first)
            bound = max(bound, starts + reals(after))
            guide = guide + (starts - reals(busy)) / ends
        onward = load_reals(table, (2 * machines + 1 - side) * beam.columns + first)
        most, bound = reals(cutoff), max(bound, ends + onward)
        store(scores, side * beam.columns + first, if_above(most, bound, guide * bound, reals(OUT)))
        room = room + max(most - bound, reals(0))
    return total(room)


@inline
def _place(beam: Beam, table: Reals, machines: int, row: int, side: int, job: int) -> None:
    nodes, end = beam.nodes, table[(2 * machines + side) * beam.columns + job]
    nodes[row + beam.size - beam.columns + job] = OUT
    for machine in range(machines):
        at = row + side * machines + machine
        duration = table[(side * machines + machine) * beam.columns + job]
        start = max(end, nodes[at])
        nodes[at + _IDLE * machines] += start - nodes[at]
        nodes[at] = end = start + duration
        nodes[row + _LOAD * machines + (machines - 1 - machine if side else machine)] -= duration
