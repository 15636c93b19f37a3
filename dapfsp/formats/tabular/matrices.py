"""Matrices whose header has no word such as "job", or that have no labels at all."""

from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import counts_up, number, show
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.header import sure_labels, turn_setups, unclear
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, cell_at, column_of, filled
from dapfsp.formats.tabular.vocabulary import AXES, numbered_as, numbered_series, role


def edge_header(part: Part, rows: list[Row], upper: list[Any], given: dict[str, Any]) -> Header:
    """The header of a matrix, whose first row and first column may each hold labels or times.

    ``upper`` is the row above ``rows``, and ``given`` is what the captions announced.
    """
    axes = [axis for axis in AXES[part.table] if axis not in (*given, "factory")]
    line, headings = rows[0][0], filled(rows[0][1])
    said = part.said(headings) if len(rows) > 1 else {}
    apart = {c: headings[c] for c, name in said.items() if name not in ("machine", "time")}
    # The rest is judged without those columns, and as if the user's machines were numbered.
    shown = ((n, ["" if c in apart else one for c, one in enumerate(cells)]) for n, cells in rows)
    if not (rows := [row for row in shown if filled(row[1])] if apart else rows):
        raise unclear(part, line)
    top = filled(rows[0][1]) | {c: f"M{c}" for c, name in said.items() if name == "machine"}
    first = min(min(filled(cells)) for _, cells in rows[:3])
    side = [*sure_labels(dict(enumerate(column_of(rows[1:], first)))).values()]
    rest = [*sure_labels({c: cell for c, cell in top.items() if c > first}, rows[1:30]).values()]
    has_top, has_side = _labelled_edges(top.get(first, ""), rest, side[-1:] or [top.get(first)])
    side = [top.get(first, "")] * (not has_top) + side
    last = max(max(filled(cells)) for _, cells in rows[: 1 if has_top else 3])
    columns = [c for c in range(first + has_side, last + 1) if c not in apart]
    values = {c: headings.get(c, "") if has_top else n for n, c in enumerate(columns, 1)}
    if not values or not side or (has_top and has_side and not _are_labels(rest, first not in top)):
        raise unclear(part, line)
    edges = () if has_top or has_side or part.table != "PT" else ([*top.values()], side)
    if any(len(edge) > 2 and counts_up(edge) for edge in edges):
        raise InputError(
            f"{part.sheet.place(line)}: the first row or column counts 1, 2, 3, so it may hold "
            "labels or times; add a header such as job, M1, M2"
        )
    labels, names = [*sure_labels(values).values()], side if has_side else []
    # The axes lie in their usual order, unless labels such as J1 or M1 show otherwise.
    down, across = axes[-2:] if len(axes) > 1 else (axes[0], None)
    if across is None:
        if len(side) == 1 and (len(labels) > 1 or not names or role(names[0]) == "time"):
            down, across = "", down
    elif down != "previous" and (numbered_as(down, labels) or numbered_as(across, names)):
        down, across = across, down
    if across is None and len(labels) > 1:
        raise unclear(part, line)
    header = Header(line, {}, values, across, {first: ""} if has_side else {}, is_edge=True)
    if down and has_side:
        header.keys, header.asides = {down: first}, {}
    if across is None and has_top:  # one column of times, perhaps beside codes or totals
        header.asides |= {c: values.pop(c) for c in columns if values[c] not in labels}
    header.asides, header.roles = header.asides | apart, said
    header.unlabelled = {"row": down} if down and not has_side else {}
    header.unlabelled |= {} if has_top else {"column": across or ""}
    header.unlabelled |= {"matrix": "machine"} if len(axes) > 2 else {}
    turn_setups(part, header, {}, upper, [])
    return header


def _is_name(cell: Any) -> bool:
    return type(cell) is str and number(cell) is None and any(map(str.isalpha, cell))


def _are_labels(cells: list[Any], blank_corner: bool) -> bool:
    numbered = any(numbered_as(axis, cells) for axis in ("job", "machine", "product"))
    return numbered or counts_up(cells) or (blank_corner and all(map(_is_name, cells)))


def _labelled_edges(corner: Any, rest: list[Any], bottom: list[Any]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    if number(corner) is not None:
        return False, False
    begins_series = corner in numbered_series([corner, *rest])
    if _is_name(corner) and (begins_series or _are_labels([corner, *rest], blank_corner=False)):
        return True, False
    names_a_row = _are_labels([corner], blank_corner=False)
    if rest and not names_a_row and (counts_up(rest) or all(map(_is_name, rest))):
        return True, True
    return False, _is_name(corner) and any(map(_is_name, bottom))


def by_position(table: str, block: Block) -> Block:
    """``block`` with the labels that only the position of a row or of a matrix tells."""
    header, height = block.header, len(block.rows)
    if table == "ASIG" and "column" in header.unlabelled and 1 in (height, len(header.values)):
        products = block.cells()  # a plain list of each job's product, down or across
        lines = [line for line, _ in block.rows] * len(header.values)
        jobs = block.labels("job") if "job" in header.keys else range(1, len(products) + 1)
        if len(jobs) < len(products):
            raise InputError(f"{block.place(1)}: expected one product for the job {show(jobs[0])}")
        implied: dict[str, Any] = {"job": jobs, "product": products}
        return Block(block.sheet, Header(lines[0], {}, {}), [(line, []) for line in lines], implied)
    down, count = header.unlabelled.get("row"), 1
    if down == "previous":
        columns, labels = [*header.values], [*header.values.values()]
        own = (cell_at(row[1], columns[at % len(columns)]) for at, row in enumerate(block.rows))
        # Without initial setups the diagonal is empty. A matrix that lost a row is square too.
        square = height % len(labels) == 0 and not any(map(number, own))
        previous = labels if square else [0, *labels]
        count, rest = divmod(height, len(previous))
        if rest or (count > 1 and "matrix" not in header.unlabelled):
            raise InputError(
                f"{block.sheet.place(block.rows[0][0])}: the matrix has {height} rows; with "
                f"{len(labels)} columns it needs {len(labels) + 1}, the initial setups first"
            )
        block.implied[down] = previous * count
    elif down:
        block.implied[down] = range(1, height + 1)
    if "matrix" in header.unlabelled:
        block.implied["machine"] = [1 + row * count // height for row in range(height)]
    return block
