"""Putting each entry of a table in its place, exactly once."""

import re
from collections.abc import Iterable

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.account import OWN_SETUPS, Account
from dapfsp.formats.cells import BAD, TO_FORBID, TimeReader, is_blank, number, show, whole
from dapfsp.formats.names import listed
from dapfsp.formats.tabular.block import Block
from dapfsp.formats.tabular.book import Book
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.sheet import filled
from dapfsp.instance.tables import Times

_MARKS = {"x": 1, "yes": 1, "si": 1, "sí": 1, "true": 1, "verdadero": 1}
_MARKS |= {"-": 0, "no": 0, "false": 0, "falso": 0}
_GAP = re.compile(r"[^\d#=]{0,3}")  # a blank, or a short mark such as a dash or n/a
_CAPTIONS = "a caption such as 'Factory: North' or 'Machine: Cut'"
_TWO_TABLES = f"; if these are two tables, give each {_CAPTIONS}, or give --column HEADER=factory"


def read_times(
    blocks: Iterable[Block], axes: dict[str, Labels], title: str, scale: int, account: Account
) -> Times:
    """A full table of times, with one dimension for each of ``axes``."""
    table = np.full([labels.count for labels in axes.values()], BAD, np.int32)
    readers = {point: TimeReader(scale, point) for point in (False, True)}
    all_named = {"machine", "previous"} <= axes.keys()
    for block in blocks:
        all_named &= "matrix" not in block.header.unlabelled
        if bool(block.labels("factory")) != ("factory" in axes):
            place = block.sheet.place(block.rows[0][0])
            raise InputError(
                f"{place}: either all entries of a table name their factory, or none: name the "
                f"factory of each sheet or part, as in 'PT plant North' or with {_CAPTIONS}"
            )
        for label in block.header.values.values() if block.header.across is None else ():
            account.compare_unit(label, strict=axes.keys() <= {"factory", "job"})
        _enter(table, block, axes, readers[block.decimal_point], account)
    if "previous" in axes:
        same = np.arange(table.shape[-1])
        if table[..., 0, :].max() == BAD:
            table[..., 0, :] = 0
        unnamed = []
        for machine, name in enumerate(axes["machine"].texts if all_named else ()):
            if table[..., machine, 1:, :].max() == BAD and table[..., machine, 0, :].max() <= 0:
                table[..., machine, :, :] = 0
                unnamed.append(name)
        if unnamed:
            account.assume(f"took the setups of machine {listed(unnamed)} as zero: ST has none")
        table[..., same + 1, same] = 0
    if table.min() == BAD:
        first = int(table.argmin())
        only_first = "factory" in axes and table[1:].max(initial=0) <= 0 <= table[0].min()
        advice = " (a table without a factory column stands for all)" * bool(only_first)
        advice = advice or TO_FORBID * _is_processing(axes)
        raise InputError(f"{title} has no entry for {_describe(first, table, axes)}{advice}")
    return table


def _enter(
    table: Times, block: Block, axes: dict[str, Labels], reader: TimeReader, account: Account
) -> None:
    shape = len(block.header.values), len(block.rows)
    indices = [np.broadcast_to(block.indices(a, labels), shape) for a, labels in axes.items()]
    cells = block.cells()
    times = reader.times(cells)
    if "previous" in axes:
        diagonal = (indices[-2] == indices[-1] + 1).ravel()
        if times[diagonal].max(initial=0) > 0:
            account.leave_out(OWN_SETUPS)
        times[diagonal] = 0
    if times.min() == BAD:
        first = int(times.argmin())
        fault = reader.fault(block.place(first), cells[first])
        row = list(filled(block.rows[first % len(block.rows)][1]).values())
        if len(row) == 1 and "machine" in axes and number(row[0]) is None:
            raise InputError(f"{fault}; if {show(row[0])} names a part, make it {_CAPTIONS}")
        is_gap = _is_processing(axes) and bool(_GAP.fullmatch(str(cells[first]).strip()))
        raise InputError(f"{fault}{TO_FORBID * is_gap}")

    slots, flat = np.ravel_multi_index(indices, table.shape).ravel(), table.reshape(-1)
    taken = flat[slots] != BAD
    # Each cell writes its position into its slot. One that reads back another's shares the slot.
    positions = np.arange(len(slots))
    flat[slots[::-1]] = positions[::-1]
    taken |= flat[slots] != positions
    if taken.any():
        first = int(taken.argmax())
        entry = _describe(int(slots[first]), table, axes)
        advice = _TWO_TABLES * ("machine" in axes and "factory" not in axes)
        members = zip(axes.values(), np.unravel_index(slots[first], table.shape), strict=True)
        if merged := next(filter(None, (labels.merged(int(at)) for labels, at in members)), ""):
            advice = f": {merged}"
        raise InputError(f"{block.place(first)}: {entry} is given twice{advice}")
    flat[slots] = times


def _is_processing(axes: dict[str, Labels]) -> bool:
    return "machine" in axes and "previous" not in axes


def _describe(slot: int, table: Times, axes: dict[str, Labels]) -> str:
    indices = zip(axes.items(), np.unravel_index(slot, table.shape), strict=True)
    return ", ".join(f"{axis} {labels.texts[index][:40]}" for (axis, labels), index in indices)


def read_products(book: Book) -> list[int]:
    """The product of each job, from pairs or from a matrix of ones and zeros."""
    jobs, products = book.known.members["job"], book.known.members["product"]
    product_of: dict[int, int] = {}
    for block in book.blocks("ASIG"):
        pairs = np.broadcast_arrays(block.indices("job", jobs), block.indices("product", products))
        for position in _marked(block):
            job, product = (int(indices.flat[position]) for indices in pairs)
            if product_of.setdefault(job, product) != product:
                place = block.place(position)
                raise InputError(f"{place}: job {jobs.texts[job]} is given a product twice")
    for labels, present in (jobs, {*product_of}), (products, {*product_of.values()}):
        if (at := min(set(range(labels.count)) - present, default=None)) is not None:
            lack = "product" if labels is jobs else "jobs"
            raise InputError(
                f"{labels.axis} {labels.texts[at]} has no {lack} in {book.title('ASIG')}"
            )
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
