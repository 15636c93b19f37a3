"""The rows and columns that hold no times: footnotes, totals, codes and the like.

What the user says of a label decides. Otherwise a word such as "Total" only makes it suspect. It is
left out if its numbers, its place or another table bear that out, and is otherwise kept or refused.
Only the words of ``vocabulary.NO_MACHINE`` are enough by themselves. Due dates and weights are
taken out here too, and ``facts`` reads them.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise, product
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import has_number, is_blank, is_excel_error, number, show
from dapfsp.formats.columns import column_option
from dapfsp.formats.names import word
from dapfsp.formats.tabular import vocabulary as words
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.captions import table_of
from dapfsp.formats.tabular.header import maybe_machines
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.part import Fact, Part
from dapfsp.formats.tabular.sheet import Row, cell_at, column_of, filled

_FOOTNOTE = re.compile(
    r"[(*]|(source|fuente|notes?|notas?|elaborado|elaboró|prepared|obs\w*)\b", re.I
)
_UNIT_OR_RULE = re.compile(
    r"\W*(min(s|utes|utos)?|s|se[cg]|seconds|segundos|h|hours|horas)?\W*", re.I
)
_ZERO = Decimal(0)

Vectors = list[list[Any]]  # the values of rows, or of columns


def is_remark(cells: list[Any]) -> bool:
    """Whether a lone cell reads like a footnote, as opposed to a label whose values are missing."""
    text = " ".join(map(label_text, cells)).strip()
    return ":" in text or text.startswith(("#", "*")) or len(text.split()) > 3


def without_footnotes(part: Part, header: Header, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that hold entries."""
    end, last, title = max(header.values, default=-1), 0, 0
    for row in rows:
        line, cells = row
        is_full = 0 <= end < len(cells) and (type(cells[end]) is float or f"{cells[end]}".isdigit())
        if not is_full and _is_footnote(part, header, cells, apart=0 < last < line - 1):
            part.leave_out(row, noted=True)
            found = table_of(" ".join(map(label_text, filled(cells).values())))
            title = line if found and found[0] != part.table else title
        elif title:
            raise InputError(
                f"{part.sheet.place(title)}: another table begins here; move it to a sheet or "
                "a file of its own"
            )
        else:
            last = line
            yield row


def _is_footnote(part: Part, header: Header, cells: list[Any], apart: bool) -> bool:
    """Whether a row without a last time is a footnote. It is ``apart`` below a blank row."""
    known = [part.knows(axis, cell_at(cells, column)) for axis, column in header.keys.items()]
    texts = list(filled(cells).values())
    first = label_text(texts[0])
    if known and (all(known) or (part.table == "ASIG" and False not in known and texts[1:])):
        return False
    no_label = len(texts) > 1 or not first.isalpha()  # a lone S may be a job
    if no_label and all(is_excel_error(one) or _UNIT_OR_RULE.fullmatch(str(one)) for one in texts):
        return True
    announced = bool(_FOOTNOTE.match(first))
    if has_number(texts):
        return announced and first.endswith(":")
    if len(texts) > 1:
        return announced or (apart and part.table != "ASIG")
    return announced or apart or is_remark(texts) or bool(re.fullmatch(r"\D+ \D+", first))


def sift(part: Part, headers: list[Header], rows: list[Row], earlier: Vectors) -> list[Row]:
    """The rows that hold times. The columns that hold none become the headers' ``asides``.

    ``earlier`` are the rows of the sheet's sections above, which a grand total covers too.
    """
    keys, values = headers[0].keys, {c: label for h in headers for c, label in h.values.items()}
    # "Total" may stand in any column to the left of the times.
    label_columns = dict.fromkeys(range(min(values, default=0)), "")
    label_columns |= {column: axis for axis, column in keys.items()}
    edges = [(axis, {*column_of(rows, column)}) for column, axis in label_columns.items()]
    edges = [(axis, own - {0, "0"} if axis == "previous" else own) for axis, own in edges]
    edges += [(one.across, {*one.values.values()}) for one in headers if one.across]
    # Setups are most of a large file, and nearly always name only what PT and AT defined.
    if part.table in ("ST", "AST") and all(part.knows(a, c) for a, own in edges for c in own):
        return rows
    summed = [c for c, label in values.items() if not words.is_doubtful(label)] or [*values]
    for column, axis in sorted(label_columns.items()):
        others, vectors = [c for c in keys.values() if c != column], [cells for _, cells in rows]
        labels, is_route = column_of(rows, column), (part.table, axis) == ("PT", "machine")
        said = part.said(dict(enumerate(labels))) if is_route else {}
        aside = _asides(part, axis, labels, said, vectors, summed, earlier, others)
        if is_route and headers[0].across:
            aside |= _beside_series(part, labels, aside | said.keys())
        facts: dict[tuple[str, Any], list[Row]] = {}
        for at in sorted(aside):
            role = said.get(at) or (words.delivery_fact(labels[at]) if is_route else None)
            if role == "product":
                raise InputError(f"{part.sheet.place(rows[at][0])}: products need a column or ASIG")
            if role in words.FACTS:
                facts.setdefault((role, labels[at]), []).append(rows[at])
            else:
                part.leave_out(rows[at], noted=True)
        for ((role, label), own), header in product(facts.items(), headers):
            block = Block(part.sheet, header, own, decimal_point=part.sheet.open()[1])
            part.keep(role, Fact(label, f"{part.sheet.place(own[0][0])} ({show(label)})", block))
        rows = [row for at, row in enumerate(rows) if at not in aside] if aside else rows
    left: Vectors = []  # the columns of the groups so far, which a total may cover too
    for header in (one for one in headers if one.across and rows):
        columns, labels = [*header.values], [*header.values.values()]
        vectors = [column_of(rows, column) for column in columns]
        margin = sum(column < max(keys.values(), default=0) for column in columns)
        across, every_row = f"{header.across}", range(len(rows))
        said = {at: header.roles[c] for at, c in enumerate(columns) if c in header.roles}
        aside = _asides(part, across, labels, said, vectors, every_row, left, (), margin)
        if (part.table, across) == ("PT", "machine"):
            aside |= _beside_series(part, labels, aside | said.keys())
        for at in aside:
            header.asides[columns[at]] = header.values.pop(columns[at])
        left += [vector for c, vector in zip(columns, vectors, strict=True) if c in header.values]
    return rows


def _beside_series(part: Part, labels: list[Any], decided: set[int]) -> set[int]:
    """The positions beside a series such as ``p1, p2, p3`` that nothing calls machines."""
    rest = {at: label for at, label in enumerate(labels) if at not in decided}
    names, beside = [*dict.fromkeys(rest.values())], set()
    series = words.numbered_series(names)
    for at, label in rest.items() if series else ():
        is_machine = label in series or word(label).endswith(" station")
        if not (is_machine or is_blank(label) or part.confirms("machine", label, names)):
            beside.add(at)
            part.account.doubt(
                f"left out {show(label)}, since the machines are numbered. If it is one, give "
                f"{column_option(label, 'machine')}. If not, give it the role due, weight or ignore"
            )
    return beside


def _asides(
    part: Part,
    axis: str,
    labels: list[Any],
    said: dict[int, str],
    vectors: Vectors,
    time_indices: Sequence[int],
    earlier: Vectors,
    keys: Sequence[int] = (),
    margin: int | None = None,
) -> set[int]:
    """The positions of the rows, or the columns, whose ``labels`` name no member of ``axis``.

    The user has ``said`` what some are. Each of the ``vectors`` has its times at ``time_indices``,
    and its labels of other axes at ``keys``. Columns have a ``margin``: how many stand to the left
    of the jobs' names.
    """
    distinct = dict.fromkeys(labels)
    names = [label for label in distinct if not is_blank(label)]
    # Any text may name a job in its column, but a header may head something other than times.
    doubtful = words.is_summary if margin is None and axis != "machine" else words.is_doubtful
    confirmed = {label: part.confirms(axis, label, names) for label in filter(doubtful, names)}
    confirmed |= {labels[at]: True for at in said}
    suspects = {
        label for label in distinct if not confirmed.get(label, not (axis and is_blank(label)))
    }
    headed = enumerate(labels if margin is not None and part.table == "PT" else ())
    named = (at for at, label in headed if words.label_number(label, axis) is None)
    texts = {at for at in named if at not in said and words.is_text(vectors[at])}
    texts |= {at for at, role in said.items() if role != "machine"}  # these hold no times either
    if not suspects:
        return texts if len(texts) < len(vectors) else set()
    plain = [at for at, label in enumerate(labels) if label not in suspects and at not in texts]
    numbers = {words.label_number(label, axis) for label in {labels[at] for at in plain}}
    is_numbered = len(numbers) > 1 and None not in numbers
    is_numbered |= axis == "machine" and bool(words.numbered_series(names))
    aside: set[int] = set()
    kept: Vectors = []
    start = 0  # where in ``kept`` the last subtotal ended
    for at, (label, vector) in enumerate(zip(labels, vectors, strict=True)):
        if label not in suspects or at in texts:
            kept += [vector] * (at not in texts)
            continue
        stated = {i: v for i in time_indices if (v := number(cell_at(vector, i))) is not None}
        if words.is_detail(label):  # a code, a quantity or a due date
            is_aside = confirmed[label] is False or at < (margin or 0) or _is_serial(stated)
            is_aside |= is_numbered or 2 * len(stated) < len(time_indices)
            inside = not plain or plain[0] < at < plain[-1]
            is_aside = is_aside or (axis == "machine" and _is_no_machine(part, label, inside))
        else:  # a total
            own = {c: vector[c] for c in keys if c in filled(vector) and not doubtful(vector[c])}
            members = (vectors[i] for i in plain)
            peers = [one for one in members if all(cell_at(one, c) == own[c] for c in own)]
            is_aside = _is_total(label, stated, (kept[start:], kept, earlier + kept, peers))
            is_aside |= confirmed.get(label) is False and (axis != "job" or part.table != "PT")
            # A row named like a total that has empty cells cannot be a job, so it is left out too.
            needed = len(time_indices if "sum" in words.statistics(label) else time_indices[:1])
            is_aside |= label in confirmed and len(stated) < needed
        if is_aside:
            aside.add(at)
            start = len(kept)
        else:
            # The label names a member, so its other rows are kept too, even those that look like
            # totals: a job named Max may happen to have the greatest time in some of them.
            suspects.remove(label)
            kept.append(vector)
    return {at for at in aside if labels[at] in suspects} | texts if kept else set()


def _is_serial(stated: dict[int, Decimal]) -> bool:
    """Whether numbers count the rows. Times such as 56, 57, 58 may do so by chance."""
    values = [*stated.values()]
    steps = {after - before for before, after in pairwise(values)}
    return steps == {1} and len(values) >= (3 if values[0] % 100 <= 1 else 6)


def _is_total(label: Any, stated: dict[int, Decimal], scopes: Iterable[Vectors]) -> bool:
    """Whether the ``stated`` numbers are the sums or means that ``label`` says, of some scope."""

    def agrees(statistic: str, at: int, vectors: Vectors) -> bool:
        numbers = (number(cell_at(vector, at)) for vector in vectors)
        values = [value for value in numbers if value is not None] or [_ZERO]
        total, last_digit = sum(values, _ZERO), min(0, int(stated[at].as_tuple().exponent))
        found = {"sum": total, "mean": total / len(values), "min": min(values), "max": max(values)}
        rounding = Decimal("0.99").scaleb(last_digit) if statistic == "mean" else _ZERO
        return abs(found[statistic] - stated[at]) <= rounding + abs(total) / 10**12

    return bool(stated) and any(
        len(vectors) > is_blank(label) and all(agrees(statistic, at, vectors) for at in stated)
        for vectors in scopes
        for statistic in words.statistics(label)
    )


def _is_no_machine(part: Part, label: Any, inside: bool) -> bool:
    """Decide whether a label such as ``Code`` is left out, when nothing else in the file does.

    It is ``inside`` if machines stand on both sides of it.
    """
    name, is_fact = word(label), bool(words.delivery_fact(label))
    reserved = bool(words.NO_MACHINE.fullmatch(name))
    if not is_fact and (inside if reserved else not (inside or " " in name)):
        raise maybe_machines(part.sheet, [label])
    return is_fact or reserved
