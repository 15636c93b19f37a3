"""CSV files as sheets, and a folder of them as an instance's tables."""

import csv
import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.files import decode, lines_of, read_bytes, unix_lines
from dapfsp.formats.names import defuse, listed, stem
from dapfsp.formats.tabular.captions import loosely_named, table_of, variant_table_of
from dapfsp.formats.tabular.layout import OutputTable
from dapfsp.formats.tabular.sheet import Grid, Row, Sheet
from dapfsp.formats.tabular.vocabulary import AXES
from dapfsp.system.output import replacing

_TABLE_FILE = re.compile(r"[^.~].*\.(csv|tsv|tab|txt)(\.gz)?", re.IGNORECASE)
_COMMENT = re.compile(r"^ *(?:#|//|%) *+(?!job (?!times|by|x )|M ?\d+ +M ?\d)(.*)", re.I | re.M)
_OTHER_DATA = re.compile(r"[^.~].*\.(xls[xmb]?|ods|json|dat)(\.gz)?", re.IGNORECASE)


def sheet_of(path: Path, text: str | None = None) -> Sheet:
    """A CSV file as a sheet. Its ``text`` may be given, since a pipe cannot be read again."""
    return Sheet(stem(path), partial(_open, path, text), path.name)


def sheets_in(folder: Path) -> list[Sheet]:
    """The files of a folder that may be tables."""
    files = sorted(path for path in folder.iterdir() if _TABLE_FILE.fullmatch(path.name))
    return [sheet_of(path) for path in files if path.is_file()]


def account_for_other_files(folder: Path, account: Account) -> None:
    """Name the data files that are not read. One that is named like a table is refused."""
    for path in sorted(folder.iterdir()):
        if _OTHER_DATA.fullmatch(path.name):
            found = table_of(stem(path))
            if found and found[0] in AXES and found[0] not in account.origins:
                raise InputError(f"{path.name} is named like a table: save it as a CSV file")
            account.leave_out(f"the file {path.name}")


def neighbours(path: Path) -> str:
    """The further tables beside a file, if its folder is an instance. Refuse a mere part of one."""
    if not (_table_in(path) and holds_tables(path.parent)):
        return ""
    if sum(bool(_table_in(other)) for other in path.parent.iterdir()) > 1:
        raise InputError(f"a CSV instance is a folder of tables: give {path.absolute().parent}")
    return _other_tables([path])


def _other_tables(files: list[Path]) -> str:
    """The names of the files beside ``files`` that are named like tables, for a message."""
    folder = files[0].parent
    return listed(
        sheet
        for sheet in sheets_in(folder)
        if any(table(sheet.name) for table in (table_of, loosely_named, variant_table_of))
        and not any(map((folder / str(sheet)).samefile, files))
    )


def _table_in(path: Path) -> str | None:
    found = table_of(stem(path)) if _TABLE_FILE.fullmatch(path.name) else None
    return found[0] if found and found[0] in AXES else None


def holds_tables(folder: Path) -> bool:
    """Whether a folder is one instance, as opposed to a collection of instances."""
    named = {path: table for path in folder.iterdir() if (table := _table_in(path))}
    # One assembly.txt among many instances does not make their folder an instance.
    return len({*named.values()}) > 1 or any(stem(path).upper() in AXES for path in named)


def _open(path: Path, text: str | None) -> Grid:
    try:
        text = unix_lines(decode(read_bytes(path)) if text is None else text)
    except InputError as error:  # never NotAnInstance: a binary table is a broken instance
        raise InputError(f"{path.name}: {error}") from None
    if "\0" in text:  # a crash leaves these in place of rows, and nothing else would miss the rows
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path.name}, line {line} holds a NUL byte: the file is damaged")
    delimiter = _delimiter(text)
    if delimiter == " ":  # a comment's words are no cells, but "# M1 M2" is a header
        text = _COMMENT.sub(lambda found: '"# {}"'.format(found[1].replace('"', "'")), text)
    return _rows(text, delimiter, path.name), delimiter == ","


def _delimiter(text: str) -> str:
    if declared := re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE):
        return declared[1]
    lines = (line[:2000] for line in islice(lines_of(text), 200) if line.strip())
    sample = [re.sub(r'"[^"]*"', "x", line).strip(" \n") for line in lines]
    # On a tie the comma loses, since beside another delimiter it is a decimal mark.
    marks = ";,\t|" if any(",\t" in line for line in sample) else ";\t|,"
    counts = {mark: sum(mark in line for line in sample) for mark in marks}
    best = max(counts, key=counts.__getitem__)
    spaced = sum(bool(re.search(r"\d +\d", line)) for line in sample)
    return " " if spaced > counts[best] else best


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}") from None


def write_folder(folder: Path, tables: list[OutputTable], mark: bool, account: Account) -> None:
    """Write each table as a file. No old file goes before all the new ones are written."""
    with ExitStack() as stack:
        for table in tables:
            temporary = stack.enter_context(replacing(folder / f"{table.name}.csv"))
            write(temporary, table, mark)
        # The old PT is deleted first, and the stack puts the new one in place last. A folder with
        # no PT is refused, so an interruption cannot leave a readable mix of old and new tables.
        for name in ("PT", "ST", "AST", "TRANS", "DUE", "VARIANT"):
            (folder / f"{name}.csv").unlink(missing_ok=True)
    with suppress(OSError):  # one may be allowed to write to a folder but not to list it
        if others := _other_tables([folder / f"{table.name}.csv" for table in tables]):
            account.doubt(
                f"the folder also holds {others}, which will be read with the tables just written "
                "and may change the instance. Move that away, or write to an empty folder"
            )


def write(path: Path, table: OutputTable, mark: bool) -> None:
    """Write a CSV file. A byte-order ``mark`` makes Excel read names with accents rightly."""
    rows = chain([table.header], table.rows)
    encoding = "utf-8-sig" if mark else "utf-8"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [defuse(cell) if type(cell) is str else cell for cell in row] for row in rows
        )
