"""Reading a header that names its columns, such as ``factory, job, machine, time``."""

from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import number, show
from dapfsp.formats.names import word
from dapfsp.formats.tabular import asides
from dapfsp.formats.tabular.block import Header
from dapfsp.formats.tabular.captions import is_factory
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, Sheet, cell_at, filled
from dapfsp.formats.tabular.vocabulary import (
    AXES,
    INITIAL,
    NOUNS,
    corner,
    is_aside,
    is_summary,
    job_column,
    label_number,
    numbered_as,
    role,
    roles,
)

_LAST_WORDS_FOR_JOB = (NOUNS["product"], "names?|nombres?", "id|codes?|codigos?|no|n")
_ROW_AXIS = {"PT": "job", "ST": "previous", "AT": "product", "AST": "previous", "ASIG": "job"}


def header_row(table: str, rows: list[Row]) -> int | None:
    """Which of a section's first ``rows`` names its columns, if any does."""
    likeness = [_likeness(table, cells) for _, cells in rows]
    best = max(range(len(rows)), key=likeness.__getitem__)
    axes, usual_words, width = likeness[best]
    if not axes or len(filled(rows[best][1])) < 2:
        return None
    if usual_words:
        return best
    # "Order, A17" may be a title. As a header, it must cover the row below.
    if best + 1 == len(rows):
        return best if table == "PT" and width > 2 and best < 3 else None
    cells, below = filled(rows[best][1]), filled(rows[best + 1][1])
    is_pair = width == 2 and (label_number(cells[max(cells)], "job") or 0) > 1
    return best if not is_pair and (len(below) <= width or min(below) > min(cells)) else None


def _likeness(table: str, cells: list[Any]) -> tuple[int, int, int]:
    """A title may hold a word such as "jobs" too, but the header has more of them, or is wider."""
    width = len(cells) - cells.count("")
    if not any(map(str.isalpha, "".join(map(str, cells[:50])))):
        return 0, 0, width
    axes = set(_roles(cells[:50], table).values()) & set(AXES[table])
    usual = set(roles(cells[:50]).values()) & {*AXES[table], "next"}
    return len(axes), len(usual), width


def read_header(part: Part, row: Row, below: list[Row], given: dict[str, Any]) -> Header | None:
    """The meaning of a header's columns. ``given`` is what the captions above it announced."""
    (line, cells), table = row, part.table
    named = _roles(cells, table)
    keys = {name: column for column, name in named.items() if name in AXES[table]}
    if not keys:
        raise expected_columns(part.sheet, table, line)
    if len(keys) < sum(name in keys for name in named.values()):
        raise InputError(f"{part.sheet.place(line)}: two columns have the same meaning")
    others = {c: cell for c, cell in filled(cells).items() if c not in keys.values()}
    aside = asides.columns(part, others, below)
    others = {column: cell for column, cell in others.items() if column not in aside}
    times = {column: cell for column, cell in others.items() if named.get(column) == "time"}
    margin = {column: cells[column] for column in range(min(keys.values()))}
    header = Header(line, keys, others, remarks=margin | aside)
    needed = [axis for axis in AXES[table] if axis not in (*keys, *given, "factory")]
    if not needed:
        return _records(part.sheet, table, header, times)
    if len(needed) > 1 or times or not others:
        raise _unclear_matrix(part, header, needed, times)
    header.across = needed[0]
    header.remarks = {c: cell for c, cell in header.remarks.items() if c not in others}
    _orient(part, header, cells, below)
    return header


def _unclear_matrix(
    part: Part, header: Header, needed: list[str], times: dict[int, Any]
) -> InputError:
    if part.table == "ST" and "machine" in needed:
        return InputError(
            f"{part.sheet.place(header.line)}: cannot tell which machine these setups are for; add "
            "a column 'machine', or a caption such as 'Machine: Cut' above each machine's table"
        )
    if part.table == "PT" and needed == ["machine"] and 0 < len(times) < len(header.values) - 1:
        column, label = next(iter(times.items()))
        return InputError(
            f"{part.sheet.place(header.line, column)}: {show(label)} does not look like one of the "
            "machines: rename it, move it to a table of its own, or delete it"
        )
    return expected_columns(part.sheet, part.table, header.line)


def turn(header: Header, down: str) -> None:
    """Exchange the axis ``down``, which labels the rows, with the one across."""
    header.keys[header.across or down] = header.keys.pop(down)
    header.across = down


def _orient(part: Part, header: Header, cells: list[Any], below: list[Row]) -> None:
    """Turn a matrix whose corner names its columns, not its rows."""
    if header.across != "previous":
        for axis in {"job", "machine"} & header.keys.keys() if part.table == "PT" else ():
            if numbered_as(axis, header.values.values()):
                turn(header, axis)
        return
    item = AXES[part.table][-1]
    column = header.keys[item]
    if corner(cells[column])[1] == "previous" or any(map(_is_initial, header.values.values())):
        return
    turn(header, item)  # a setup matrix's rows are what went before, unless it says otherwise
    if role(cells[column]) == "next" and not any(
        _is_initial(cell_at(row, column)) for _, row in below
    ):
        header.in_doubt = True


def _is_initial(cell: Any) -> bool:
    return number(cell) == 0 or word(cell) in INITIAL


def _roles(cells: list[Any], table: str) -> dict[int, str]:
    named = roles(cells)
    if "previous" in named.values() and "time" in named.values() and "next" not in named.values():
        named |= {c: "next" for c, cell in enumerate(cells) if word(cell) == "a"}  # De, A, Tiempo
    found = {c: AXES[table][-1] if name == "next" else name for c, name in named.items()}
    if "job" in AXES[table] and "job" not in found.values():
        column = job_column(cells, _LAST_WORDS_FOR_JOB if table == "PT" else ())
        others = [cell for c, cell in filled(cells).items() if c != column and c not in found]
        # A matrix with the jobs across needs no column of them, whatever its corner says.
        roles_found = set(found.values())
        other_axis = "previous" if table == "ST" else "machine"
        across = numbered_as("job", others) or (
            other_axis in roles_found and "time" not in roles_found
        )
        if column is not None and not across:
            found[column] = "job"
    return found


def _records(sheet: Sheet, table: str, header: Header, times: dict[int, Any]) -> Header | None:
    others = header.values
    factories = [is_factory(cell) for cell in others.values()]
    if table == "AT" and all(label_number(cell, "product") is not None for cell in others.values()):
        return None  # the products run along the row
    if others and all(factories) and "factory" in AXES[table] and "factory" not in header.keys:
        if any(number(cell) is not None for cell in others.values()):
            raise expected_columns(sheet, table, header.line)
        header.across = "factory"
    elif len(times) == 1 or (table == "ASIG" and not times):
        header.values, header.remarks = times, header.remarks | others
    elif len(others) != 1 or any(is_aside(one) and not is_summary(one) for one in others.values()):
        raise expected_columns(sheet, table, header.line)
    header.remarks = {c: cell for c, cell in header.remarks.items() if c not in header.values}
    return header


def expected_columns(sheet: Sheet, table: str, line: int) -> InputError:
    """The error for a header that cannot be understood."""
    columns = ", ".join(AXES[table] + ("time",) * (table != "ASIG"))
    return InputError(
        f"{sheet.place(line)}: cannot tell what the columns are; {table} takes one each of "
        f"{columns}, or a matrix whose header begins with {_ROW_AXIS[table]!r}"
    )
