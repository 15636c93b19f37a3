"""The sheets of a workbook or of a CSV folder, sorted by the table that each belongs to."""

from collections.abc import Iterator, Sequence
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.files import NotAnInstance, located
from dapfsp.formats.names import word
from dapfsp.formats.tabular import single, strays
from dapfsp.formats.tabular.block import Block
from dapfsp.formats.tabular.captions import PADDING, caption, loose_caption, table_of
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.part import Attempt, Part
from dapfsp.formats.tabular.sections import blocks
from dapfsp.formats.tabular.sheet import Sheet
from dapfsp.formats.tabular.vocabulary import AXES
from dapfsp.size import MAX_JOBS


class Book:
    """``parts`` holds the sheets of each table, and ``others`` those of none."""

    def __init__(self, sheets: Sequence[Sheet], attempt: Attempt) -> None:
        self.attempt = attempt
        self.parts: dict[str, list[Part]] = {}
        self.others: list[Sheet] = []
        self.unlabelled: set[str] = set()
        for sheet in sheets:
            self._sort(sheet, table_of(sheet.name))
        named, unnamed, self.others = set(self.parts), self.others, []
        for sheet in unnamed:
            found = _loosely_named(sheet.name)
            fits = found and found[0] not in named and strays.has_data(sheet, found[0])
            self._sort(sheet, found if fits else None)
        if not self.parts.keys() & AXES.keys():
            self._take_single_table()
        self._require_tables()

    def _sort(self, sheet: Sheet, found: tuple[str, dict[str, Any]] | None) -> None:
        if found:
            self.parts.setdefault(found[0], []).append(Part(sheet, *found, self.attempt))
        else:
            self.others.append(sheet)

    def _take_single_table(self) -> None:
        sheets = [one for one in self.others if not strays.is_declared_aside(one)]
        sheets = list(filter(strays.has_data, sheets))
        for sheet in sheets:
            if single.is_table(sheet, bare=len(sheets) == 1):
                self.others.remove(sheet)
                return self._sort(sheet, ("PT", {}))
        raise NotAnInstance(
            f"this is no instance: no sheet has the name of a table ({', '.join(AXES)}), or a "
            "header such as job, M1, M2"
        )

    def _require_tables(self) -> None:
        has_assembly = self.parts.keys() & {"AT", "AST", "ASIG"}
        for table in ("PT", "AT", "ASIG") if has_assembly else ("PT",):
            if table not in self.parts:
                others = ", ".join(map(str, self.others))
                advice = f": give that name to its sheet or file (not recognised: {others})"
                raise InputError(f"the table {table} is missing{advice if others else ''}")

    def blocks(self, table: str) -> Iterator[Block]:
        """The blocks of all the sheets of a table."""
        for part in self.parts[table]:
            yield from blocks(part)

    def title(self, table: str) -> str:
        """What a message calls the table."""
        return str(self.parts[table][0].sheet) if len(self.parts[table]) == 1 else table

    def labels(self, table: str, *axes: str) -> dict[str, Labels]:
        """The members of the ``axes`` that a table defines."""
        self.attempt.guessed_factory = False
        members = self._labels(table, axes)
        if self.attempt.guessed_factory and members["factory"].count < 2:
            self.attempt.known["factory"] = Labels("factory", ())  # one "Planta Norte" is a title
            members = self._labels(table, axes)
        self.attempt.known |= {
            axis: members[axis]
            for axis in ("machine", "factory")
            if axis in axes and members[axis].count
        }
        return members

    def _labels(self, table: str, axes: Sequence[str]) -> dict[str, Labels]:
        cells: dict[str, dict[Any, None]] = {axis: {} for axis in axes}
        for block in self.blocks(table):
            self.unlabelled.update(set(block.unlabelled) & set(axes))
            for axis, found in cells.items():
                found.update(block.distinct_labels(axis))
                if len(found) > 4 * MAX_JOBS:  # one label may be spelled in several ways
                    raise InputError(f"{block.sheet}: more than {MAX_JOBS:,} {axis} labels")
        with located(self.title(table)):
            return {axis: Labels(axis, found) for axis, found in cells.items()}

    def by_factory(self, table: str) -> bool:
        """Whether a table names factories, as opposed to standing for all of them."""
        return table in self.parts and bool(next(self.blocks(table)).labels("factory"))

    def origin(self, members: Labels, index: int) -> str:
        """Where a job, a machine or a product is first named."""
        table = "AT" if members.axis == "product" else "PT"
        for block in self.blocks(table):
            for at, cell in enumerate(block.labels(members.axis)):
                if members[cell] == index:
                    return block.label_place(members.axis, at)
        return self.title(table)


def _loosely_named(name: str) -> tuple[str, dict[str, Any]] | None:
    """The table of a sheet named ``Changeover list``, or only after its factory."""
    if found := table_of(PADDING.sub("", word(name))):
        return found
    given = caption(name) or loose_caption(name.replace("_", " "))
    return ("PT", given) if given.keys() == {"factory"} and word(name)[:1] in "fp" else None
