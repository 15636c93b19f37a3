"""Keeping the model's numbers small enough for floating-point tolerances.

Every change here rounds times down, so a bound for the new instance holds for the given one.
"""

import math

import numpy as np

from dapfsp.instance import Instance

# HiGHS takes 1 - 1e-6 for 1, so a row with this big-M can be wrong by a tenth of a time unit.
MAX_HORIZON = 100_000

_TABLES = ("processing", "setup", "assembly", "assembly_setup")


def time_unit(instance: Instance, horizon: int) -> int:
    """A unit in which ``horizon`` is small enough; one that divides the times, if there is any."""
    if horizon <= MAX_HORIZON:
        return 1
    tables = (getattr(instance, name) for name in _TABLES)
    common = math.gcd(*(int(np.gcd.reduce(table[table <= horizon])) for table in tables))
    return common * math.ceil(horizon / common / MAX_HORIZON)


def rescale(instance: Instance, horizon: int, unit: int) -> Instance:
    """Times in whole ``unit``s. Those too long for a schedule within ``horizon`` are cut."""
    too_long = horizon // unit + 1
    tables = {name: getattr(instance, name) for name in _TABLES}
    if unit == 1 and all(table.max() <= too_long for table in tables.values()):
        return instance
    return instance.replace(
        **{name: np.minimum(table // np.int64(unit), too_long) for name, table in tables.items()}
    )
