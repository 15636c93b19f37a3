"""Improving the product order while the jobs stay where they are."""

import math

import numpy as np
from numpy.typing import NDArray

from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.rng import Stream, below, uniform
from dapfsp.kernels.shop import NEVER, NONE, Ints

_SHORT_SEGMENT = 3
_FAR_ABOVE, _FAR_BELOW = 5, -12  # in units of the softness

Floats = NDArray[np.float64]


@helper
def reorder(
    assembly: Ints, setup: Ints, ready: Ints, order: Ints, memory: Floats, rng: Stream,
    softness: float, temperature: float, work: int,
) -> bool:  # fmt: skip
    """Anneal ``order`` by exchanges of adjacent segments, which reverse no setup.

    A product's *remainder* is the assembly work and the setups from its start to the end. The cost
    is the smooth maximum of ready time plus remainder. An exchange changes the remainders of each
    segment, and of all products before them, by one amount each. So running sums give its cost at
    once. Gives whether the order changed.
    """
    count, changed = len(order), False
    remainder, cost_before = memory[0], memory[1]
    top = _measure(assembly, setup, ready, order, memory, softness)
    while work > 0:
        work -= 30
        start, middle, end = random_segments(rng, count)
        previous = order[start - 1] if start else NONE
        first, first_end, second, second_end = (
            order[start], order[middle - 1], order[middle], order[end - 1]
        )  # fmt: skip
        old_exit = setup[second_end + 1, order[end]] if end < count else 0
        new_exit = setup[first_end + 1, order[end]] if end < count else 0
        joint = new_exit - old_exit + setup[second_end + 1, first] - setup[first_end + 1, second]
        earlier_shift = joint + setup[previous + 1, second] - setup[previous + 1, first]
        first_shift = new_exit + remainder[end] - remainder[middle] - setup[first_end + 1, second]
        second_shift = joint + remainder[start] - remainder[middle]
        worst = ready[second] + remainder[middle] + second_shift - top
        if max(worst, earlier_shift / 100, first_shift / 100) > _FAR_ABOVE * softness:
            continue
        total = cost_before[count] - cost_before[end]
        total += cost_before[start] * math.exp(earlier_shift / softness)
        total += (cost_before[middle] - cost_before[start]) * math.exp(first_shift / softness)
        allowed = cost_before[count] * uniform(rng) ** (-temperature / softness)
        for position in range(middle, end):
            if total >= allowed:
                break
            work -= 10
            path = ready[order[position]] + remainder[position] + second_shift
            total += math.exp((path - top) / softness)
        if total < allowed:
            exchange_segments(order, start, middle, end)
            top, changed = _measure(assembly, setup, ready, order, memory, softness), True
            work -= 8 * count
    return changed


@inline
def random_segments(rng: Stream, count: int) -> tuple[int, int, int]:
    """Where two adjacent segments of ``count`` positions start, meet and end."""
    middle = 1 + below(rng, count - 1)
    reach = count if below(rng, 2) else _SHORT_SEGMENT
    start = middle - 1 - below(rng, min(reach, middle))
    end = middle + 1 + below(rng, min(reach, count - middle))
    if reach == count and below(rng, 2):
        return (middle - 1, middle, end) if below(rng, 2) else (start, middle, middle + 1)
    return start, middle, end


@inline
def exchange_segments(order: Ints, start: int, middle: int, end: int) -> None:
    """Put the segment from ``middle`` to ``end`` before the one from ``start`` to ``middle``."""
    for low, high in ((start, middle), (middle, end), (start, end)):
        for step in range((high - low) // 2):
            order[low + step], order[high - 1 - step] = order[high - 1 - step], order[low + step]


@helper
def _measure(
    assembly: Ints, setup: Ints, ready: Ints, order: Ints, memory: Floats, softness: float
) -> int:
    """Fill in each position's remainder and the cost of those before it. Give the makespan."""
    remainder, cost_before, count = memory[0], memory[1], len(order)
    later, top, remainder[count] = 0, -NEVER, 0
    for position in range(count - 1, -1, -1):
        product = order[position]
        later += assembly[product]
        remainder[position], top = later, max(top, ready[product] + later)
        later += setup[order[position - 1] + 1 if position else 0, product]
    top = max(top, later)
    cost_before[0] = math.exp((later - top) / softness)
    for position in range(count):
        excess = (ready[order[position]] + remainder[position] - top) / softness
        cost_before[position + 1] = cost_before[position]
        if excess > _FAR_BELOW:
            cost_before[position + 1] += math.exp(excess)
    return top
