"""Finding a table's header, and what each of its columns means.

A header names its columns (``job, machine, time``), or only labels the edges of a matrix. It may
take two rows, as merged cells give them. No column is removed here for its name: see ``asides``.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import counts_up, has_number, is_blank, number, show, whole
from dapfsp.formats.names import listed, word
from dapfsp.formats.tabular import vocabulary as words
from dapfsp.formats.tabular.block import Header
from dapfsp.formats.tabular.captions import caption, is_factory
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, Sheet, cell_at, column_of, filled
from dapfsp.formats.tabular.vocabulary import AXES, corner, is_doubtful, numbered_as, role

Cells = dict[int, Any]  # by column


def named_headers(
    part: Part, rows: list[Row], given: dict[str, Any]
) -> tuple[list[Header], range] | None:
    """A header for each group of columns, and which of a section's first ``rows`` they take.

    ``given`` is what the captions above announced.
    """
    if (at := _header_row(part.table, [cells for _, cells in rows])) is None:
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
            _turn_setups(part, header, own, [] if groups else upper, below)
            headers.append(header)
    return (headers, range(at - 1 if groups else top, at + 1)) if headers else None


def _header_row(table: str, rows: list[list[Any]]) -> int | None:
    """A title may hold a word such as "jobs" too, but the header has more of them, or is wider."""
    likeness: list[tuple[int, int, int]] = []
    for index, row in enumerate(rows):
        cells = filled(row[:50])
        axes = set(_roles(cells, table).values()) & set(AXES[table])
        usual = set(words.roles(cells).values()) & {*AXES[table], "next"}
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


def _roles(cells: Cells, table: str) -> dict[int, str]:
    named = words.roles(cells)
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
    table, named = part.table, _roles(cells, part.table)
    rest = [cell for c, cell in cells.items() if named.get(c) in (None, "job", "time")]
    if table == "ST" and all(part.knows("job", c) and role(c) in (None, "time") for c in rest):
        named = {c: name for c, name in named.items() if name not in ("job", "time")}  # mere names
    keys = {name: column for column, name in named.items() if name in AXES[table]}
    worded = f"it has {listed(show(cells[column]) for column in sorted(named))}"
    if not keys or len(keys) < sum(name in keys for name in named.values()):
        raise _unclear(part, line, worded)
    # Beside labels that all differ, a second column of labels would have to repeat a few.
    first = min(c for c in (*keys.values(), words.job_column(cells)) if c is not None)
    side = column_of(below, first)
    for column in (c for a, c in keys.items() if c > first and (a != "job" or first in named)):
        values = {value for cell in column_of(below, column) if (value := number(cell)) is not None}
        is_spread = len(values) > 1 and max(values) > 2 * len(values)
        if is_spread and len({*side}) == len(side) and table != "ASIG":
            raise _unclear(part, line, f"{show(cells[column])} heads what seem to be times", column)
    header = Header(line, keys, {c: cell for c, cell in cells.items() if c not in keys.values()})
    forms = words.ATTRIBUTES.items() if table == "PT" and "job" in keys else ()
    facts = {n: c for c in reversed(header.values) for n, f in forms if f.fullmatch(word(cells[c]))}
    if "product" not in facts:  # without products, assembly is a machine like any other
        facts.pop("assembly", None)
    header.attributes = {name: (c, header.values.pop(c)) for name, c in facts.items()}
    others = header.values
    plain = _plain(others, below)
    times = {c: cell for c, cell in others.items() if named.get(c) == "time"}
    needed = [axis for axis in AXES[table] if axis not in (*keys, *given, "factory")]
    if needed or len(times) > 1:
        times = {c: cell for c, cell in times.items() if c in plain}
    header.remarks = {c: cells.get(c, "") for c in range(min(keys.values())) if c not in others}
    if not needed:  # a row holds one time, or one for each factory
        labels = plain.values()
        if table == "AT" and all(words.label_number(one, "product") is not None for one in labels):
            return None  # the products run along the row
        by_factory = "factory" in {*AXES[table]} - {*keys} and all(map(is_factory, labels))
        if plain and by_factory and not has_number(labels):
            return replace(header, across="factory")
        kept = times if times or table == "ASIG" else plain
        no_times = not times and (by_factory or all(map(words.is_attribute, labels)))
        if len(kept) > 1 or (no_times and table != "ASIG"):
            raise _unclear(part, line, worded)
        header.remarks |= {c: cell for c, cell in others.items() if c not in kept}
        return replace(header, values=kept)
    if len(needed) > 1 or not others:
        advice = "nothing says which machine these setups are for, as 'Machine: Cut' above would"
        raise _unclear(part, line, advice if table == "ST" and "machine" in needed else worded)
    header.across = needed[0]
    for column, label in times.items():
        if not re.fullmatch(words.ASSEMBLY, word(label)):  # a route may well end with assembly
            if (table, header.across) == ("PT", "machine"):
                raise InputError(f"{part.sheet.place(line, column)}: {_kind_of_time(label)}")
            raise _unclear(part, line, f"{show(label)} does not look like a name", column)
    for axis in {"job", "machine"} & keys.keys() if table == "PT" else ():
        side = [label for label in column_of(below, keys[axis]) if not is_doubtful(label)]
        if numbered_as(axis, plain.values()) and not numbered_as(axis, side):
            _turn(header, axis)  # the corner names the columns, not the rows
    return header


def edge_header(part: Part, rows: list[Row], upper: list[Any], given: dict[str, Any]) -> Header:
    """The header of a matrix whose first row and column may hold labels, but no word such as job.

    Its ``line`` is that of the first row, and ``unlabelled`` says whether that holds times.
    """
    axes = [axis for axis in AXES[part.table] if axis not in (*given, "factory")]
    line, top = rows[0][0], filled(rows[0][1])
    first = min(min(filled(cells)) for _, cells in rows[:3])
    side = [*_plain(dict(enumerate(column_of(rows[1:], first)))).values()]
    rest = [*_plain({c: cell for c, cell in top.items() if c > first}, rows[1:30]).values()]
    has_top, has_side = _labelled_edges(top.get(first, ""), rest, side[-1:] or [top.get(first)])
    side = [top.get(first, "")] * (not has_top) + side
    last = max(max(filled(cells)) for _, cells in rows[: 1 if has_top else 3])
    columns = range(first + has_side, last + 1)
    values = {c: top.get(c, "") if has_top else c - columns.start + 1 for c in columns}
    if not values or not side or (has_top and has_side and not _are_labels(rest, first not in top)):
        raise _unclear(part, line)
    edges = () if has_top or has_side or part.table != "PT" else ([*top.values()], side)
    if any(len(edge) > 2 and counts_up(edge) for edge in edges):
        raise InputError(
            f"{part.sheet.place(line)}: the first row or column counts 1, 2, 3, so it may hold "
            "labels or times; add a header such as job, M1, M2"
        )
    labels, names = [*_plain(values).values()], side if has_side else []
    down, across = axes[-2:] if len(axes) > 1 else (axes[0], None)
    if across is None:
        if len(side) == 1 and (len(labels) > 1 or not names or role(names[0]) == "time"):
            down, across = "", down
    elif down != "previous" and (numbered_as(down, labels) or numbered_as(across, names)):
        down, across = across, down
    if across is None and len(labels) > 1:
        raise _unclear(part, line)
    header = Header(line, {}, values, across, {first: ""} if has_side else {}, is_matrix=True)
    if down and has_side:
        header.keys, header.remarks = {down: first}, {}
    if across is None and has_top:  # one column of times, perhaps beside codes or totals
        header.remarks |= {c: values.pop(c) for c in columns if values[c] not in labels}
    header.unlabelled = {"row": down} if down and not has_side else {}
    header.unlabelled |= {} if has_top else {"column": across or ""}
    header.unlabelled |= {"matrix": "machine"} if len(axes) > 2 else {}
    _turn_setups(part, header, {}, upper, [])
    return header


def _plain(labels: Cells, below: Sequence[Row] = ()) -> Cells:
    """The labels that tell a table's shape: not those of what may be totals, codes or text."""
    sure = {c: label for c, label in labels.items() if not is_doubtful(label)}
    return {c: sure[c] for c in sure if not words.is_text(column_of(below, c))} or labels


def _is_name(cell: Any) -> bool:
    return type(cell) is str and number(cell) is None and any(map(str.isalpha, cell))


def _are_labels(cells: list[Any], blank_corner: bool) -> bool:
    numbered = any(numbered_as(axis, cells) for axis in ("job", "machine", "product"))
    return numbered or counts_up(cells) or (blank_corner and all(map(_is_name, cells)))


def _labelled_edges(corner: Any, rest: list[Any], bottom: list[Any]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    if number(corner) is not None:
        return False, False
    if _is_name(corner) and _are_labels([corner, *rest], blank_corner=False):
        return True, False
    names_a_row = _are_labels([corner], blank_corner=False)
    if rest and not names_a_row and (counts_up(rest) or all(map(_is_name, rest))):
        return True, True
    return False, _is_name(corner) and any(map(_is_name, bottom))


def _turn(header: Header, down: str) -> None:
    """Exchange the axis ``down``, which labels the rows, with the one across."""
    header.keys[header.across or down] = header.keys.pop(down)
    header.across = down


def _turn_setups(
    part: Part, header: Header, cells: Cells, upper: list[Any], below: list[Row]
) -> None:
    """The rows of a setup matrix are what went before, unless it says otherwise."""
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


def _kind_of_time(label: Any) -> str:
    """What to do about a header such as ``Cutting time`` among the machines."""
    name = re.sub(r"[ _]times?\b|^tiempos? (de )?", "", str(label), flags=re.IGNORECASE)
    other = "if not, delete the column"
    if meant := words.meant_header(label):
        other = f"if it is the time from the factory to assembly or delivery, name it {meant!r}"
    elif re.search(words.SETUP, word(label)):
        other = "if it holds setups, add them to the machine's times or give them in a table ST"
    if meant or role(name) or is_doubtful(name):
        name = f"{word(name).capitalize()} station"
    return (
        f"cannot tell whether {show(label)} is a machine. If it is one, name it {show(name)}; "
        f"{other}"
    )


def _unclear(part: Part, line: int, cause: str = "", column: int | None = None) -> InputError:
    columns = ", ".join(AXES[part.table] + ("time",) * (part.table != "ASIG"))
    row_axis = AXES[part.table][-2:][0]
    return InputError(
        f"{part.sheet.place(line, column)}: cannot tell what the columns are"
        f"{cause and f', since {cause}'}; {part.table} takes one each of {columns}, or a matrix "
        f"whose header begins with {row_axis!r}"
    )


def first_rows(sheet: Sheet) -> list[Cells]:
    """What tells whether a sheet without a table's name is one."""
    try:
        return [row for _, cells in islice(sheet.rows(), 40) if (row := filled(cells[:50]))]
    except InputError:
        return []


def is_headed(rows: list[Cells]) -> bool:
    """Whether a header such as ``job, M1`` stands right above rows of its own width.

    Such a table must not be taken for a text layout, even if its first row could be the counts.
    """
    at = next((index for index, row in enumerate(rows) if has_number(row.values())), 0)
    if not at or any(len(row) != len(rows[at - 1]) for row in rows[at : at + 3]):
        return False
    first, *others = rows[at - 1].values()
    return _begin_numbered(others) or (role(first) == "job" and not any(map(role, others)))


def objection(rows: list[Cells], bare: bool) -> str | None:
    """Why the rows are no table of processing times, if so. A ``bare`` one needs no labels."""
    at = next((at for at in range(len(rows) - 1) if _is_header(rows[at], rows[at + 1])), None)
    top = rows[at or 0] if rows else {}
    if label := next((c for c in top.values() if words.OF_RESULTS.fullmatch(word(c))), None):
        return f"its column {show(label)} suggests results (rename it if it is a machine)"
    if at is not None:
        return _other_subject(top, rows[at + 1 :])
    rows = [row for row in rows if has_number(row.values())]
    if len(rows) > 1 and len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows):
        side = [next(iter(row.values())) for row in rows]
        could_be_counts = len(rows[0]) == 2 and {*map(whole, rows[0].values())} & {1, 2}
        all_numbers = all(number(cell) is not None for cell in side)
        if _begin_numbered(side) or (bare and all_numbers and not could_be_counts):
            return None
    return "it has neither counts above plain rows of numbers, nor a header such as job, M1, M2"


def _other_subject(top: Cells, below: list[Cells]) -> str | None:
    """Timetables and lists of sizes lie beside instances, and have columns for jobs too."""
    named = {role(cell): cell for cell in top.values()}
    if {"job", "machine"} <= named.keys() and "time" not in named and min(below[0]) <= min(top):
        return f"it has the columns {show(named['job'])} and {show(named['machine'])}, but no time"
    at = {word(cell): column for column, cell in top.items()}
    for start, end in ("start", "end"), ("start", "finish"), ("inicio", "fin"):
        spans = ([number(row.get(at.get(one, -1))) or 0 for one in (start, end)] for row in below)
        if {start, end} <= at.keys() and all(early <= late for early, late in spans):
            return f"its columns {show(top[at[start]])} and {show(top[at[end]])} make a timetable"
    return None


def _begin_numbered(cells: list[Any]) -> bool:
    return any(numbered_as(axis, cells[:2]) for axis in ("job", "machine"))


def _is_header(row: Cells, below: Cells) -> bool:
    cells = list(row.values())
    if len(cells) < 2 or not has_number(below.values()) or max(row) < max(below) - 1:
        return False
    if {*map(role, cells)} & {"job", "machine"} or (
        words.job_column(row, (words.NOUNS["product"],)) is not None
    ):
        return len(cells) > 2 or not has_number(cells)  # "jobs, 4" is a count
    if min(row) > min(below) and max(row) == max(below):  # a blank corner
        return counts_up(cells) or not has_number(cells)
    return _begin_numbered(cells) or _begin_numbered(cells[1:])
