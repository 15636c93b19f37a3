"""The smooth makespan: a maximum to which every value near the top adds a little.

Unlike the makespan, it falls when a nearly critical factory improves. With softness s it is
s * log(sum of exp(value / s)).
"""

import numpy as np

from dapfsp.kernels.jit import inline
from dapfsp.kernels.shop import Ints

REACH = 12  # in units of the softness: a value so far below another adds nothing to it
_STEPS = 16
_EXCESS = np.log1p(np.exp(-np.arange(REACH * _STEPS + 2) / _STEPS))
_EXCESS[-2:] = 0


@inline
def smooth_maximum(one: float, other: float, softness: float) -> float:
    """The smooth maximum of two values. A table saves an exponential and a logarithm."""
    gap = min(abs(one - other) * (_STEPS / softness), REACH * _STEPS)
    step = np.int64(gap)
    low, high = _EXCESS[np.uint64(step)], _EXCESS[np.uint64(step + 1)]
    return max(one, other) + softness * (low + (gap - step) * (high - low))


@inline
def smooth_makespan(spans: Ints, assembly_load: int, softness: float) -> float:
    """The smooth maximum of the factories' spans and the assembly machine's own load."""
    total = float(assembly_load)
    for span in spans:
        total = smooth_maximum(total, float(span), softness)
    return total
