"""An instance with its objectives and its energy model, as kernels see it."""

from typing import NamedTuple

import numpy as np

from dapfsp.instance import Instance
from dapfsp.instance.energy import Reals
from dapfsp.kernels.constraints import CODES, Rules
from dapfsp.kernels.shop import Ints, Shop, shop_of
from dapfsp.variants import ENERGY as ENERGY_NAME

_NAMES = "makespan", "flow-time", "tardiness", "late-count", ENERGY_NAME
MAKESPAN, FLOW_TIME, TARDINESS, LATE_COUNT, ENERGY = range(len(_NAMES))

ROUNDING = 1e-11  # two values that differ by a smaller share count as equal


class Model(NamedTuple):
    """Without energy among the objectives there is one speed of 1, and no power.

    A machine draws its idle power throughout its window. So ``rate`` and ``setup_rate`` hold only
    what it draws beyond that, for each unit of processing time and of setup time.
    """

    shop: Shop
    rules: Rules
    objectives: Ints  # such as MAKESPAN and ENERGY
    by_job: bool  # whether the deliveries are the jobs, and not the products
    due: Reals
    weight: Reals
    pace: Reals  # [speed]: the duration of a unit of processing time
    rate: Reals  # [factory, machine, speed]
    setup_rate: Reals  # [factory, machine]
    idle_power: Reals  # [factory, machine]
    by_machine: bool  # whether each machine has a window of its own


def model_of(instance: Instance) -> Model:
    """The view of ``instance`` for kernels. It may have any objectives."""
    rules = Rules(CODES[instance.constraint], instance.transport.astype(np.int64, order="C"))
    shop = shop_of(instance.replace(objective="makespan"))._replace(rules=rules)
    energy = instance.energy
    if ENERGY_NAME not in instance.objectives:
        energy = instance.replace(energy={"speeds": [1], "power": 0, "idle_power": 0}).energy
    due = np.zeros(instance.deliveries) if instance.due is None else instance.due
    tables = (
        due,
        instance.weight,
        1 / energy.speeds,
        (energy.power - energy.idle_power[..., None]) / energy.speeds,
        energy.setup_power - energy.idle_power,
        energy.idle_power,
    )
    objectives = np.array([_NAMES.index(name) for name in instance.objectives], np.int64)
    reals = [np.array(table, np.float64, order="C") for table in tables]
    by_machine = energy.idle_window == "machine"
    return Model(shop, rules, objectives, instance.is_flow_shop, *reals, by_machine)  # type: ignore[call-arg, arg-type]
