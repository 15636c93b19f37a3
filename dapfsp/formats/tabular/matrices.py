"""Reading a matrix whose header, if it has one, does not say what the rows and columns are."""

from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import is_blank, number, whole
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.headers import expected_columns
from dapfsp.formats.tabular.sheet import Row, Sheet
from dapfsp.formats.tabular.vocabulary import AXES, numbered_as, role


def read_matrix(
    sheet: Sheet, table: str, rows: list[Row], given: dict[str, Any], aside: dict[int, Any]
) -> Block:
    """The block of ``rows``, which begin below any title. The columns ``aside`` are left out."""
    axes = [axis for axis in AXES[table] if axis not in (*given, "factory")]
    line, top = rows[0][0], ["" if c in aside else cell for c, cell in enumerate(rows[0][1])]
    first = min(_filled(cells)[0] for _, cells in rows[:3])
    has_top, has_side = _labelled_edges(top[first:], rows[-1][1][first : first + 1])
    body = rows[has_top:]
    if not body or (has_top and not _are_labels(top[first + has_side :], is_blank(top[first]))):
        raise expected_columns(sheet, table, line)
    last = max(_filled(cells)[-1] for _, cells in ([(line, top)] if has_top else rows[:3]))
    columns = range(first + has_side, last + 1)
    values = {c: top[c] if has_top else c - columns.start + 1 for c in columns if c not in aside}
    if not values:
        raise expected_columns(sheet, table, line)
    side = [(cells[first:] or [""])[0] for _, cells in body]
    if not has_top and not has_side:
        _refuse_bare_labels(sheet, line, top[first : last + 1], side, table)
    block = Block(sheet, Header(line, {}, values, remarks=dict(aside)), body)
    is_vector = len(body) == 1 or len(values) == 1
    if table == "ASIG" and is_vector and not has_top:
        return _products_by_job(block, side if has_side else None)

    down, across = _orientation(axes, list(values.values()), side if has_side else [], len(body))
    block.header.across = across
    if (not down and len(body) > 1) or (not across and len(values) > 1):
        raise expected_columns(sheet, table, line)
    block.unlabelled = [
        a for a, labelled in ((down, has_side), (across, has_top)) if a and not labelled
    ]
    if has_side and not down:
        block.header.remarks[first] = ""
    if down and has_side:
        block.header.keys[down] = first
    elif down == "previous":
        block.implied = _setup_rows(block, stacked="machine" in axes)
    elif down:
        block.implied = {down: range(1, len(body) + 1)}
    if "machine" in axes and not block.labels("machine"):
        block.implied["machine"] = [1]
    return block


def _filled(cells: list[Any]) -> list[int]:
    return [column for column, cell in enumerate(cells) if not is_blank(cell)] or [0]


def _is_name(cell: Any) -> bool:
    return number(cell) is None and any(char.isalpha() for char in str(cell))


def _counts_up(cells: list[Any]) -> bool:
    numbers = [whole(cell) for cell in cells if not is_blank(cell)]
    return bool(numbers) and numbers in [list(range(n, n + len(numbers))) for n in (0, 1)]


def _are_labels(cells: list[Any], blank_corner: bool) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    numbered = any(numbered_as(axis, filled) for axis in ("job", "machine", "product"))
    return numbered or _counts_up(filled) or (blank_corner and all(map(_is_name, filled)))


def _labelled_edges(top: list[Any], bottom_corner: list[Any]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    corner, rest = top[0], [cell for cell in top[1:] if not is_blank(cell)]
    if number(corner) is not None:
        return False, False
    if _is_name(corner) and _are_labels([corner, *rest], blank_corner=False):
        return True, False
    names_a_row = any(numbered_as(axis, [corner]) for axis in ("job", "machine", "product"))
    if rest and not names_a_row and (_counts_up(rest) or all(map(_is_name, rest))):
        return True, True
    return False, _is_name(corner) and any(map(_is_name, bottom_corner))


def _refuse_bare_labels(
    sheet: Sheet, line: int, top: list[Any], side: list[Any], table: str
) -> None:
    if table == "PT" and any(len(edge) > 2 and _counts_up(edge) for edge in (top, side)):
        raise InputError(
            f"{sheet.place(line)}: the first row or column counts 1, 2, 3, so it may hold labels "
            "or times; add a header such as job, M1, M2"
        )


def _orientation(
    axes: list[str], top: list[Any], side: list[Any], height: int
) -> tuple[str | None, str | None]:
    """The axis that runs down and the one that runs across."""
    if len(axes) == 1:
        along_the_row = height == 1 and (len(top) > 1 or not side or role(side[0]) == "time")
        return (None, axes[0]) if along_the_row else (axes[0], None)
    down, across = axes[-2:]
    turned = down != "previous" and (numbered_as(down, top) or numbered_as(across, side))
    return (across, down) if turned else (down, across)


def _setup_rows(block: Block, stacked: bool) -> dict[str, Any]:
    """The labels of rows that have none: each matrix begins with its initial setups, if any."""
    height, columns = len(block.rows), list(block.header.values)
    labels = list(block.header.values.values())
    own = [
        (cells[columns[row % len(columns)] :] or [""])[0]
        for row, (_, cells) in enumerate(block.rows)
    ]
    # Without initial setups the diagonal is empty. A matrix that lost its last row is square too.
    square = height % len(labels) == 0 and not any(map(number, own))
    previous = labels if square else [0, *labels]
    count, rest = divmod(height, len(previous))
    if rest or (count > 1 and not stacked):
        raise InputError(
            f"{block.sheet.place(block.rows[0][0])}: the matrix has {height} rows; with "
            f"{len(labels)} columns it needs {len(labels) + 1}, the initial setups first"
        )
    machines = [machine + 1 for machine in range(count) for _ in previous]
    return {"previous": previous * count} | ({"machine": machines} if stacked else {})


def _products_by_job(block: Block, jobs: list[Any] | None) -> Block:
    """A plain list of each job's product, down or across."""
    if jobs and len(block.header.values) > 1:
        raise expected_columns(block.sheet, "ASIG", block.header.line)
    products = block.cells()
    lines = [line for line, _ in block.rows] * len(block.header.values)
    labels = jobs or range(1, len(products) + 1)
    implied: dict[str, Any] = {"job": labels, "product": products}
    return Block(block.sheet, Header(lines[0], {}, {}), [(line, []) for line in lines], implied)
