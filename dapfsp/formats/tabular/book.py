"""The sheets of a workbook or of a CSV folder, sorted by the table that each belongs to."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.cells import show
from dapfsp.formats.columns import Columns
from dapfsp.formats.files import NotAnInstance, located
from dapfsp.formats.names import word
from dapfsp.formats.tabular import captions, recognition
from dapfsp.formats.tabular.block import Block
from dapfsp.formats.tabular.captions import loosely_named, table_of, variant_table_of
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.part import Knowledge, Part
from dapfsp.formats.tabular.sections import blocks
from dapfsp.formats.tabular.sheet import Sheet
from dapfsp.formats.tabular.vocabulary import AXES
from dapfsp.size import MAX_JOBS


class Book:
    """The sheets of one instance. ``parts`` has those of each table, and ``others`` the rest."""

    def __init__(self, sheets: Sequence[Sheet], account: Account, columns: Columns) -> None:
        self.account = account
        self.parts: dict[str, list[Part]] = {}
        self.known = Knowledge(columns, tables=self.parts, named_elsewhere=self._named_elsewhere)
        self.others = list(sheets)
        self._blocks: dict[str, list[Block]] = {}
        self._named: dict[str, Labels] = {}
        named = {found[0] for sheet in sheets if (found := table_of(sheet.name))}
        for sheet in sheets:
            loose = loosely_named(sheet.name)
            fits = loose and loose[0] not in named and sheet.has_data(loose[0] != "ASIG")
            if found := table_of(sheet.name) or (loose if fits else None):
                self._take(sheet, *found)
        if not self.parts.keys() & AXES.keys():
            self._take_single_table()
        self.require("PT")
        for sheet in list(self.others):
            if variant_table_of(sheet.name) == "TRANS":
                self._take(sheet, "TRANS", {})
            elif variant_table_of(sheet.name) == "VARIANT":
                self._take_settings(Part(sheet, "PT", {}, account, self.known))

    def _take_settings(self, part: Part) -> None:
        rows = list(part.sheet.rows())
        rest = [row for row in rows if not part.take_setting(row)]
        if len(rest) < len(rows):
            self.others.remove(part.sheet)
        for row in (row for row in rest if word(row[1][0]) != "setting"):
            part.leave_out(row, noted=True)

    def _take(self, sheet: Sheet, table: str, given: dict[str, Any]) -> None:
        self.others.remove(sheet)
        self.parts.setdefault(table, []).append(Part(sheet, table, given, self.account, self.known))

    def _take_single_table(self) -> None:
        """If no sheet is named after a table, take the first that holds times as PT."""
        sheets = [s for s in self.others if not captions.is_declared_aside(s.name) and s.has_data()]
        causes = [f"no sheet has the name of a table ({', '.join(AXES)})"]
        for sheet in sheets:
            rows = recognition.first_rows(sheet)
            if not (cause := recognition.objection(rows, len(sheets) == 1, self.known.columns)):
                return self._take(sheet, "PT", {})
            causes.append(f"as for {sheet}, {cause}")
        raise NotAnInstance(f"this is no instance: {'; '.join(causes[:2])}")

    def require(self, table: str) -> None:
        """Refuse a book without this table."""
        if table not in self.parts:
            others = ", ".join(map(str, self.others))
            advice = f": give that name to its sheet or file (not recognised: {others})"
            raise InputError(f"the table {table} is missing{advice if others else ''}")

    def blocks(self, table: str) -> Iterable[Block]:
        """The blocks of a table. Those of setups are read afresh each time, to save memory."""
        found = (block for part in self.parts[table] for block in blocks(part))
        if "previous" not in AXES[table] and table not in self._blocks:
            self._blocks[table] = list(found)
        return self._blocks.get(table, found)

    def take_product_column(self) -> bool:
        """Add a column of products in PT to ASIG, and say whether there is one."""
        if column := [fact.block for fact in self.known.facts.get("product", ())]:
            self._blocks["ASIG"] = [*column, *(self.blocks("ASIG") if "ASIG" in self.parts else ())]
            self.parts.setdefault("ASIG", self.parts["PT"])
        return bool(column)

    def title(self, table: str) -> str:
        """What a message calls the table."""
        return str(self.parts[table][0].sheet) if len(self.parts[table]) == 1 else table

    def define(self, table: str, *axes: str) -> None:
        """Take the members of the ``axes`` from a table."""
        self.known.guessed_factory = False
        members = self._labels(table, axes)
        if self.known.guessed_factory and members["factory"].count < 2:
            self.known.members["factory"] = Labels("factory", ())  # one "Planta Norte" is a title
            self._blocks.pop(table, None)
            if table == "PT":
                self.known.facts.clear()
            members = self._labels(table, axes)
        self.known.members |= {axis: labels for axis, labels in members.items() if labels.count}

    def _labels(self, table: str, axes: Sequence[str]) -> dict[str, Labels]:
        cells: dict[str, dict[Any, None]] = {axis: {} for axis in axes}
        for block in self.blocks(table):
            for axis, found in cells.items():
                block.refuse_blank(axis)
                found.update(dict.fromkeys(block.labels(axis)))
                if len(found) > 4 * MAX_JOBS:  # one label may be spelled in several ways
                    raise InputError(f"{block.sheet}: more than {MAX_JOBS:,} {axis} labels")
        with located(self.title(table)):
            return {axis: Labels(axis, found) for axis, found in cells.items()}

    def _named_elsewhere(self, axis: str, labels: list[Any]) -> Labels:
        """The members of an axis that the setups or ASIG name. Errors there are raised later."""
        if axis not in self._named:
            found: dict[Any, None] = {}
            tables = [table for table in ("ASIG", "AST", "ST") if axis in AXES[table]]
            for part in (part for table in tables for part in self.parts.get(table, ())):
                with suppress(InputError):
                    members = {axis: Labels(axis, labels)} if axis == "machine" else {}
                    known = Knowledge(self.known.columns, members)
                    for block in blocks(part._replace(account=Account(), known=known)):
                        found.update(dict.fromkeys(block.labels(axis)))
            self._named[axis] = Labels(axis, found, ordered=False)
        return self._named[axis]

    def by_factory(self, table: str) -> bool:
        """Whether a table names factories, as opposed to standing for all of them."""
        return table in self.parts and bool(next(iter(self.blocks(table))).labels("factory"))

    def account_for_sheets(self, sheets: Sequence[Sheet], factories: int) -> None:
        """Name the sheets that were left out, and the ignored words in the names of the rest."""
        naming = f"name it after its table ({', '.join(AXES)}), as in ST or 'PT plant South'"
        # What every sheet of PT has in its name, such as the workbook's name, sets no sheet apart.
        shared = set.intersection(*({*captions.ignored_in(p.sheet.name)} for p in self.parts["PT"]))
        for sheet in sheets:
            if sheet not in self.others:
                for text in captions.ignored_in(sheet.name):
                    is_caption = captions.caption(text) or captions.loose_caption(text)
                    if text not in shared or (is_caption and factories > 1):
                        self.account.doubt(
                            f"{sheet} was read as if its name did not say {show(text)}: {naming}, "
                            "or name it Notes to have it left out"
                        )
            elif sheet.has_data() and not captions.is_declared_aside(sheet.name):
                self.account.doubt(
                    f"left out {sheet}. If its numbers belong to the instance, {naming}. If not, "
                    "name it Notes, Notes 2 and so on"
                )
            else:
                self.account.leave_out(str(sheet), noted=sheet.has_data(needs_numbers=False))
