"""Telling an instance's format, and calling its reader."""

import re
from pathlib import Path

from dapfsp.errors import InputError, unknown
from dapfsp.formats import json_format, text
from dapfsp.formats.files import FilePath, decode, located, read_bytes, unix_lines
from dapfsp.formats.names import printable, stem
from dapfsp.formats.tabular import csv_files, tables, workbook
from dapfsp.instance import Instance
from dapfsp.schedule import is_whole
from dapfsp.size import MAX_TIME
from dapfsp.suites import SUITES, Suite

INPUT_FORMATS = ("json", "xlsx", "csv", *text.LAYOUTS)


def read(source: FilePath, *, input_format: str | None = None, scale: int = 1) -> Instance:
    """Read one instance.

    Parameters
    ----------
    source
        A file, a folder of CSV tables, ``"file#3"`` for the third instance in a file, or a
        suite's instance such as ``"large-hetero/N100-P30-F4-M5-1"``.
    input_format
        ``json``, ``xlsx``, ``csv``, ``taillard``, ``orlib``, ``dpfsp``, ``sdst`` or ``assembly``.
        By default the content tells.
    scale
        Every time in the file is multiplied by this, and must then be whole.
    """
    if member := suite_member(source):
        if scale != 1:
            raise InputError(f"--scale is for files, but {source} belongs to a suite")
        return member[0].build(member[1])
    instances = read_all(source, input_format=input_format, scale=scale)
    if len(instances) > 1:
        raise InputError(f"{source} holds {len(instances)} instances: choose one, as in {source}#1")
    return instances[0]


def suite_member(source: FilePath) -> tuple[Suite, str] | None:
    """The suite and the name, if ``source`` is ``suite/name`` and no such file exists."""
    suite, _, name = str(source).replace("\\", "/").partition("/")
    if suite not in SUITES or Path(source).exists() or "." in name:
        return None
    if name not in SUITES[suite].sizes:
        first, *_, last = SUITES[suite].sizes
        raise InputError(f"{source} is no instance: they run from {suite}/{first} to {last}")
    return SUITES[suite], name


def check_settings(input_format: str | None, scale: int) -> None:
    """Refuse a format or a scale that no file could be read with."""
    if input_format is not None and input_format.lower() not in INPUT_FORMATS:
        raise unknown("input format", input_format, INPUT_FORMATS)
    if not is_whole(scale) or not 1 <= scale <= MAX_TIME:
        raise InputError(f"the scale must be a whole number from 1 to {MAX_TIME:,}, not {scale}")


def read_all(path: FilePath, *, input_format: str | None = None, scale: int = 1) -> list[Instance]:
    """Every instance in a file or in a folder of CSV tables. The options are those of ``read``."""
    check_settings(input_format, scale)
    chosen = re.fullmatch(r"(.+)#(\d{1,9})", str(path))
    file = Path(chosen[1] if chosen and not Path(path).exists() else path)
    with located(file):
        if not file.exists():
            raise InputError(_not_found(file))
        instances = _parse(file, input_format and input_format.lower(), int(scale))
        if chosen is None or file == Path(path):
            return instances
        if not 1 <= int(chosen[2]) <= len(instances):
            raise InputError(f"its instances are #1 to #{len(instances)}, not #{chosen[2]}")
        return [instances[int(chosen[2]) - 1]]


def _not_found(path: Path) -> str:
    if len(path.parts) <= 2 and re.fullmatch(r"N\d+-P\d+-F\d+-M\d+-\d+", path.name):
        return f"no such file; write SUITE/{path.name}, with SUITE one of {', '.join(SUITES)}"
    return "no such file or folder"


def _parse(path: Path, input_format: str | None, scale: int) -> list[Instance]:
    if path.is_dir():
        name = printable(path.resolve().name)
        if not csv_files.holds_tables(path):
            raise InputError(
                "this folder is not one instance: it has no PT.csv, AT.csv or ASIG.csv"
            )
        return [tables.parse(csv_files.sheets_in(path), name, scale)]
    data = read_bytes(path)
    if workbook.is_workbook(data):
        return [tables.parse(workbook.sheets_in(data), stem(path), scale)]
    if input_format == "xlsx" or ".xlsx" in path.name.lower():
        raise InputError("this is no workbook, or it is damaged")
    if input_format == "csv" or (
        csv_files.is_table_file(path) and csv_files.holds_tables(path.parent)
    ):
        raise InputError(f"a CSV instance is a folder of tables: give {path.absolute().parent}")
    content = decode(data)
    del data
    return _parse_text(content, path, input_format, scale)


def _parse_text(content: str, path: Path, input_format: str | None, scale: int) -> list[Instance]:
    name = stem(path)
    named_json = ".json" in path.name.lower()
    if input_format is None and (named_json or json_format.start_of_json(content) is not None):
        input_format = "json"
    if input_format == "json":
        return json_format.parse(unix_lines(content), name, scale)
    instances = text.parse(content, input_format, scale)
    if len(instances) == 1:
        return [instances[0].replace(name=name)]
    return [one.replace(name=f"{name}-{count}") for count, one in enumerate(instances, 1)]
