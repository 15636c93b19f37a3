"""Finding a header that names its columns, such as ``job, machine, time`` or ``job, M1, M2``.

It may take two rows, as merged cells give them. ``matrices`` reads tables without such a header,
and ``asides`` decides later which columns hold totals or codes.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import counts_up, has_number, is_blank, number, show, whole
from dapfsp.formats.columns import IGNORE, SAY_WHAT, Columns, column_option
from dapfsp.formats.names import listed, word
from dapfsp.formats.tabular import vocabulary as words
from dapfsp.formats.tabular.block import Header
from dapfsp.formats.tabular.captions import caption, is_factory
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.part import Knowledge, Part
from dapfsp.formats.tabular.sheet import Cells, Row, cell_at, column_of, filled
from dapfsp.formats.tabular.vocabulary import AXES, corner, is_doubtful, numbered_as, role


def named_headers(
    part: Part, rows: list[Row], given: dict[str, Any]
) -> tuple[list[Header], range] | None:
    """A header for each group of columns, and the positions in ``rows`` that the headers take.

    ``rows`` are the first of a section, and ``given`` is what the captions above it announced.
    """
    if (at := _header_row(part, [cells for _, cells in rows])) is None:
        return None
    top = at
    if at + 1 < len(rows) and _goes_on(filled(rows[at][1]), filled(rows[at + 1][1])):
        at += 1
    (line, cells), upper, below = rows[at], rows[at - 1][1] if at else [], rows[at + 1 :]
    labels = (filled(upper) if top < at else {}) | filled(cells)
    groups = _groups(part, upper, labels)
    headers = []
    for group, columns in groups or [({}, range(0))]:
        elsewhere = {c for _, span in groups for c in span} - set(columns)
        own = {c: labels[c] for c in sorted(labels.keys() - elsewhere)}
        if header := _read(part, line, own, below, given | group):
            header.group, header.elsewhere = group, elsewhere
            turn_setups(part, header, own, [] if groups else upper, below)
            headers.append(header)
    return (headers, range(at - 1 if groups else top, at + 1)) if headers else None


def _header_row(part: Part, rows: list[list[Any]]) -> int | None:
    """The row that names the most axes of the table. Of equal rows, the widest is the header."""
    # A copy of the user's columns is tried on every row, so that only the header counts as found.
    table, trial = part.table, part._replace(known=Knowledge(Columns(part.known.columns)))
    likeness: list[tuple[int, int, int]] = []
    for index, row in enumerate(rows):
        said = trial.said(cells := filled(row[:50]))
        axes = set(_roles(cells, table, said).values()) & set(AXES[table])
        usual = set(words.roles(cells).values()) & {*AXES[table], "next"} | axes & {*said.values()}
        # Below a row that heads its numbers, "Job, 4, 7" is a job of that name.
        if axes and any(_heads(rows[at], likeness[at][0] > 0, cells) for at in range(index)):
            axes = usual = set()
        likeness.append((len(axes), len(usual), len(row) - row.count("")))
    best = max(range(len(rows)), key=likeness.__getitem__)
    (named, usual_words, width), cells = likeness[best], filled(rows[best])
    if not named or len(cells) < 2:
        return None
    if usual_words:
        return best
    # "Order, A17" may be a title. As a header, it must cover the row below.
    if best + 1 == len(rows):
        return best if table == "PT" and width > 2 and best < 3 else None
    below = filled(rows[best + 1])
    is_pair = width == 2 and (words.label_number(cells[max(cells)], "job") or 0) > 1
    return best if not is_pair and (len(below) <= width or min(below) > min(cells)) else None


def _heads(upper: list[Any], names_an_axis: bool, cells: Cells) -> bool:
    """Whether the row ``upper`` is a header above the numbers in ``cells``."""
    numbers = {c: cell for c, cell in cells.items() if number(cell) is not None}
    above = [cell_at(upper, column) for column in numbers]
    if not above or any(map(is_blank, above)) or len(set(above)) < len(above):
        return False
    if counts_up(numbers.values()):
        return names_an_axis and not has_number(above)
    return counts_up(above) or not has_number(above)


def _goes_on(upper: Cells, lower: Cells) -> bool:
    """Whether ``lower`` labels the columns that a merged cell of ``upper`` spans."""
    labels = {c: cell for c, cell in lower.items() if cell != upper.get(c)}
    spanned = [upper.get(column) for column in labels]
    is_merged = None in spanned or len(set(spanned)) == 1 < len(spanned)
    if not is_merged or min(labels) <= min(upper):
        return False
    numbers = [whole(cell) for cell in labels.values()]
    most = max(number or 0 for number in numbers)
    repeats = most > 1 and numbers == [n % most + 1 for n in range(len(numbers))]
    return repeats or not has_number(labels.values())


def _groups(part: Part, upper: list[Any], labels: Cells) -> list[tuple[dict[str, Any], range]]:
    """The factories or machines that ``upper`` names side by side, each with its columns."""
    if "machine" not in AXES[part.table]:
        return []
    titles = {c: label_text(cell) for c, cell in filled(upper).items() if cell != labels.get(c)}
    # A title may be repeated above each of its columns, in place of one merged cell.
    starts = [c for c in titles if titles[c] != titles.get(c - 1) and not is_doubtful(titles[c])]
    named = {c: found for c in starts if (found := caption(titles[c]) or part.caption(titles[c]))}
    first = labels.get(max(starts, default=-1))
    again = [c for c in starts if first is not None and labels.get(c) == first]
    if len(named) < 2 <= len(again) and part.table == "PT":  # North and South, above equal labels
        axis = "machine" if is_factory(first) and whole(first) is None else "factory"
        named = {c: {axis: titles[c]} for c in again}
        if axis == "factory":
            part.account.doubt(
                f"in {part.sheet}, {listed(titles[c] for c in again)} were taken as factories: "
                "confirm that by writing 'Factory' before each, or delete the columns that are no "
                "factory's"
            )
    if len(named) < 2 or any(c not in named for c in starts if c > min(named)):
        return []
    ends = [*list(named)[1:], max(labels) + 1]
    return [(named[start], range(start, end)) for start, end in zip(named, ends, strict=True)]


def _roles(cells: Cells, table: str, said: dict[int, str]) -> dict[int, str]:
    """What each cell of a header names: an axis of ``table``, or the time.

    Of the columns that the user ``said`` something about, those of machines are left to the caller.
    """
    cells = {c: cell for c, cell in cells.items() if c not in said}
    named = words.roles(cells)
    named |= {c: role for c, role in said.items() if role in {*AXES[table], "time"} - {"machine"}}
    if {"previous", "time"} <= {*named.values()} and "next" not in named.values():
        named |= {c: "next" for c, cell in cells.items() if word(cell) == "a"}  # De, A, Tiempo
    if "previous" not in AXES[table]:  # outside setups, To and Next are names like any other
        named = {c: name for c, name in named.items() if name != "next"}
    found = {c: AXES[table][-1] if name == "next" else name for c, name in named.items()}
    if "job" in AXES[table] and "job" not in (present := set(found.values())):
        column = words.job_column(cells, words.LAST_WORDS_FOR_JOB if table == "PT" else ())
        others = [cell for c, cell in cells.items() if c != column and c not in found]
        # A matrix with the jobs across needs no column of them, whatever its corner says.
        down = "previous" if table == "ST" else "machine"
        across = numbered_as("job", others) or (down in present and "time" not in present)
        if column is not None and not across:
            found[column] = "job"
    return found


def _read(
    part: Part, line: int, cells: Cells, below: list[Row], given: dict[str, Any]
) -> Header | None:
    """The meaning of one group of columns. An axis that has no column runs across."""
    table, said = part.table, part.said(cells)
    named = _roles(cells, table, said)
    machines = {c: cells[c] for c, role in said.items() if role == "machine"}
    if len(machines) == 1 and _lists_machines(min(machines), named, below):
        named[machines.popitem()[0]] = "machine"
    apart = {c: cells[c] for c in said.keys() - named.keys() - machines.keys()}
    cells = {c: cell for c, cell in cells.items() if c not in apart}
    rest = [cell for c, cell in cells.items() if named.get(c) in (None, "job", "time")]
    if table == "ST" and all(part.knows("job", c) and role(c) in (None, "time") for c in rest):
        named = {c: name for c, name in named.items() if name not in ("job", "time")}  # jobs' names
    keys = {name: column for column, name in named.items() if name in AXES[table]}
    worded = f"it has {listed(show(cells[column]) for column in sorted(named))}"
    if not keys or len(keys) < sum(name in keys for name in named.values()):
        raise unclear(part, line, worded)
    column = _times_under_key(keys, named, cells, below)
    if column is not None and column not in said and table != "ASIG":
        raise unclear(part, line, f"{show(cells[column])} heads what seem to be times", column)
    values = {c: cell for c, cell in cells.items() if c not in keys.values()}
    header = Header(line, keys, values, roles=dict(said))
    header.asides = {c: cells.get(c, "") for c in range(min(keys.values())) if c not in values}
    header.asides |= apart
    if table == "PT" and "job" in keys:
        _take_attributes(header)
    sure = sure_labels(header.values, below) | machines
    times = {c: cell for c, cell in header.values.items() if named.get(c) == "time"}
    across = [axis for axis in AXES[table] if axis not in (*keys, *given, "factory")]
    if across or len(times) > 1:
        times = {c: cell for c, cell in times.items() if c in sure}
    if not across:
        return _as_records(part, header, sure, times, worded)
    if len(across) > 1 or not header.values:
        advice = "nothing says which machine these setups are for, as 'Machine: Cut' above would"
        raise unclear(part, line, advice if table == "ST" and "machine" in across else worded)
    return _as_matrix(part, replace(header, across=across[0]), sure, times, below, bool(said))


def _lists_machines(column: int, named: dict[int, str], below: list[Row]) -> bool:
    """Whether a column that the user calls a machine has machines' labels, not one's times."""
    cells = column_of(below, column)
    keys = [column_of(below, c) for c, name in named.items() if name != "time"]
    repeats = keys and 3 * len({*zip(*keys, strict=True)}) <= 2 * len(below)
    # A list that is sorted by machine may begin with many rows of the first one.
    is_first = "time" in named.values() and {*map(whole, cells)} in ({0}, {1})
    return bool(repeats or is_first or not has_number(cells))


def _times_under_key(
    keys: dict[str, int], named: dict[int, str], cells: Cells, below: list[Row]
) -> int | None:
    """A further column of labels whose numbers are scattered like times, if there is one."""
    first = min(c for c in (*keys.values(), words.job_column(cells)) if c is not None)
    side = column_of(below, first)
    if len({*side}) < len(side):  # the first labels repeat, so the rows do need further ones
        return None
    for column in (c for a, c in keys.items() if c > first and (a != "job" or first in named)):
        values = {value for cell in column_of(below, column) if (value := number(cell)) is not None}
        if len(values) > 1 and max(values) > 2 * len(values):
            return column
    return None


def _take_attributes(header: Header) -> None:
    """Move the columns of products, assembly times and transport times out of the values."""
    free = [c for c in reversed(header.values) if c not in header.roles]
    columns = {name: c for c in free if (name := words.attribute(header.values[c]))}
    if "product" not in (*columns, *header.roles.values()):
        columns.pop("assembly", None)  # without products, assembly is a machine like any other
    for name, column in columns.items():
        header.roles[column], header.asides[column] = name, header.values.pop(column)


def _as_records(part: Part, header: Header, sure: Cells, times: Cells, cause: str) -> Header | None:
    """The header of rows that hold one time, or one for each factory."""
    table, labels = part.table, sure.values()
    if table == "AT" and all(words.label_number(one, "product") is not None for one in labels):
        return None  # the products run along the row, so this is the edge of a matrix
    by_factory = "factory" in {*AXES[table]} - {*header.keys} and all(map(is_factory, labels))
    if sure and by_factory and not has_number(labels):
        return replace(header, across="factory")
    kept = times if times or table == "ASIG" else sure
    no_times = not times and (by_factory or all(map(words.is_detail, labels)))
    if len(kept) > 1 or (no_times and table != "ASIG"):
        raise unclear(part, header.line, cause)
    header.asides |= {c: cell for c, cell in header.values.items() if c not in kept}
    return replace(header, values=kept)


def _as_matrix(
    part: Part, header: Header, sure: Cells, times: Cells, below: list[Row], said: bool
) -> Header:
    """The header of a matrix. Its columns have names, so none of them may be called a time."""
    # A route may well end with assembly.
    if times := {c: one for c, one in times.items() if not re.fullmatch(words.ASSEMBLY, word(one))}:
        if (part.table, header.across) == ("PT", "machine"):
            raise maybe_machines(part.sheet.place(header.line, min(times)), [*times.values()])
        cause = f"{show(times[min(times)])} does not look like a name"
        raise unclear(part, header.line, cause, min(times))
    for axis in {"job", "machine"} & header.keys.keys() if part.table == "PT" and not said else ():
        side = [label for label in column_of(below, header.keys[axis]) if not is_doubtful(label)]
        if numbered_as(axis, sure.values()) and not numbered_as(axis, side):
            _turn(header, axis)  # the corner names the columns, not the rows
    return header


def sure_labels(labels: Cells, below: Sequence[Row] = ()) -> Cells:
    """The labels without those that may head totals, codes or text, unless all of them may."""
    sure = {c: label for c, label in labels.items() if not is_doubtful(label)}
    return {c: sure[c] for c in sure if not words.is_text(column_of(below, c))} or labels


def _turn(header: Header, down: str) -> None:
    """Exchange the axis ``down``, which labels the rows, with the one across."""
    header.keys[header.across or down] = header.keys.pop(down)
    header.across = down


def turn_setups(
    part: Part, header: Header, cells: Cells, upper: list[Any], below: list[Row]
) -> None:
    """Make the rows of a setup matrix the previous jobs, unless its labels say otherwise."""
    item, in_doubt = AXES[part.table][-1], False
    if header.across == "previous":
        label = cells[header.keys[item]]
        if corner(label)[1] == "previous" or any(map(words.is_initial, header.values.values())):
            return
        side = column_of(below, header.keys[item])
        in_doubt = role(label) == "next" and not any(map(words.is_initial, side))
        _turn(header, item)
    if "previous" not in header.keys or header.across != item:
        return
    said = {role(cell) for c, cell in filled(upper).items() if c > header.keys["previous"]}
    if said == {"previous"} or any(corner(cell) == ("next", "previous") for cell in upper):
        _turn(header, "previous")
    elif in_doubt and said != {"next"}:
        part.account.doubt(
            f"{part.sheet} does not say whether its rows or its columns are what went before, and "
            "the rows were taken as that. Write 'From \\ To' in its corner to confirm, or "
            "'To \\ From' if it is the columns"
        )


def maybe_machines(place: object, labels: list[Any]) -> InputError:
    """The error for labels that may be machines or something else."""
    options = " ".join(column_option(label, "machine") for label in labels[:20])
    return InputError(
        f"{place}: cannot tell whether {' or '.join(map(show, labels[:20]))} is a machine. If so, "
        f"give {options}. If not, give it the role {IGNORE}, due, weight, transport or assembly"
    )


def unclear(part: Part, line: int, cause: str = "", column: int | None = None) -> InputError:
    """The error for a header that is not understood."""
    columns = ", ".join(AXES[part.table] + ("time",) * (part.table != "ASIG"))
    row_axis = AXES[part.table][-2:][0]
    return InputError(
        f"{part.sheet.place(line, column)}: cannot tell what the columns are"
        f"{cause and f', since {cause}'}; {part.table} takes one each of {columns}, or a matrix "
        f"whose header begins with {row_axis!r}. {SAY_WHAT}"
    )
