"""Keeping the model's numbers small enough for floating-point tolerances.

No change here makes a schedule cost more, so a bound for the new instance holds for the given one.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from dapfsp.checker import check
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.solvers.milp.horizon import horizon, longest_time
from dapfsp.solvers.milp.linear import Array
from dapfsp.variants import DUE_DATE_OBJECTIVES, TIME_POWER

# An engine takes 1 - 1e-7 for 1, so a row with this big-M can be wrong by 0.01 units of time.
MAX_HORIZON = 100_000
_MAX_WEIGHT = 100_000

_TABLES = ("processing", "setup", "transport", "assembly", "assembly_setup")


class Scaled(NamedTuple):
    """The instance that the model states. Its times and values are in these larger units."""

    instance: Instance
    horizon: int
    time_unit: int = 1
    value_unit: int = 1
    rounded: bool = False  # whether any time lost a remainder
    weight_unit: int = 1
    weights_rounded: bool = False

    @property
    def weakened(self) -> bool:
        """Whether the model's optimum may be below the instance's."""
        return self.rounded or self.weights_rounded


def scale(instance: Instance, known: Schedule, *, keep_units: bool = False) -> Scaled:
    """Cut the times that are too long to matter, and choose units in which the rest are small."""
    longest = longest_time(instance, known)
    tables = {name: getattr(instance, name) for name in _TABLES}
    weight = _weights_that_matter(instance, known)
    unit = weight_unit = 1
    rounded = weights_rounded = False
    if not keep_units and (latest := horizon(instance, known, longest)) > MAX_HORIZON:
        times = [*tables.values(), instance.due if _measures_lateness(instance) else None]
        most = np.int64(longest)  # NumPy 2.1 can crash on a Python integer beyond a table's type
        common = _divisor(table[table <= most] for table in times if table is not None)
        unit = common * math.ceil(latest / common / MAX_HORIZON)
        rounded = unit != common
    if not keep_units and instance.objective != "makespan":
        common = _divisor([weight])
        weight_unit = common * max(1, math.ceil(weight.max() / common / _MAX_WEIGHT))
        weights_rounded = weight_unit != common

    too_long, weight = longest // unit + 1, weight // weight_unit
    cut = any(table.max() > too_long for table in tables.values())
    if unit > 1 or cut or (weight != instance.weight).any():
        tables = {name: np.minimum(t // np.int64(unit), too_long) for name, t in tables.items()}
        instance = instance.replace(**tables | _deliveries(instance, tables, unit, weight))
    value_unit = weight_unit * unit ** TIME_POWER[instance.objective]
    units = unit, value_unit, rounded, weight_unit, weights_rounded
    return Scaled(instance, horizon(instance, known), *units)


def _weights_that_matter(instance: Instance, known: Schedule) -> Array:
    """A huge weight may be lowered as long as lateness there still costs more than ``known``."""
    weight = instance.weight.astype(np.int64)
    if instance.objective not in DUE_DATE_OBJECTIVES:
        return weight
    common = _divisor([weight])
    if weight.max() <= common * _MAX_WEIGHT:
        return weight
    return np.minimum(weight, (check(instance, known).value // common + 1) * common)


def _measures_lateness(instance: Instance) -> bool:
    """Whether the value depends on how late a delivery is, and not only on whether it is late."""
    return instance.objective in DUE_DATE_OBJECTIVES and TIME_POWER[instance.objective] > 0


def _divisor(tables: Iterable[Array]) -> int:
    return math.gcd(*(int(np.gcd.reduce(table)) for table in tables)) or 1


def _deliveries(
    instance: Instance, tables: dict[str, Array], unit: int, weight: Array
) -> dict[str, Any]:
    """The due dates and weights that go with the scaled ``tables``."""
    objective = instance.objective
    if objective == "makespan":
        return {"due": None, "weight": None}
    due = np.zeros(instance.deliveries, np.int64)
    if instance.due is not None and objective in DUE_DATE_OBJECTIVES:
        # Rounding must not add tardiness. An end beyond a date that was rounded down is still late.
        due += instance.due + np.int64(unit - 1 if _measures_lateness(instance) else 0)
    changes: dict[str, Any] = {"due": due // unit, "weight": weight}
    assembled = instance.products > 1 or tables["assembly"][0] or tables["assembly_setup"][0, 0]
    if not assembled and not instance.is_flow_shop:
        # Rounding would turn the one product into a flow shop, whose deliveries are its jobs.
        # So its assembly takes one unit, and it is due one unit later.
        objective = objective if objective in DUE_DATE_OBJECTIVES else "tardiness"
        changes |= {"assembly": [1], "due": due // unit + 1, "objective": objective}
    return changes
