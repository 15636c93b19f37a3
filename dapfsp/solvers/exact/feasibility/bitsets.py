"""Sets of jobs as the bits of one integer."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dapfsp.kernels.jit import inline

MAX_BITS = 62
EVERY = -1  # the set of all jobs, however many they are


def _instruction(emit: Callable[[Any, Any], Any]) -> Any:
    def typer(typing_context: Any, jobs: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, values: emit(builder, values[0])

    return intrinsic(typer)


# The number of jobs in a set, and the lowest index in it. `jobs & jobs - 1` drops that index.
size_of = _instruction(lambda builder, jobs: builder.ctpop(jobs))
lowest = _instruction(lambda builder, jobs: builder.cttz(jobs, cgutils.false_bit))


@inline
def holds(jobs: int, index: int) -> int:
    """1 if ``index`` is in the set, else 0."""
    return jobs >> min(index, 63) & 1


@inline
def next_of_same_size(jobs: int) -> int:
    """The next greater integer with as many bits, by Gosper's method."""
    carried = jobs + (jobs & -jobs)
    return carried | (jobs ^ carried) >> 2 >> lowest(jobs)


@inline
def mirror(jobs: int, count: int) -> int:
    """The set with its first ``count`` bits in reverse order."""
    image = 0
    while jobs:
        image, jobs = image | 1 << count - 1 - lowest(jobs), jobs & jobs - 1
    return image
