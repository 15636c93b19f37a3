"""Putting each entry of a table in its place, exactly once."""

from collections.abc import Iterable

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.cells import BAD, TimeReader, is_blank, show, whole
from dapfsp.formats.tabular.block import Block
from dapfsp.formats.tabular.labels import Labels
from dapfsp.tables import Times

_MARKS = {"x": 1, "yes": 1, "si": 1, "sí": 1, "true": 1, "verdadero": 1}
_MARKS |= {"-": 0, "no": 0, "false": 0, "falso": 0}


def read_times(blocks: Iterable[Block], axes: dict[str, Labels], title: str, scale: int) -> Times:
    """A full table of times, with one dimension for each of ``axes``."""
    table = np.full([labels.count for labels in axes.values()], BAD, np.int32)
    readers = {point: TimeReader(scale, point) for point in (False, True)}
    for block in blocks:
        if bool(block.labels("factory")) != ("factory" in axes):
            place = block.sheet.place(block.rows[0][0])
            raise InputError(f"{place}: either all entries of a table name their factory, or none")
        _enter(table, block, axes, readers[block.decimal_point])
    if "previous" in axes:
        same = np.arange(table.shape[-1])
        table[..., same + 1, same] = 0
        if table[..., 0, :].max() == BAD:
            table[..., 0, :] = 0
    if table.min() == BAD:
        first = int(table.argmin())
        only_one = "factory" in axes and len(table) > 1 and table[1:].max() <= 0 <= table[0].min()
        advice = " (a table without a factory column stands for all)" if only_one else ""
        raise InputError(f"{title} has no entry for {_describe(first, table, axes)}{advice}")
    return table


def _enter(table: Times, block: Block, axes: dict[str, Labels], reader: TimeReader) -> None:
    shape = len(block.header.values), len(block.rows)
    indices = [np.broadcast_to(block.indices(a, labels), shape) for a, labels in axes.items()]
    cells = block.cells()
    times = reader.times(cells)
    if "previous" in axes:
        times[(indices[-2] == indices[-1] + 1).ravel()] = 0
    if times.min() == BAD:
        first = int(times.argmin())
        raise reader.fault(block.place(first), cells[first])

    slots, flat = np.ravel_multi_index(indices, table.shape).ravel(), table.reshape(-1)
    taken = flat[slots] != BAD
    # Two cells of this block with one slot cannot both read their own position back from it.
    positions = np.arange(len(slots))
    flat[slots[::-1]] = positions[::-1]
    taken |= flat[slots] != positions
    if taken.any():
        first = int(taken.argmax())
        entry = _describe(int(slots[first]), table, axes)
        raise InputError(f"{block.place(first)}: {entry} is given twice")
    flat[slots] = times


def _describe(slot: int, table: Times, axes: dict[str, Labels]) -> str:
    indices = zip(axes.items(), np.unravel_index(slot, table.shape), strict=True)
    return ", ".join(f"{axis} {labels.texts[index][:40]}" for (axis, labels), index in indices)


def read_products(blocks: Iterable[Block], jobs: Labels, products: Labels, title: str) -> list[int]:
    """The product of each job, from pairs or from a matrix of ones and zeros."""
    product_of: dict[int, int] = {}
    for block in blocks:
        pairs = np.broadcast_arrays(block.indices("job", jobs), block.indices("product", products))
        for position in _marked(block):
            job, product = (int(indices.flat[position]) for indices in pairs)
            if job in product_of:
                place = block.place(position)
                raise InputError(f"{place}: job {jobs.texts[job]} is given a product twice")
            product_of[job] = product
    for labels, present, fault in (
        (jobs, product_of.keys(), "no product"),
        (products, set(product_of.values()), "no jobs"),
    ):
        if absent := set(range(labels.count)) - present:
            raise InputError(f"{title}: {labels.axis} {labels.texts[min(absent)]} has {fault}")
    return [product_of[job] for job in range(jobs.count)]


def _marked(block: Block) -> list[int]:
    if not block.header.values:
        return list(range(len(block.rows)))
    cells = block.cells()
    marks = {
        cell: 0 if is_blank(cell) else _MARKS.get(str(cell).strip().lower(), whole(cell))
        for cell in dict.fromkeys(cells)
    }
    for cell, mark in marks.items():
        if mark not in (0, 1):
            raise InputError(f"{block.place(cells.index(cell))} is {show(cell)}; expected 1 or 0")
    return [position for position, cell in enumerate(cells) if marks[cell]]
