"""Checking the arguments of ``Instance``. Each function gives one in the form that is kept."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dapfsp.errors import InputError
from dapfsp.instance import tables
from dapfsp.instance.tables import Times
from dapfsp.schedule import is_whole
from dapfsp.size import MAX_TIME, Size


def size_of(processing: Any, assembly: ArrayLike) -> Size:
    if not _count(processing):
        raise InputError("processing must be a table [factory][job][machine] with a factory in it")
    first = tables.numeric(processing[0], "processing of factory 1", ["job", "machine"])
    products = len(tables.numeric(assembly, "assembly", ["product"]))
    size = Size(first.shape[0], first.shape[1], len(processing), products)
    size.check()
    return size


def checked_processing(processing: Any, size: Size) -> Times:
    read = partial(tables.times, axes=["job", "machine"], shape=[size.jobs, size.machines])
    given = processing[:1] if tables.is_shared(processing) else processing
    checked = [read(table, f"processing of factory {f}") for f, table in enumerate(given, 1)]
    return tables.stack(checked, size.factories)


class CheckedSetup(NamedTuple):
    """Another instance's setups. They can be very large, and need no second check or copy."""

    table: Times


def checked_setup(setup: Any, size: Size) -> Times:
    shape = (size.machines, size.jobs + 1, size.jobs)
    absent = tables.zeros(size.factories, *shape)
    if isinstance(setup, CheckedSetup):
        return (
            setup.table if setup.table.shape == absent.shape else checked_setup(setup.table, size)
        )
    if setup is None or (
        isinstance(setup, np.ndarray) and setup.shape == absent.shape and tables.is_absent(setup)
    ):
        return absent
    if _count(setup) != size.factories:
        raise InputError(f"setup needs one table for each of the {size.factories} factories")
    if all(table is None for table in setup):
        return absent
    given = setup[:1] if tables.is_shared(setup) else setup
    size.check(setup_tables=len(given))
    read = partial(tables.times, axes=["machine", "previous", "job"], shape=shape)
    checked = [
        absent[0] if table is None else read(table, f"setup of factory {f}")
        for f, table in enumerate(given, 1)
    ]
    if not any(table.any() for table in checked):
        return absent
    # The machine is the innermost axis in memory, since timing a job reads a setup of each.
    stacked = tables.stack([table.transpose(1, 2, 0) for table in checked], size.factories)
    return stacked.transpose(0, 3, 1, 2)


def checked_product(product: ArrayLike | None, size: Size) -> Times:
    given = tables.numeric([0] * size.jobs if product is None else product, "product", ["job"])
    if len(given) != size.jobs:
        raise InputError(f"product has {len(given)} entries for {size.jobs} jobs")
    if len(strays := np.flatnonzero(~np.isin(given, np.arange(size.products)))):
        raise InputError(
            f"job {strays[0] + 1} belongs to product {given[strays[0]] + 1}, "
            f"but the products are 1 to {size.products} (from 0 in Python)"
        )
    if len(empty := np.setdiff1d(np.arange(size.products), given)):
        raise InputError(f"product {empty[0] + 1} has no jobs")
    return _frozen(given.astype(np.int32))


def checked_assembly(assembly: ArrayLike, size: Size) -> Times:
    return _frozen(tables.times(assembly, "assembly", ["product"], [size.products]))


def checked_assembly_setup(setup: ArrayLike | None, products: int) -> Times:
    shape = (products + 1, products)
    if setup is not None:
        table = tables.times(setup, "assembly_setup", ["previous", "product"], shape)
        if table.any():
            return _frozen(np.ascontiguousarray(table))
    return tables.zeros(*shape)


def checked_transport(transport: Any, size: Size) -> Times:
    if transport is None:
        return tables.zeros(size.factories, size.jobs)
    if _count(transport) == size.factories:  # as with setups, a factory's row may be left out
        transport = [[0] * size.jobs if row is None else row for row in transport]
    table = tables.times(transport, "transport", ["factory", "job"], [size.factories, size.jobs])
    return tables.stack(list(table), size.factories) if table.any() else tables.zeros(*table.shape)


def checked_by_delivery(values: ArrayLike, what: str, delivery: str, deliveries: int) -> Times:
    """Due dates or weights. A ``delivery`` is a "job" or a "product"."""
    if (count := len(tables.numeric(values, what, [delivery]))) != deliveries:
        raise InputError(
            f"{what} has {count} entries, but needs one for each of the {deliveries} "
            + ("jobs, since nothing is assembled" if delivery == "job" else "products")
        )
    return _frozen(tables.times(values, what, [delivery], [count]))


def checked_labels(names: Sequence[str] | None, kind: str, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    labels = tuple(map(str, names))
    if len(labels) != count or len(set(labels)) != count:
        raise InputError(f"{kind}_names must hold {count} different names")
    return labels


def checked_scale(scale: int) -> int:
    """``scale``, if times can be multiplied by it."""
    if not is_whole(scale) or not 1 <= scale <= MAX_TIME:
        raise InputError(f"the scale must be a whole number from 1 to {MAX_TIME:,}, not {scale}")
    return int(scale)


def _frozen(table: Times) -> Times:
    table.flags.writeable = False
    return table.view()  # a view of a read-only array cannot be made writeable again


def _count(values: Any) -> int:
    return len(values) if isinstance(values, Sequence) or np.ndim(values) else 0
