"""Factories are *twins* if all their times are the same, so that they can swap their sequences."""

import numpy as np
from numpy.typing import NDArray

from dapfsp.instance import Instance


def first_twins(instance: Instance) -> NDArray[np.int64]:
    """For each factory, the lowest number among itself and its twins."""
    first = np.zeros(instance.factories, np.int64)
    if instance.identical_factories:
        return first
    alike: dict[bytes, list[int]] = {}  # the setups are large, so they are compared last
    for factory, setup in enumerate(instance.setup):
        key = instance.processing[factory].tobytes() + instance.transport[factory].tobytes()
        earlier = alike.setdefault(key, [])
        twins = (
            other
            for other in earlier
            if not instance.has_setups or np.array_equal(instance.setup[other], setup)
        )
        first[factory] = next(twins, factory)
        if first[factory] == factory:
            earlier.append(factory)
    return first
