"""From the sheets of the five tables to an instance."""

from collections.abc import Sequence
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.account import Account, some
from dapfsp.formats.cells import show
from dapfsp.formats.files import NotAnInstance
from dapfsp.formats.tabular import strays
from dapfsp.formats.tabular.book import Book
from dapfsp.formats.tabular.entries import read_products, read_times
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.part import Attempt
from dapfsp.formats.tabular.sheet import Sheet
from dapfsp.formats.tabular.sizes import SIZE_AXES, stated_counts
from dapfsp.formats.tabular.vocabulary import AXES, is_aside, is_summary
from dapfsp.instance import Instance
from dapfsp.size import Size


def parse(
    sheets: Sequence[Sheet], name: str, scale: int, layout: str
) -> tuple[list[Instance], Account]:
    """The instance in the sheets of a workbook or of a CSV folder."""
    try:
        book = Book(sheets, Attempt(Account(layout), lenient=False))
        instance = _instance(book, name, scale)
    except NotAnInstance:
        raise
    except InputError:
        book = Book(sheets, Attempt(Account(layout), lenient=True))
        instance = _instance(book, name, scale)
    return [instance], book.attempt.account


def _instance(book: Book, name: str, scale: int) -> Instance:
    account = book.attempt.account
    members = _members(book)
    stated = [count for part in book.parts.get("SIZE", ()) for count in stated_counts(part)]
    # A row or a column too many shows only where another table has to agree with it.
    confirmed = {count.axis for count in stated}
    confirmed |= {axis for table in book.parts.keys() & {"ST", "ASIG"} for axis in AXES[table]} - {
        "factory"
    }
    _refuse_asides(book, [members[axis] for axis in AXES["PT"] if axis not in confirmed])
    copies = next((count.value for count in stated if count.axis == "factory"), 1)
    size = Size(*(members[axis].count for axis in SIZE_AXES))
    size = size._replace(factories=size.factories or copies)
    by_factory = {table: book.by_factory(table) for table in ("PT", "ST")}
    size.check(setup_tables=size.factories if by_factory["ST"] else int("ST" in book.parts))

    def times(table: str) -> Any:
        if table not in book.parts:
            return None
        axes = [axis for axis in AXES[table] if axis != "factory" or by_factory[table]]
        own = members | {"previous": members[axes[-1]].with_initial()}
        labels = {axis: own[axis] for axis in axes}
        filled = read_times(book.blocks(table), labels, book.title(table), scale, account)
        return filled if by_factory.get(table, True) else [filled] * size.factories

    instance = Instance(
        times("PT"),
        assembly=times("AT") if "AT" in book.parts else (0,),
        product=_products(book, members),
        setup=times("ST"),
        assembly_setup=times("AST"),
        name=name,
        job_names=members["job"].names,
        product_names=members["product"].names,
        factory_names=members["factory"].names,
    )
    for count in stated:  # late, since the tables' own faults say more of the cause
        count.check(size)
    for axis in ("job", "machine"):
        if axis not in confirmed:
            _account_for_unconfirmed(book, members[axis], instance)
    for sheet in book.others:
        strays.leave_out(sheet, members, set(book.parts), account)
    account.machine_names = members["machine"].names
    return instance


def _members(book: Book) -> dict[str, Labels]:
    members = book.labels("PT", "factory", "job", "machine")
    if not members["factory"].count and book.by_factory("ST"):
        members |= book.labels("ST", "factory")
    if "AT" in book.parts:
        return members | book.labels("AT", "product")
    return members | {"product": Labels("product", [1])}


def _products(book: Book, members: dict[str, Labels]) -> list[int] | None:
    if "ASIG" not in book.parts:
        return None
    jobs, products = members["job"], members["product"]
    return read_products(book.blocks("ASIG"), jobs, products, book.title("ASIG"), book.origin)


def _refuse_asides(book: Book, axes: list[Labels]) -> None:
    for labels in axes:
        for index, text in enumerate(labels.texts):
            if is_summary(text) or (labels.axis == "machine" and is_aside(text)):
                raise InputError(
                    f"{book.origin(labels, index)}: {show(text)} does not look like a "
                    f"{labels.axis}: rename it, or delete it"
                )


def _account_for_unconfirmed(book: Book, labels: Labels, instance: Instance) -> None:
    """Say what was taken as the jobs or machines, since any row or column could pass for one."""
    axis, account = labels.axis, book.attempt.account
    unlabelled = axis in book.unlabelled
    if labels.is_numbered and not unlabelled:
        return
    times = instance.processing if axis == "machine" else instance.processing.transpose(0, 2, 1)
    is_sum = (
        min(times.shape[1:]) > 2
        and times.any()
        and (times[..., :-1].sum(axis=2) == times[..., -1]).all()
    )
    if is_sum and not unlabelled:
        raise InputError(
            f"{book.origin(labels, labels.count - 1)}: {show(labels.texts[-1])} is the sum of the "
            f"other {axis}s' times: name it Total to have it left out, or else give the number of "
            f"{axis}s in a table SIZE"
        )
    if is_sum:
        account.doubt(
            f"the last {axis}'s times are the sums of the others: delete them if they are totals"
        )
    if unlabelled:
        unit = "column" if axis == "machine" else "row"
        account.assume(
            f"took the {labels.count} unlabelled {unit}s of {book.title('PT')} as the {axis}s"
        )
    else:
        account.assume(f"took as the {axis}s, in this order: {some(labels.texts, 30)}")
