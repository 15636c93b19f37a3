"""Quick lower bounds on the objective. docs/proofs.md gives the argument for each."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dapfsp.instance import Instance

Ints = NDArray[np.int64]


def lower_bound(instance: Instance) -> int:
    """A value that no schedule of ``instance`` can beat. It takes a fraction of a second.

    A constraint can only delay jobs, so each bound holds under every constraint.
    """
    instance.variant.require_one_objective("lower_bound")
    if instance.objective != "makespan":
        return _sum_bound(instance)
    from dapfsp.kernels.shop import ints, shop_of
    from dapfsp.shared.tours.paths import Paths

    path = Paths(shop_of(instance), alarm=ints(1)).first(earliest_ready(instance))
    return max(path.low, load_bound(instance))


def earliest_ready(instance: Instance) -> Ints:
    """For each product, a time before which it cannot be ready: that of its slowest job."""
    ready = np.zeros(instance.products, np.int64)
    np.maximum.at(ready, instance.product, _earliest_arrivals(instance))
    return ready


def load_bound(instance: Instance) -> int:
    """The bound from the machines' loads, for the number of factories that makes it least."""
    heads, loads, tails, machines = _least_load_parts(instance)
    used = np.arange(1, min(instance.factories, instance.jobs) + 1)
    ends = (np.sort(heads, axis=0) + np.sort(tails, axis=0))[: len(used)].cumsum(axis=0)
    by_factories_used = -(-(loads.sum(axis=0) + ends) // np.outer(used, machines))
    return int(by_factories_used.max(axis=1).min())


def _sum_bound(instance: Instance) -> int:
    """The greater of two bounds on a sum over the deliveries.

    ``alone`` bounds each delivery's own end. ``by_rank`` bounds the k-th end, whichever delivery
    that is: it is L(k) in docs/proofs.md.
    """
    alone, by_rank = _job_ends(instance) if instance.is_flow_shop else _product_ends(instance)
    by_rank = np.maximum(by_rank, np.sort(alone))
    weight = instance.weight.astype(np.int64)
    if instance.objective == "flow-time":
        return int(max(weight @ alone, np.sort(weight)[::-1] @ by_rank))
    if instance.due is None or instance.objective not in ("tardiness", "late-count"):
        return 0  # a new objective has this bound until one is written for it
    if instance.objective == "tardiness":
        together = weight.min() * np.maximum(0, by_rank - np.sort(instance.due)).sum()
        return int(max(weight @ np.maximum(0, alone - instance.due), together))
    on_time = 0
    for due in np.sort(instance.due):
        on_time += by_rank[on_time] <= due
    return int(max(weight @ (alone > instance.due), np.sort(weight)[: len(weight) - on_time].sum()))


def _job_ends(instance: Instance) -> tuple[Ints, Ints]:
    """Bounds on each job's arrival, and on the first, second, ... arrival of any job."""
    heads, loads, tails, machines = _least_load_parts(instance)
    shared = -(-np.sort(loads, axis=0).cumsum(axis=0) // instance.factories)
    ends = -(-(heads.min(axis=0) + shared + tails.min(axis=0)) // machines)
    return _earliest_arrivals(instance), ends.max(axis=1)


def _product_ends(instance: Instance) -> tuple[Ints, Ints]:
    """Bounds on the end of each product, and on that of the first, second, ... of any order."""
    setups = instance.assembly_setup.astype(np.int64)
    later = _least_setups(setups[1:])
    start = np.maximum(earliest_ready(instance), np.minimum(setups[0], later))
    steps = np.sort(later + instance.assembly)[:-1].cumsum()
    first = (np.maximum(start, setups[0]) + instance.assembly).min()
    return start + instance.assembly, first + np.append(0, steps)


def _earliest_arrivals(instance: Instance) -> Ints:
    factories = _distinct_factories(instance)
    return np.min([_earliest_ends(instance, f) + instance.transport[f] for f in factories], axis=0)


def _distinct_factories(instance: Instance) -> range:
    return range(1 if instance.identical_factories else instance.factories)


def _least_setups(rows: Iterable[NDArray[np.integer]]) -> Ints:
    """From a row ``[job][...]`` for each previous job, each job's least setup after another."""
    for previous, row in enumerate(rows):
        if not previous:
            least = np.full_like(row, np.iinfo(row.dtype).max if len(row) > 1 else 0)
        kept = least[previous].copy()
        np.minimum(least, row, out=least)
        least[previous] = kept
    return least.astype(np.int64)


def _ends_if_first(setups: Ints, processing: Ints) -> Ints:
    """``[job][machine]``: when each job ends if the machines are set up for it at these times."""
    ends, end = np.empty_like(processing), np.zeros(len(processing), np.int64)
    for machine in range(processing.shape[1]):
        end = ends[:, machine] = np.maximum(end, setups[:, machine]) + processing[:, machine]
    return ends


def _tables(instance: Instance, factory: int) -> tuple[Ints, Ints, NDArray[np.int32]]:
    """The processing times and initial setups by ``[job][machine]``, and the other setups."""
    setups = instance.setup[factory].transpose(1, 2, 0)
    return instance.processing[factory].astype(np.int64), setups[0].astype(np.int64), setups[1:]


def _earliest_ends(instance: Instance, factory: int) -> Ints:
    processing, initial, later = _tables(instance, factory)
    ends = _ends_if_first(initial, processing)
    if instance.has_setups:
        # Behind another job, the machines may be set up sooner than from their initial state.
        ends = np.minimum(ends, _ends_if_first(ends.min(axis=0) + _least_setups(later), processing))
    return ends[:, -1]


def _least_load_parts(instance: Instance) -> list[Ints]:
    """Each job's least head, load and tail over the factories, and each column's machine count."""
    parts = [_load_parts(instance, factory) for factory in _distinct_factories(instance)]
    machines = np.append(np.ones(instance.machines, np.int64), instance.machines)
    return [*np.min(parts, axis=0), machines]


def _load_parts(instance: Instance, factory: int) -> list[Ints]:
    """The heads, loads and tails in one factory, each by ``[job][machine]``.

    A last column stands for all machines together.
    """

    def with_total(table: Ints) -> Ints:
        return np.column_stack([table, table.sum(axis=1)])

    processing, initial, later = _tables(instance, factory)
    loads = with_total(processing)
    if instance.has_setups:
        totals = (np.einsum("jm->j", row, dtype=np.int64) for row in later)
        least = np.column_stack([_least_setups(later), _least_setups(totals)])
        loads += np.minimum(least, with_total(initial))
    heads = with_total(_ends_if_first(initial, processing)) - loads
    after = processing.sum(axis=1, keepdims=True) - processing.cumsum(axis=1)
    after += instance.transport[factory, :, None]
    return [heads, loads, with_total(after + instance.assembly[instance.product, None])]
