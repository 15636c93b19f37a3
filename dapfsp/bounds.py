"""Quick lower bounds on the makespan. docs/proofs.md gives the argument for each."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dapfsp.instance import Instance

Ints = NDArray[np.int64]


def lower_bound(instance: Instance) -> int:
    """A makespan that no schedule of ``instance`` can beat. It takes a fraction of a second."""
    from dapfsp.kernels.shop import ints, shop_of
    from dapfsp.shared.tours.paths import Paths

    path = Paths(shop_of(instance), alarm=ints(1)).first(earliest_ready(instance))
    return max(path.low, load_bound(instance))


def earliest_ready(instance: Instance) -> Ints:
    """For each product, a time before which it cannot be ready: that of its slowest job."""
    ends = np.min([_earliest_ends(instance, f) for f in _distinct_factories(instance)], axis=0)
    ready = np.zeros(instance.products, np.int64)
    np.maximum.at(ready, instance.product, ends)
    return ready


def load_bound(instance: Instance) -> int:
    """The work that a machine must do, or all together, shared as evenly as can be."""
    parts = [_load_parts(instance, factory) for factory in _distinct_factories(instance)]
    heads, loads, tails = np.min(parts, axis=0)
    used = np.arange(1, min(instance.factories, instance.jobs) + 1)
    ends = (np.sort(heads, axis=0) + np.sort(tails, axis=0))[: len(used)].cumsum(axis=0)
    machines = np.append(np.ones(instance.machines, np.int64), instance.machines)
    by_factories_used = -(-(loads.sum(axis=0) + ends) // np.outer(used, machines))
    return int(by_factories_used.max(axis=1).min())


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
    setups = instance.setup[factory].transpose(1, 2, 0)
    return instance.processing[factory].astype(np.int64), setups[0].astype(np.int64), setups[1:]


def _earliest_ends(instance: Instance, factory: int) -> Ints:
    processing, initial, later = _tables(instance, factory)
    ends = _ends_if_first(initial, processing)
    if instance.has_setups:
        # Behind another job, the machines may be set up sooner than from their initial state.
        ends = np.minimum(ends, _ends_if_first(ends.min(axis=0) + _least_setups(later), processing))
    return ends[:, -1]


def _load_parts(instance: Instance, factory: int) -> list[Ints]:
    """``[job][machine]``: time lost if it runs first, time it takes, and time lost if it runs last.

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
    return [heads, loads, with_total(after + instance.assembly[instance.product, None])]
