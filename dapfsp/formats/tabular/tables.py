"""From the sheets of the five tables to an instance."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import number, show, whole
from dapfsp.formats.files import NotAnInstance, located
from dapfsp.formats.names import word
from dapfsp.formats.tabular.block import Block
from dapfsp.formats.tabular.entries import read_products, read_times
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.sections import blocks
from dapfsp.formats.tabular.sheet import Sheet
from dapfsp.formats.tabular.vocabulary import AXES, role, table_of
from dapfsp.instance import Instance
from dapfsp.size import MAX_JOBS, Size

_SIZE_AXES = ("job", "machine", "factory", "product")
_ASIDE = re.compile(r"notes?|notas?|read ?me|leeme|results?|resultados?|summary|resumen|info")


class _Book:
    """Sheets, sorted by the table that each belongs to."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.parts: dict[str, list[tuple[Sheet, dict[str, Any]]]] = {}
        self.others = []
        for sheet in sheets:
            if found := table_of(sheet.name):
                self.parts.setdefault(found[0], []).append((sheet, found[1]))
            elif not _ASIDE.match(word(sheet.name)):
                self.others.append(sheet)

    def blocks(self, table: str) -> Iterator[Block]:
        for sheet, given in self.parts[table]:
            yield from blocks(sheet, table, given)

    def title(self, table: str) -> str:
        return str(self.parts[table][0][0]) if len(self.parts[table]) == 1 else table

    def labels(self, table: str, *axes: str) -> dict[str, Labels]:
        cells: dict[str, dict[Any, None]] = {axis: {} for axis in axes}
        for block in self.blocks(table):
            for axis, found in cells.items():
                found.update(block.distinct_labels(axis))
                if len(found) > 4 * MAX_JOBS:  # one label may be spelled in several ways
                    raise InputError(f"{block.sheet}: more than {MAX_JOBS:,} {axis} labels")
        with located(self.title(table)):
            return {axis: Labels(axis, found) for axis, found in cells.items()}


def parse(sheets: Sequence[Sheet], name: str, scale: int) -> Instance:
    """The instance in the sheets of a workbook or of a CSV folder."""
    book = _Book(sheets)
    _require_tables(book)
    members = book.labels("PT", "factory", "job", "machine") | book.labels("AT", "product")
    if not members["factory"].count and "ST" in book.parts and _by_factory(book, "ST"):
        members |= book.labels("ST", "factory")
    stated = [entry for sheet, _ in book.parts.get("SIZE", ()) for entry in _stated(sheet)]
    copies = next((count for axis, count, _ in stated if axis == "factory"), 1)
    size = Size(*(members[axis].count for axis in _SIZE_AXES))
    size = size._replace(factories=size.factories or copies)
    given = book.parts.keys() & {"PT", "ST"}
    by_factory = {table: _by_factory(book, table) for table in sorted(given)}
    size.check(setup_tables=size.factories if by_factory.get("ST") else int("ST" in book.parts))

    def times(table: str) -> Any:
        if table not in book.parts:
            return None
        axes = [axis for axis in AXES[table] if axis != "factory" or by_factory[table]]
        own = members | {"previous": members[axes[-1]].with_initial()}
        filled = read_times(book.blocks(table), {a: own[a] for a in axes}, book.title(table), scale)
        return filled if by_factory.get(table, True) else [filled] * size.factories

    instance = Instance(
        times("PT"),
        assembly=times("AT"),
        product=read_products(
            book.blocks("ASIG"), members["job"], members["product"], book.title("ASIG")
        ),
        setup=times("ST"),
        assembly_setup=times("AST"),
        name=name,
        job_names=members["job"].names,
        product_names=members["product"].names,
        factory_names=members["factory"].names,
    )
    _check_counts(stated, size)  # last, since the tables' own faults say more of the cause
    return instance


def _require_tables(book: _Book) -> None:
    if not book.parts.keys() & AXES.keys():
        raise NotAnInstance(f"this is no instance: it has none of the tables {', '.join(AXES)}")
    for table in ("PT", "AT", "ASIG"):
        if table not in book.parts:
            others = f" (not recognised: {', '.join(map(str, book.others))})" if book.others else ""
            raise InputError(f"the table {table} is missing{others}")
    # Setups are optional, so a table of them under an unknown name would be lost in silence.
    absent = " or ".join(table for table in ("ST", "AST") if table not in book.parts)
    for sheet in book.others if absent else ():
        cells = [
            cell for _, row in islice(sheet.open().rows, 40) for cell in row[:40] if cell != ""
        ]
        numbers = sum(number(cell) is not None for cell in cells)
        if numbers > max(3, len(cells) / 2) or "previous" in map(role, cells):
            raise InputError(
                f"{sheet} may hold setups: name it {absent}, or else begin its name with Notes"
            )


def _by_factory(book: _Book, table: str) -> bool:
    return bool(next(book.blocks(table)).labels("factory"))


def _check_counts(stated: list[tuple[str, int, str]], size: Size) -> None:
    for axis, count, place in stated:
        if count != (found := size[_SIZE_AXES.index(axis)]):
            raise InputError(
                f"{place} gives {count} as the {axis} count, but the tables have {found}: "
                "mend it, or see whether a table is cut off"
            )


def _stated(sheet: Sheet) -> Iterator[tuple[str, int, str]]:
    """Each count, which stands to the right of its name or below it."""
    rows = [row for row in islice(sheet.open().rows, 100) if any(cell != "" for cell in row[1])]
    found = False
    for (line, cells), (next_line, below) in zip(rows, [*rows[1:], (0, [])], strict=False):
        for column, cell in enumerate(cells):
            axis = role(re.sub(r"^(number of|numero de) ", "", word(cell)))
            if axis not in _SIZE_AXES:
                continue
            right, under = [*cells, ""][column + 1], (below[column:] or [""])[0]
            beside = number(right) is not None or number(under) is None
            value = right if beside else under
            place = sheet.place(line, column + 1) if beside else sheet.place(next_line, column)
            if (count := whole(value) or 0) < 1:
                raise InputError(f"{place} is {show(value)}; expected the {axis} count")
            found = True
            yield axis, count, place
    if not found:
        raise InputError(f"{sheet} gives none of {', '.join(Size._fields)}")
