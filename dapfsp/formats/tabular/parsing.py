"""From the sheets of the tables to an instance."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, cast

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.cells import has_number, show, whole
from dapfsp.formats.columns import column_option
from dapfsp.formats.draft import Draft
from dapfsp.formats.names import listed, word
from dapfsp.formats.options import ReadOptions
from dapfsp.formats.tabular.book import Book
from dapfsp.formats.tabular.entries import read_products, read_times
from dapfsp.formats.tabular.facts import Facts
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.sheet import Sheet, cell_at
from dapfsp.formats.tabular.vocabulary import AXES, is_summary, role, statistics
from dapfsp.instance import Instance
from dapfsp.size import Size

_SIZE_AXES = ("job", "machine", "factory", "product")


def parse(
    sheets: Sequence[Sheet], name: str, options: ReadOptions, layout: str
) -> tuple[list[Draft], Account]:
    """The instance in the sheets of a workbook or of a CSV folder."""
    book, scale = Book(sheets, account := Account(layout), options.columns), options.scale
    stated = [one for part in book.parts.get("SIZE", ()) for one in _counts(part.sheet, account)]
    counts = book.known.counts = {axis: count for axis, count, _ in stated}
    # A row too many shows only where another table has to agree with it.
    confirmed = {*counts, *["job"] * bool(book.parts.keys() & {"ST", "ASIG"})}
    members = _members(book)
    size = Size(*(members[axis].count for axis in _SIZE_AXES))
    size = size._replace(factories=size.factories or counts.get("factory", 1))
    by_factory = {table: book.by_factory(table) for table in ("PT", "ST", "TRANS")}
    size.check(setup_tables=size.factories if by_factory["ST"] else int("ST" in book.parts))

    def times(table: str) -> Any:
        if table not in book.parts:
            return None
        axes = [axis for axis in AXES[table] if axis != "factory" or by_factory[table]]
        own = members | {"previous": members[axes[-1]].with_initial()}
        labels = {axis: own[axis] for axis in axes}
        filled = read_times(book.blocks(table), labels, book.title(table), scale, account)
        return filled if by_factory.get(table, True) else [filled] * size.factories

    processing, assembly = times("PT"), times("AT")
    products = read_products(book) if "ASIG" in book.parts else [0] * size.jobs
    facts, given = Facts(book, products, scale), book.known.facts
    if assembly is None:
        assembly = facts.assembly() if "assembly" in given else [0] * size.products
    instance = Instance(
        processing,
        assembly=assembly,
        product=products,
        setup=times("ST"),
        assembly_setup=times("AST"),
        transport=facts.transport(size.factories) if "transport" in given else times("TRANS"),
        name=name,
        scale=scale,
        **cast(Any, {f"{axis}_names": members[axis].names for axis in _SIZE_AXES}),
    )
    for axis, count, place in stated:  # checked last, since a table's own error says more
        if count != (found := size[_SIZE_AXES.index(axis)]):
            raise InputError(
                f"{place} gives {count} as the {axis} count, but the tables have {found}: mend it, "
                "or see whether a table is cut off"
            )
    for axis in ("job", "machine"):
        if axis not in confirmed:
            _account_for_unconfirmed(book, members[axis], instance)
    for merged in filter(None, (labels.merged() for labels in members.values())):
        account.doubt(merged)
    draft = Draft(instance, book.known.settings, facts.deliveries(instance.is_flow_shop))
    book.account_for_sheets(sheets, size.factories)
    return [draft], account


def _counts(sheet: Sheet, account: Account) -> Iterator[tuple[str, int, str]]:
    """Each count in SIZE, with its axis and place. It stands right of its name, or below it."""
    rows = list(sheet.rows())
    numbers = {(line, c): v for line, row in rows for c, v in enumerate(row) if has_number([v])}
    unused = dict(numbers)
    for (line, cells), (next_line, _) in zip(rows, [*rows[1:], (0, [])], strict=False):
        for column, cell in enumerate(cells):
            axis = role(re.sub(r"^(number of|numero de|cantidad de) ", "", word(cell)))
            if axis in _SIZE_AXES:
                right, under = (line, column + 1), (next_line, column)
                at = under if right not in numbers and under in numbers else right
                value = unused.pop(at, numbers.get(at, cell_at(cells, column + 1)))
                if (count := whole(value) or 0) < 1:
                    raise InputError(f"{sheet.place(*at)} is {show(value)}; expected a count")
                yield axis, count, sheet.place(*at)
    if unused == numbers:
        raise InputError(f"{sheet} gives none of {', '.join(Size._fields)}")
    for at, value in unused.items():
        account.leave_out(f"{sheet.place(*at)} ({show(value)})")


def _members(book: Book) -> dict[str, Labels]:
    """The members of each axis."""
    book.define("PT", "factory", "job", "machine")
    members = book.known.members
    for text in (route := members["machine"]).texts:
        book.account.compare_unit(text)
    # A list of records may come in any order, but a matrix shows a route.
    if route.is_reordered and next(iter(book.blocks("PT"))).header.across:
        book.account.doubt(
            f"the machines were put in the order of their numbers, {listed(route.texts)}, which "
            "is not the order in the file. If jobs visit them as the file has them, renumber them"
        )
    if (table := next(filter(book.by_factory, ("PT", "ST", "TRANS")), "PT")) != "PT":
        book.define(table, "factory")
    has_column = book.take_product_column()
    if not has_column and book.parts.keys() & {"AT", "AST", "ASIG"}:
        book.require("ASIG")
    if "ASIG" in book.parts:
        book.define("AT" if "AT" in book.parts else "ASIG", "product")
        if not has_column and "assembly" not in book.known.facts:
            book.require("AT")
    if has_column and "AT" not in book.parts:
        untimed = ", with no assembly time" * ("assembly" not in book.known.facts)
        book.account.assume(f"took as the products{untimed}: {listed(members['product'].texts)}")
    members.setdefault("product", Labels("product", [1]))
    return {"factory": Labels("factory", ())} | members


def _account_for_unconfirmed(book: Book, labels: Labels, instance: Instance) -> None:
    """Say what was taken as the jobs or machines, where no other table confirms them."""
    axis, account, last = labels.axis, book.account, labels.texts[-1]
    bare = [u for b in book.blocks("PT") for u, a in b.header.unlabelled.items() if a == axis]
    if bare:
        account.assume(f"took the {labels.count} unlabelled {bare[0]}s of PT as the {axis}s")
        if axis == "machine":
            account.question_size(instance.size, "add a header such as machine, J1, J2")
    elif labels.is_numbered:
        return
    elif axis == "machine":
        account.assume(
            f"the route is {listed(labels.texts, 30, ' → ')} (to take a column out of it, give "
            "--column HEADER=ignore, or the role due, weight, transport or assembly)"
        )
    else:
        account.assume(f"took as the jobs, in this order: {listed(labels.texts, 30)}")
    times = instance.processing if axis == "machine" else instance.processing.transpose(0, 2, 1)
    is_sum = times.any() and (times[..., :-1].sum(axis=2) == times[..., -1]).all()
    totals = [t for t in labels.texts if is_summary(t) and (t == last or "sum" in statistics(t))]
    for text in totals or [last] * int(is_sum and min(times.shape[1:]) > 2):
        if text not in book.known.columns:
            way = f"give {column_option(text, 'ignore')}" if axis == "machine" else "delete it"
            account.doubt(f"{show(text)} was read as a {axis}. If it holds totals, {way}")
