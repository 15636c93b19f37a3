"""Assembly times, transport times, due dates and weights that stand beside other columns.

Such a fact may be given on one of the rows that it concerns, or on several if they agree.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.account import TABLES
from dapfsp.formats.cells import BAD, TimeReader, has_number, is_blank, show, whole
from dapfsp.formats.columns import IGNORE
from dapfsp.formats.draft import USED_BY, calendar_date, delivery_value
from dapfsp.formats.names import unit_of
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.book import Book
from dapfsp.formats.tabular.captions import variant_table_of
from dapfsp.formats.tabular.part import Fact, Part
from dapfsp.formats.tabular.sheet import Cells, Sheet, cell_at, filled
from dapfsp.formats.tabular.vocabulary import FACTS, MASS, delivery_fact, is_summary, role

_DATE_AS_NUMBER = re.compile(r"20\d\d[01]\d[0-3]\d")


class Facts:
    """The facts in a book, whose jobs belong to ``products``."""

    def __init__(self, book: Book, products: list[int], scale: int) -> None:
        self._book, self._members, self._products = book, book.known.members, products
        self._scale, self._jobs_of = scale, defaultdict[int, list[int]](list)
        for job, product in enumerate(products):
            self._jobs_of[product].append(job)

    def assembly(self) -> list[int]:
        """The assembly time of each product."""
        return self._for_each("product", "assembly", self._found("assembly", "product"))

    def transport(self, factories: int) -> list[list[int]]:
        """The transport time of each job, from each factory."""
        found = (self._found("transport", "job", factory) for factory in range(factories))
        return [self._for_each("job", "transport", each) for each in found]

    def deliveries(self, is_flow_shop: bool) -> dict[str, Callable[[], list[int]]]:
        """A function that reads the due dates and one that reads the weights, if there are any."""
        for sheet in list(self._book.others):
            if variant_table_of(sheet.name) == "DUE" and self._take_table(sheet):
                self._book.others.remove(sheet)
        axis = "job" if is_flow_shop else "product"
        given = (key for key in USED_BY if key in self._book.known.facts)
        return {key: partial(self._by_delivery, key, axis) for key in given}

    def _take_table(self, sheet: Sheet) -> bool:
        """Take in a table such as ``product, due, weight``, if the sheet has such a header."""
        part, rows = Part(sheet, "ASIG", {}, self._book.account, self._book.known), [*sheet.rows()]
        tried = ((line, filled(cells), _roles(part, filled(cells))) for line, cells in rows)
        mixed = (one for one in tried if len({name in USED_BY for name in one[2].values()}) == 2)
        if (found := next(mixed, None)) is None:
            return False
        line, labels, roles = found
        below = [row for row in rows if row[0] > line]
        others = {name or c: c for c, name in roles.items() if name not in USED_BY}
        column = others.get("job", others.get("product", min(others.values())))
        names, axis = [cell_at(cells, column) for _, cells in below], roles[column]
        if axis not in ("job", "product"):  # an order may be either
            known = {a: (self._members[a].indices(names) != BAD).sum() for a in ("product", "job")}
            axis = max(known, key=known.__getitem__)
        entries = {
            number: cells
            for (number, cells), name in zip(below, names, strict=True)
            if self._members[axis][name] != BAD or (has_number(cells) and not is_summary(name))
        }
        for row in (row for row in rows if row[0] != line and row[0] not in entries):
            part.leave_out(row, noted=row[0] > line)
        header = Header(line, {axis: column}, {}, asides=labels)
        header.roles = {c: roles[c] if roles.get(c) in USED_BY else IGNORE for c in labels}
        del header.asides[column]
        part.set_aside(Block(sheet, header, [*entries.items()], decimal_point=sheet.open()[1]))
        return True

    def _by_delivery(self, key: str, axis: str) -> list[int]:
        account, facts = self._book.account, self._book.known.facts[key]
        for fact in facts:
            if key == "weight" and MASS.search(str(fact.label)):
                raise InputError(
                    f"{fact.place} holds masses, but a weight says how much a delivery counts: "
                    "take the unit out of the header to use them as such"
                )
            if unit_of(fact.label) in ("hours", "days", "weeks") and not account.units:
                account.assume(f"took {show(fact.label)} to be in the unit of the processing times")
        found = self._found(key, axis)
        of_product = "product" in self._book.known.facts or not facts[0].block.labels("job")
        if axis == "job" and of_product and len({*found.values()}) == 1:
            account.assume(
                "one product without assembly time is a flow shop, so each of its jobs is "
                "delivered by itself and counts with the product's due date and weight"
            )
            return [*{*found.values()}] * len(self._products)
        return self._for_each(axis, key, found)

    def _found(self, key: str, axis: str, factory: int | None = None) -> dict[int, int]:
        """The value of each job or product that has one, in one factory or in all."""
        found: dict[int, tuple[int, str]] = {}
        for fact in self._book.known.facts[key]:
            if key != "weight":
                self._book.account.compare_unit(fact.label, strict=key != "assembly")
            reader = TimeReader(self._scale, fact.block.decimal_point)
            for cell, place, jobs in self._entries(fact, factory):
                # Our own files have the header "due", so there 20250131 is a time and no date.
                if key == "due" != fact.label and _DATE_AS_NUMBER.fullmatch(f"{whole(cell)}"):
                    raise calendar_date(place, cell)
                value = delivery_value(key, cell, place, reader)
                for each in jobs if axis == "job" else [self._products[jobs[0]]]:
                    first, source = found.setdefault(each, (value, f"{place} is {show(cell)}"))
                    if first != value:
                        members = self._members[axis]
                        raise InputError(
                            f"{axis} {members.texts[each]} has one {_noun(key)}, but {source} and "
                            f"{place} is {show(cell)}: {members.merged(each) or 'make them agree'}"
                        )
        return {each: value for each, (value, _) in found.items()}

    def _entries(self, fact: Fact, factory: int | None) -> Iterator[tuple[Any, str, Sequence[int]]]:
        """Each cell that is filled in, with its place and the jobs that it concerns."""
        block = fact.block
        axis = "job" if block.labels("job") else "product"
        owners = block.indices(axis, self._members[axis])
        if factory is not None and block.labels("factory"):
            is_its = block.indices("factory", self._members["factory"]) == factory
            owners = np.where(is_its, owners, BAD)
        owners = np.broadcast_to(owners, (len(block.header.values), len(block.rows)))
        for at, (cell, owner) in enumerate(zip(block.cells(), map(int, owners.flat), strict=True)):
            if owner != BAD and not is_blank(cell):
                yield cell, block.place(at), [owner] if axis == "job" else self._jobs_of[owner]

    def _for_each(self, axis: str, key: str, found: dict[int, int]) -> list[int]:
        for each, name in enumerate(self._members[axis].texts):
            if each not in found:
                cause = f", which was read as a {axis} since it is no true total" * is_summary(name)
                place = self._book.known.facts[key][0].place
                raise InputError(f"{place} has no {_noun(key)} for {axis} {name}{cause}")
        return [found[each] for each in range(len(found))]


def _roles(part: Part, labels: Cells) -> dict[int, str]:
    """What each label that is not ignored heads: a fact, an axis, or else ``""``."""
    guessed = {c: delivery_fact(label) or role(label) or "" for c, label in labels.items()}
    return {c: name for c, name in (guessed | part.said(labels)).items() if name != IGNORE}


def _noun(key: str) -> str:
    return TABLES[FACTS[key]].lower().removesuffix("s")
