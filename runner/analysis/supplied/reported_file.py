"""Reading other people's results, with a row for each value or a column for each algorithm."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.cells import has_number, number, show
from dapfsp.formats.columns import Columns, column_option
from dapfsp.formats.files import FilePath
from dapfsp.formats.names import listed
from dapfsp.formats.tabular.instance_lists import InstanceList, read_list
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.sheet import Row, cell_at, column_of
from runner.analysis.supplied.entries import (
    Entry,
    Found,
    Variant,
    is_absent,
    merged,
    read_value,
    unmarked,
)
from runner.analysis.supplied.names import HAS_SCALE, has_own_problem, match_names, variants_of
from runner.analysis.supplied.reported_columns import (
    ALGORITHM,
    VALUE,
    Facts,
    algorithm_columns,
    value_columns,
)
from runner.analysis.supplied.variants import Parts


def read_reported(path: FilePath, columns: Columns) -> InstanceList:
    """The table in a file. Which of its cells are values depends on the runs."""
    return read_list(path, columns, (ALGORITHM, VALUE), repeats=True)


def reported_entries(tables: Sequence[InstanceList], instances: pl.DataFrame) -> list[Entry]:
    """The tables' values for the variants of ``instances``. What is left out gets a note."""
    found = [_entries(table, instances) for table in tables]
    if not any(found):
        raise InputError(f"{tables[0].path}: {next(iter(tables[0].account.doubts))}")
    for table in tables:
        table.account.warn(table.path)
    return list(_kept_apart([table.path for table in tables], found))


def _entries(table: InstanceList, instances: pl.DataFrame) -> list[Entry]:
    algorithms, variants = algorithm_columns(table), variants_of(instances)
    parts, found = Parts(table, algorithms), []
    rest = table._replace(header={c: own for c, own in table.header.items() if c not in algorithms})
    for variant in variants:
        part = parts.of(variant)
        columns = value_columns(part, algorithms, _facts(part, variant, instances))
        if own := list(_values(part, variant, algorithms, columns, has_own_problem(instances))):
            _check_replicas(rest, own)
            found += own
        elif part != table:
            table.account.doubt(parts.lack(variant))
        else:
            raise InputError(
                f"{table.path}: expected the columns 'instance', 'algorithm' and 'value', or one "
                "for each algorithm, and found no values. Name theirs with --column HEADER=value"
            )
    if found:
        parts.leave_out_other_rows(variants)
        rest.leave_out_all_but(sorted({column for (_, column), _ in found}))
    return merged(found)


def _facts(table: InstanceList, variant: Variant, instances: pl.DataFrame) -> Facts:
    names = [(table.name(cells), frozenset([variant])) for _, cells in table.rows]
    rows = instances.with_columns(has_scale=HAS_SCALE).rows_by_key(
        "instance_hash", named=True, unique=True
    )
    return {name: rows[key] for (name, _), key in match_names(instances, names)[0].items()}


def _values(
    table: InstanceList, variant: Variant, algorithms: list[int], columns: list[int], signed: bool
) -> Iterator[Found]:
    decimal_point = table.sheet.open()[1]
    for column in columns:
        heading = _heading(table, column, columns) if len(columns) > 1 or not algorithms else ""
        for line, cells in (row for row in table.rows if not is_absent(cell_at(row[1], column))):
            value = read_value(
                unmarked(cells[column]), table.place(line, column), decimal_point, signed
            )
            algorithm = _algorithm(table, (line, cells), algorithms, heading)
            yield (line, column), Entry(table.name(cells), algorithm, value, frozenset([variant]))


def _heading(table: InstanceList, column: int, columns: list[int]) -> str:
    """A column's name, without a label such as ``Avg`` that all the ``columns`` have."""
    labels = table.header[column]
    own = [label for label in labels if any(label not in table.header[c] for c in columns)]
    return table.label(column) if has_number(own) else " ".join(own) or labels[0]


def _algorithm(table: InstanceList, row: Row, columns: list[int], heading: str) -> str:
    """Such as ``HDE``, or ``HDE rho=20`` where a number tells its settings apart."""
    line, cells = row
    texts = {column: label_text(cell_at(cells, column)) for column in columns}
    if len(columns) > 1 or heading:
        texts |= {c: f"{table.label(c)}={t}" for c, t in texts.items() if number(t) is not None}
    if not (name := " ".join(filter(None, (heading, *texts.values())))):
        place = table.place(line, columns[0])
        raise InputError(f"{place} is empty; expected the name of an algorithm")
    return name


def _check_replicas(table: InstanceList, found: list[Found]) -> None:
    """Refuse to average rows that differ in a text, and name the numbers in which they differ."""
    by_line, replicas = dict(table.rows), defaultdict(list)
    for (line, _), entry in found:
        replicas[entry.instance.casefold(), entry.algorithm].append((line, by_line[line]))
    others = sorted(table.header.keys() - {column for (_, column), _ in found})
    differing: dict[str, None] = {}
    for rows in (rows for rows in replicas.values() if len(rows) > 1):
        for column in others:
            cells = [unmarked(cell) for cell in column_of(rows, column)]
            texts = {"" if is_absent(cell) else label_text(cell).casefold() for cell in cells}
            if len(texts) > 1 and any(text and number(text) is None for text in texts):
                raise _no_replicas(table, rows, column)
            if len(texts) > 1:
                differing[show(table.label(column) or table.sheet.column(column))] = None
    if differing:
        table.account.assume(
            f"averaged rows as replicas although they differ in {listed(differing)} "
            "(--column HEADER=algorithm keeps settings apart)"
        )


def _no_replicas(table: InstanceList, rows: list[Row], column: int) -> InputError:
    label = table.label(column)
    name = f"the column {show(label)}" if label else f"{table.sheet.column(column)} (head it)"
    texts = listed(dict.fromkeys(map(show, column_of(rows, column))), 3)
    apart, pooled = (column_option(label or "HEADER", role) for role in ("algorithm", "ignore"))
    return InputError(
        f"{table.path}: the rows of {show(table.name(rows[0][1]))} differ in {name}, which holds "
        f"{texts}. Give {apart} to keep them apart, or {pooled} to average them as replicas"
    )


def _kept_apart(paths: Sequence[FilePath], found: Sequence[list[Entry]]) -> Iterator[Entry]:
    """Two files' values for one algorithm and instance are no replicas, so they get two names."""
    sources = defaultdict(set)
    for path, entries in zip(paths, found, strict=True):
        for entry in entries:
            for variant in entry.variants:
                sources[entry.algorithm, entry.instance.casefold(), variant].add(path)
    shared = {algorithm for (algorithm, _, _), own in sources.items() if len(own) > 1}
    has_namesakes = len({Path(path).name for path in paths}) < len(paths)
    for path, entries in zip(paths, found, strict=True):
        source = path if has_namesakes else Path(path).name
        for entry in entries:
            name = entry.algorithm
            yield entry._replace(algorithm=f"{name} in {source}" if name in shared else name)
