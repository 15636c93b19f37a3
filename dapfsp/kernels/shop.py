"""An instance as kernels see it, and the timing of one job or product."""

from typing import NamedTuple

import numpy as np

from dapfsp.instance import Instance, tables
from dapfsp.instance.tables import Times
from dapfsp.kernels.constraints import CODES, NO_IDLE, Ints, Rules, advance, completion
from dapfsp.kernels.jit import inline, pasted
from dapfsp.kernels.objectives import Objective
from dapfsp.variants import DUE_DATE_OBJECTIVES, OBJECTIVES

NONE = -1  # no job or product. A Timeline's heads, tails and spans keep a last row for it.
NEVER = 2**60  # above every time; a few of them add without overflow


class Shop(NamedTuple):
    """The instance's own memory, as rows of one time for each machine.

    A *step* says how many rows lie between the times of one factory, previous job or job and those
    of the next. It is 0 if they all have the same times.
    """

    jobs: int
    machines: int
    factories: int
    products: int
    processing: Times
    processing_step: int
    setup: Times
    factory_step: int
    previous_step: int
    job_step: int
    product: Ints
    assembly: Ints
    assembly_setup: Ints  # [previous + 1, product]
    members: Ints  # the jobs, by product
    first_member: Ints  # where each product starts in members
    rules: Rules | None
    objective: Objective | None

    @property
    def constraint(self) -> int:
        """The constraint's code, for Python."""
        return self.rules.constraint if self.rules else CODES[None]

    @property
    def front_size(self) -> int:
        """How many values a job's front has, for Python."""
        return 2 * self.machines - 1 if self.constraint == NO_IDLE else self.machines

    @property
    def processing_tables(self) -> Times:
        """``[factory][job][machine]``, with one table if all are the same. For Python."""
        return self.processing.reshape(-1, self.jobs, self.machines)


def shop_of(instance: Instance) -> Shop:
    """The view of ``instance`` for kernels. The large tables are not copied."""
    instance.variant.require_one_objective("tk.Timeline")
    jobs = instance.jobs
    one_processing, one_setup = map(tables.is_shared, (instance.processing, instance.setup))
    setup = instance.setup.transpose(0, 2, 3, 1)[: 1 if one_setup else None]
    steps = (0 if one_setup else (jobs + 1) * jobs, jobs, 1) if instance.has_setups else (0, 0, 0)
    product = instance.product.astype(np.int64)
    return Shop(
        *instance.size,
        rows(instance.processing[: 1 if one_processing else None]),
        0 if one_processing else jobs,
        rows(setup if instance.has_setups else setup[0, 0, 0]),
        *steps,
        product,
        instance.assembly.astype(np.int64),
        instance.assembly_setup.astype(np.int64, order="C"),
        np.argsort(product, kind="stable"),
        np.concatenate([[0], np.bincount(product).cumsum()]),
        _rules(instance),
        _objective(instance),
    )


def _rules(instance: Instance) -> Rules | None:
    if not instance.variant.features:
        return None
    return Rules(CODES[instance.constraint], instance.transport.astype(np.int64, order="C"))


def _objective(instance: Instance) -> Objective | None:
    if instance.objective == "makespan":
        return None
    due = instance.due if instance.objective in DUE_DATE_OBJECTIVES else ints(instance.deliveries)
    numbers = (np.array(table, np.int64) for table in (due, instance.weight))
    return Objective(OBJECTIVES.index(instance.objective), instance.is_flow_shop, *numbers)


def rows(table: Times) -> Times:
    """``table`` in the one array type that kernels are compiled for."""
    flat = np.ascontiguousarray(table).reshape(-1, table.shape[-1])
    flat.flags.writeable = False
    return flat


def ints(*shape: int, fill: int = 0) -> Ints:
    """Working memory for kernels."""
    return np.full(shape, fill, np.int64) if fill else np.zeros(shape, np.int64)


@pasted
def processing_of(shop: Shop, factory: int, job: int) -> Times:
    """The job's time on each machine."""
    return shop.processing[factory * shop.processing_step + job]


@inline
def setup_row(shop: Shop, factory: int, previous: int, job: int) -> int:
    """Where ``shop.setup`` holds each machine's setup between two jobs."""
    return factory * shop.factory_step + (previous + 1) * shop.previous_step + job * shop.job_step


@pasted
def setup_of(shop: Shop, factory: int, previous: int, job: int) -> Times:
    """Each machine's setup between two jobs."""
    return shop.setup[setup_row(shop, factory, previous, job)]


@pasted
def jobs_of(shop: Shop, product: int) -> Ints:
    """The product's jobs, in ascending order."""
    return shop.members[shop.first_member[product] : shop.first_member[product + 1]]


@inline
def append(shop: Shop, factory: int, previous: int, job: int, front: Ints, after: Ints) -> int:
    """Run ``job`` after ``previous``, which has this front. ``after`` may be ``front``."""
    setup, processing = setup_of(shop, factory, previous, job), processing_of(shop, factory, job)
    return advance(shop.rules, front, setup, processing, previous == NONE, after)


@inline
def assemble(shop: Shop, previous: int, product: int, ready: int, free: int) -> int:
    """When ``product`` is assembled."""
    setup = shop.assembly_setup[previous + 1, product]
    return completion(ready, free, setup, shop.assembly[product])


@inline
def assembly_step(shop: Shop, previous: int, product: int) -> int:
    """The assembly machine's setup and work for ``product``."""
    return assemble(shop, previous, product, 0, 0)


@inline
def copy(source: Ints, target: Ints, count: int) -> None:
    """``target[:count] = source[:count]``, which Numba would do through an allocation."""
    for index in range(count):
        target[index] = source[index]


@inline
def move(values: Ints, source: int, target: int) -> None:
    """Take the value at ``source`` out and put it back so that it stands at ``target``."""
    value = values[source]
    for index in range(source, target):
        values[index] = values[index + 1]
    for index in range(source, target, -1):
        values[index] = values[index - 1]
    values[target] = value
