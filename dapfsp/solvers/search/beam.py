"""What the two beam searches share: keeping the best children, and tracing a result back.

A node is a partial schedule, held as one row of reals. The nodes of one depth have placed the same
number of jobs. Each child places one more, and a *guide* scores it: the lower, the better.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.rng import nth
from dapfsp.kernels.shop import Ints, ints
from dapfsp.kernels.simd import aligned, lanes_above
from dapfsp.kernels.vectors import REALS, Reals, load_reals, reals, store

OUT: Any = np.float32(1e30)  # the score of a child that is not to be made
_MOST_BYTES = 150_000_000


class Beam(NamedTuple):
    """Working memory. A *move* is a child's parent, times the number of columns, plus its job."""

    width: int
    columns: int  # the number of jobs, rounded up to whole vectors
    size: int  # of a node
    nodes: Reals  # [even depths, odd depths][node]
    keys: Ints  # [even, odd][node]: a hash of the jobs that it has placed
    extends: NDArray[np.int32]  # [depth, node]: the factory, or the side, at which it grows
    history: NDArray[np.int32]  # [depth, node]: the move that made it
    scores: Reals  # [candidate, spare][index]
    moves: Ints  # the same
    buckets: Ints
    seen: Ints  # keys, by hash
    made: Ints  # one value: how many nodes


def whole_vectors(count: int, lanes: int = REALS) -> int:
    """``count``, rounded up to a multiple of the lanes."""
    return -(-count // lanes) * lanes


def padded(table: Any, columns: int, kind: type) -> Any:
    """``table`` as one aligned array, with each innermost row filled up to ``columns`` by zeros."""
    length = table.shape[-1]
    rows = aligned(table.size // length * columns, kind)
    rows.reshape(*table.shape[:-1], columns)[..., :length] = table
    return rows


def new_beam(width: int, jobs: int, size: int) -> Beam:
    """Room for ``width`` nodes of ``size`` reals, or for as many as fit in memory."""
    width = max(1, min(width, _MOST_BYTES // (8 * (size + jobs))))
    columns, room = whole_vectors(jobs), 3 * width + 20 + jobs
    return Beam(
        width, columns, size, aligned(2 * width * size, np.float32), ints(2, width),
        np.zeros((jobs, width), np.int32), np.zeros((jobs, width), np.int32),
        np.zeros((2, room), np.float32), ints(2, room), ints(room + 1),
        ints(4 << width.bit_length()), ints(1),
    )  # fmt: skip


@inline
def node_at(beam: Beam, depth: int, node: int) -> int:
    """Where its row starts in ``beam.nodes``."""
    return ((depth & 1) * beam.width + node) * beam.size


@inline
def collect(beam: Beam, scores: Reals, parent: int, count: int, worst: float) -> tuple[int, float]:
    """Add the children that score below ``worst`` to the candidates. Give both numbers anew."""
    for first in range(0, beam.columns, REALS):
        lanes = lanes_above(reals(worst), load_reals(scores, first))
        while lanes:
            job = first + trailing_zeros(lanes)  # type: ignore[call-arg]
            lanes &= lanes - 1
            beam.scores[0, count], beam.moves[0, count] = scores[job], parent * beam.columns + job
            count += 1
    if count > 3 * beam.width + 20:
        count = _keep_best(beam.scores, beam.moves, beam.buckets, count, 3 * beam.width // 2 + 10)
        worst = beam.scores[0, count - 1]
    return count, worst


@inline
def rank(beam: Beam, count: int) -> int:
    """Sort the candidates, best first. Give how many are left."""
    beam.seen[:] = 0
    for _ in range(2):  # the first pass drops the outliers that made its buckets coarse
        count = _keep_best(beam.scores, beam.moves, beam.buckets, count, 3 * beam.width // 2 + 10)
    return count


@helper
def _keep_best(scores: Reals, moves: Ints, buckets: Ints, count: int, kept: int) -> int:
    """A counting sort by score, which is nearly exact and much faster than comparing."""
    low, high = OUT, -OUT
    for index in range(count):
        scores[1, index], moves[1, index] = scores[0, index], moves[0, index]
        low, high = min(low, scores[0, index]), max(high, scores[0, index])
    scale = (count - 1) / np.float64(high - low) if high > low else 0.0
    buckets[: count + 1] = 0
    for index in range(count):
        buckets[int((scores[1, index] - low) * scale) + 1] += 1
    for bucket in range(count):
        buckets[bucket + 1] += buckets[bucket]
    for index in range(count):
        bucket = int((scores[1, index] - low) * scale)
        scores[0, buckets[bucket]], moves[0, buckets[bucket]] = scores[1, index], moves[1, index]
        buckets[bucket] += 1
    return min(count, kept)


@inline
def make_child(beam: Beam, depth: int, child: int, move: int, sides: int) -> bool:
    """Copy the move's parent to ``child``, unless a better child has placed the same jobs.

    Such children would soon fill the beam. If a job can be placed at either of two ``sides`` of
    the sequence, its side counts too.
    """
    parent, job = divmod(move, beam.columns)
    key = beam.keys[depth & 1, parent] ^ nth(beam.extends[depth, parent] % sides, job)
    if beam.seen[key & (len(beam.seen) - 1)] == key and depth + 1 < len(beam.history):
        return False
    beam.seen[key & (len(beam.seen) - 1)] = beam.keys[~depth & 1, child] = key
    beam.history[depth, child] = move
    beam.made[0] += 1
    source, target = node_at(beam, depth, parent), node_at(beam, depth + 1, child)
    for offset in range(0, beam.size, REALS):
        store(beam.nodes, target + offset, load_reals(beam.nodes, source + offset))
    return True


def trace_back(beam: Beam, node: int) -> tuple[Ints, Ints]:
    """The jobs of a complete node and what each extended, the last placed first."""
    jobs, extended = ints(len(beam.history)), ints(len(beam.history))
    for index, depth in enumerate(reversed(range(len(jobs)))):
        node, jobs[index] = divmod(int(beam.history[depth, node]), beam.columns)
        extended[index] = beam.extends[depth, node]
    return jobs, extended
