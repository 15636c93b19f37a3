"""Runs the kernels of `exact` as plain Python, with vectors that fail on a value that is too large.

For each extreme instance it prints the largest sum, as a share of HUGE. It is a script because it
needs NUMBA_DISABLE_JIT=1 from the start.
"""

import operator
import sys

import numpy as np

from dapfsp.solvers.exact import production
from dapfsp.solvers.exact.feasibility import assignment, partial_sequence, subset_bounds
from dapfsp.solvers.exact.feasibility.subproblem import HUGE
from dapfsp.solvers.exact.feasibility.vectors import LANES
from tests.dapfsp.test_feasibility import ENOUGH, case, production_of
from tests.dapfsp.test_overflow import greatest_limit, uniform


class Lanes:
    """A vector of 64-bit numbers. ``peak`` is the largest result of any arithmetic so far."""

    peak = 0

    def __init__(self, values):
        self.unchecked = np.asarray(values, np.int64)

    @property
    def values(self):
        assert abs(self.unchecked).max() <= HUGE
        return self.unchecked


def lane_by_lane(function):
    def apply(one, other):
        if sys._getframe(1).f_code.co_name == "add_machine":  # it may overflow if nobody reads it
            return Lanes(function(one.unchecked, other.unchecked))
        result = Lanes(function(one.values, other.values))
        Lanes.peak = max(Lanes.peak, abs(result.values).max())
        return result

    return apply


for name in ("add", "sub", "and", "lshift", "rshift"):
    setattr(Lanes, f"__{name}__", lane_by_lane(getattr(operator, f"__{name}__")))


def extreme(of_numbers, of_lanes):
    return lambda a, b: (
        Lanes(of_lanes(a.values, b.values)) if type(a) is Lanes else of_numbers(a, b)
    )


def write(table, row, vector):
    table.reshape(-1)[row * LANES : (row + 1) * LANES] = vector.values
    assert (read(table, row).values == vector.values).all()


def read(table, row):
    return Lanes(table.reshape(-1)[int(row) * LANES : (int(row) + 1) * LANES])


INSTRUCTIONS = {
    "read": read,
    "write": write,
    "spread": lambda number: Lanes([number] * LANES),
    "lanes_above": lambda one, other: (one.values > other.values).any(),
    "least_lane": lambda vector: vector.values.min(),
    "min": extreme(min, np.minimum),
    "max": extreme(max, np.maximum),
    "size_of": lambda jobs: (int(jobs) % 2**64).bit_count(),
    "lowest": lambda jobs: (int(jobs) & -int(jobs)).bit_length() - 1,
}
for name, module in sys.modules.items():
    if name.startswith("dapfsp.solvers.exact.feasibility."):
        vars(module).update(INSTRUCTIONS)
partial_sequence._NODE = np.dtype((np.record, partial_sequence._NODE))  # fields as attributes
np.seterr(over="ignore")  # the hash function wraps around


def peak_of(instance, limit):
    Lanes.peak = 0
    production_of(instance).decide(np.arange(instance.products), limit, work=10_000)
    return Lanes.peak / HUGE


# Every time is far above the limit, or just fits it.
for jobs, factories in ((62, 1), (62, 2), (2, 1000)):
    limit = greatest_limit(0, jobs, factories)
    print(max(peak_of(uniform(jobs, factories, time), limit) for time in (0, limit, 10**9)))

# The load bound refutes those at once, so the sequencing gets them only without it.
overloaded, assignment.overloaded = assignment.overloaded, lambda *_: False
print(peak_of(uniform(62, 1, 10**9), greatest_limit(0, 62, 1)))
assignment.overloaded = overloaded

# Whole proofs by both methods reach the other sums, and show that these vectors act as the real.
subset_bounds._LEAST_SIZE, production._LONG_WORK = 2, 0
for subset_bounds._DISCOUNT in (1, 10**6):
    for instance, order, optimum in map(case, range(0, 16, 2)):
        if instance.machines < 18 and optimum < 2**30:
            assert production_of(instance).decide(order, optimum, ENOUGH).reached == optimum
            assert production_of(instance).decide(order, optimum - 1, ENOUGH).refuted
