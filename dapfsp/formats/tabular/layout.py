"""The labelled layout that we write: one record a row."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from math import prod
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.draft import delivery_columns, settings_of
from dapfsp.formats.names import names_or_numbers
from dapfsp.formats.tabular.labels import Labels, label_text
from dapfsp.formats.tabular.vocabulary import INITIAL
from dapfsp.instance import Instance, tables
from dapfsp.instance.tables import Times

EXCEL_ROWS = 1_048_576


class OutputTable(NamedTuple):
    """A table to write. ``height`` counts the rows below the header."""

    name: str
    header: list[Any]
    rows: Iterator[Sequence[Any]]
    height: int


def lay_out(instance: Instance) -> list[OutputTable]:
    """The tables of an instance. Those that would hold only defaults are left out."""
    if instance.energy.digest:
        raise InputError("tables cannot hold its energy model; JSON keeps it")
    jobs = _labels("job", instance.job_names, instance.jobs)
    products = _labels("product", instance.product_names, instance.products)
    factories = _labels("factory", instance.factory_names, instance.factories)
    machines = _labels("machine", instance.machine_names, instance.machines)
    laid = [_times("PT", instance.processing, factory=factories, job=jobs, machine=machines)]
    if instance.has_setups:
        axes = {"machine": machines, "previous": _previous("job", jobs), "job": jobs}
        if instance.factories > 1 and tables.is_shared(instance.setup):
            laid.append(_times("ST", instance.setup[0], **axes))
        else:
            laid.append(_times("ST", instance.setup, factory=factories, **axes))
    laid.append(_times("AT", instance.assembly, product=products))
    if not tables.is_absent(instance.assembly_setup):
        previous = _previous("product", products)
        laid.append(_times("AST", instance.assembly_setup, previous=previous, product=products))
    if instance.has_transport:
        laid.append(_times("TRANS", instance.transport, factory=factories, job=jobs))
    if columns := delivery_columns(instance):
        axis, labels = ("job", jobs) if instance.is_flow_shop else ("product", products)
        rows = zip(labels, *columns.values(), strict=True)
        laid.append(OutputTable("DUE", [axis, *columns], rows, len(labels)))
    if settings := settings_of(instance):
        laid.append(
            OutputTable("VARIANT", ["setting", "value"], iter(settings.items()), len(settings))
        )
    pairs = zip(jobs, (products[index] for index in instance.product), strict=True)
    return [
        *laid,
        OutputTable("ASIG", ["job", "product"], pairs, instance.jobs),
        OutputTable("SIZE", ["count", "value"], iter(instance.size._asdict().items()), 4),
    ]


def _labels(axis: str, names: Sequence[str] | None, count: int) -> Sequence[Any]:
    with suppress(InputError):
        if not names or Labels(axis, names).texts == [label_text(name) for name in names]:
            return names_or_numbers(names, count)
    raise InputError(
        f"the {axis} names would not be read back from tables, where they must be filled in, "
        "differ in more than case, and be in order if numbered; JSON keeps them"
    )


def _previous(axis: str, labels: Sequence[Any]) -> list[Any]:
    members = Labels(axis, labels)
    initial = next((word for word in INITIAL if members[word] < 0), None)
    if initial is None:
        raise InputError(f"the {axis} names leave no word for the initial state; JSON keeps them")
    return [initial, *labels]


def _times(name: str, times: Times, **axes: Sequence[Any]) -> OutputTable:
    """Records, or past Excel's row limit a matrix with the last axis across."""
    *down, across = axes.values()
    outer = zip(product(*down), product(*map(range, times.shape[:-1])), strict=True)
    if times.size >= EXCEL_ROWS:
        rows = ((*keys, *times[index].tolist()) for keys, index in outer)
        return OutputTable(name, [*list(axes)[:-1], *across], rows, prod(times.shape[:-1]))
    records = (
        (*keys, label, time)
        for keys, index in outer
        for column, (label, time) in enumerate(zip(across, times[index].tolist(), strict=True))
        if "previous" not in axes or index[-1] != column + 1
    )
    return OutputTable(name, [*axes, "time"], records, times.size)
