"""Telling an instance's format, and calling its reader."""

import re
from collections.abc import Mapping
from pathlib import Path

from dapfsp.benchmarks.suites import SUITES, Suite
from dapfsp.errors import InputError
from dapfsp.formats import json_format, text
from dapfsp.formats.account import Account
from dapfsp.formats.draft import Draft
from dapfsp.formats.files import FilePath, NotAnInstance, decode, located, read_bytes, unix_lines
from dapfsp.formats.names import printable, stem
from dapfsp.formats.options import UNUSED_ENERGY, GivenEnergy, ReadOptions
from dapfsp.formats.tabular import csv_files, parsing, recognition, workbook
from dapfsp.instance import Instance
from dapfsp.variants import ENERGY

_PROGRAM_DATA = re.compile(
    r"\w\s*=\s*(\[|array2d)|^\s*(param\b[^;]*:=|table \w+\()|\A\s*<", re.I | re.M
)

Reading = tuple[list[Instance], Account]
_Drafts = tuple[list[Draft], Account]


def read(
    source: FilePath,
    *,
    input_format: str | None = None,
    scale: int = 1,
    columns: Mapping[str, str] | None = None,
    objective: str | None = None,
    constraint: str | None = None,
    tardiness_factor: float | None = None,
    due_range: float | None = None,
    energy: GivenEnergy | None = None,
) -> Instance:
    """Read one instance.

    Parameters
    ----------
    source
        A file, a folder of CSV tables, ``"file#3"`` for the third instance in a file, or a
        suite's instance such as ``"large-hetero/N100-P30-F4-M5-1"``.
    input_format
        One of ``INPUT_FORMATS``, such as ``job-rows`` or ``taillard``.
        By default the content tells.
    scale
        Every time in the file is multiplied by this, and must then be whole.
    columns
        What a table's columns are, such as ``{"d": "due"}``. The roles are ``job``, ``product``,
        ``factory``, ``machine``, ``due``, ``weight``, ``transport``, ``assembly`` and ``ignore``.
    objective
        It replaces the instance's own. Several are written as in ``"makespan,energy"``.
    constraint
        It replaces the instance's own, and ``"none"`` lifts that.
    tardiness_factor, due_range
        If the instance has no due dates, draw them as :func:`dapfsp.generate` does.
    energy
        An energy model in place of the instance's own: a dictionary, or a JSON file with one.

    Warns
    -----
    dapfsp.errors.InputWarning
        If numbers of the file were left out, or if the file may mean something else.
    """
    options = input_format, scale, columns, objective, constraint, tardiness_factor, due_range
    instances, account = read_with_account(source, ReadOptions(*options, energy))
    if len(instances) > 1:
        raise InputError(f"{source} holds {len(instances)} instances: choose one, as in {source}#1")
    account.warn(source)
    return instances[0]


def read_all(
    path: FilePath,
    *,
    input_format: str | None = None,
    scale: int = 1,
    columns: Mapping[str, str] | None = None,
    objective: str | None = None,
    constraint: str | None = None,
    tardiness_factor: float | None = None,
    due_range: float | None = None,
    energy: GivenEnergy | None = None,
) -> list[Instance]:
    """A list of all the instances in a file.

    Parameters
    ----------
    path
        A file, or a folder of CSV tables.
    input_format, scale, columns, objective, constraint, tardiness_factor, due_range, energy
        As in :func:`dapfsp.read`.
    """
    options = input_format, scale, columns, objective, constraint, tardiness_factor, due_range
    instances, account = read_with_account(path, ReadOptions(*options, energy))
    account.warn(path)
    return instances


def read_with_account(source: FilePath, options: ReadOptions) -> Reading:
    """The instances of a file or the one of a suite, and the account of them. It does not warn."""
    if (member := suite_member(source)) is None:
        reading = read_file(source, options)
    elif options.scale != 1:
        raise InputError(f"--scale is for files, but {source} belongs to a suite")
    else:
        suite, name = member
        account = Account(f"generated, of the suite {suite.name}")
        reading = [options.applied_to(suite.build(name))], account
    options.columns.check_found()
    if options.energy is not None and ENERGY not in reading[0][0].objectives:
        reading[1].assume(UNUSED_ENERGY)
    return reading


def suite_member(source: FilePath) -> tuple[Suite, str] | None:
    """The suite and the name, if ``source`` is ``suite/name`` and no such file exists."""
    suite, _, name = str(source).replace("\\", "/").partition("/")
    if suite not in SUITES or _file_and_choice(source)[0].exists() or "." in name:
        return None
    names = SUITES[suite].sizes
    if spelled := next((one for one in names if one.casefold() == name.casefold()), None):
        return SUITES[suite], spelled
    first, *_, last = names
    raise InputError(
        f"{source} is no file, and no instance of the suite: "
        f"they run from {suite}/{first} to {last}"
    )


def read_file(path: FilePath, options: ReadOptions) -> Reading:
    """The instances of a file or of a folder of CSV tables, and the account of them."""
    file, choice = _file_and_choice(path)
    with located(file):
        if not file.exists():
            raise InputError(_not_found(file))
        others = csv_files.neighbours(file)
        drafts, account = _parse_folder(file, options) if file.is_dir() else _parse(file, options)
        if others:
            account.doubt(f"it was read without {others} beside it: to read all, give the folder")
        chosen = drafts if choice is None else [_chosen(drafts, choice)]
        return [draft.finish(options, account) for draft in chosen], account


def _file_and_choice(path: FilePath) -> tuple[Path, str | None]:
    """``file#3`` and ``file#car1`` choose one instance of a file."""
    chosen = re.fullmatch(r"(.+)#([\w.-]{1,99})", str(path))
    is_choice = chosen and not Path(path).exists()
    return (Path(chosen[1]), chosen[2]) if chosen and is_choice else (Path(path), None)


def _chosen(drafts: list[Draft], choice: str) -> Draft:
    if choice.isdecimal() and 1 <= int(choice) <= len(drafts):
        return drafts[int(choice) - 1]
    for draft in drafts:
        if draft.instance.name.casefold() == choice.casefold():
            return draft
    raise InputError(f"its instances are #1 to #{len(drafts)}, not #{choice}")


def _not_found(path: Path) -> str:
    if len(path.parts) <= 2 and re.fullmatch(r"N\d+-P\d+-F\d+-M\d+-\d+", path.name):
        return f"no such file; write SUITE/{path.name}, with SUITE one of {', '.join(SUITES)}"
    return "no such file or folder"


def _parse(path: Path, options: ReadOptions) -> _Drafts:
    input_format, scale, data = options.input_format, options.scale, read_bytes(path)
    if workbook.is_workbook(data):
        return parsing.parse(workbook.sheets_in(data), stem(path), options, "xlsx")
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    if input_format == "xlsx" or extension == ".xlsx":
        raise InputError("this is no workbook, or it is damaged")
    content = decode(data)
    del data
    is_json = extension == ".json" or json_format.start_of_json(content) is not None
    if input_format == "json" or (input_format is None and is_json):
        return json_format.parse(unix_lines(content), stem(path), scale)
    if input_format not in (None, "csv"):
        return text.parse(content, stem(path), input_format, scale)
    # Without a header such as "job, M1", the text layouts are tried first and a table second.
    sheet = csv_files.sheet_of(path, content)
    rows = recognition.first_rows(sheet) if any(map(str.isalpha, content[:2000])) else []
    if input_format is None and not recognition.is_headed(rows, options.columns):
        try:
            return text.parse(content, stem(path), None, scale)
        except InputError as error:
            rows = recognition.first_rows(sheet)
            bare = extension in (".csv", ".tsv") or text.is_bare_matrix(rows)
            if objection := recognition.objection(rows, bare, options.columns):
                raise _refusal(error, objection, content[:5000]) from None
    return parsing.parse([sheet._replace(name="PT")], stem(path), options, "csv")


def _parse_folder(folder: Path, options: ReadOptions) -> _Drafts:
    if not csv_files.holds_tables(folder):
        raise InputError("this folder is not one instance: it has no PT.csv, AT.csv or ASIG.csv")
    name = printable(folder.resolve().name)
    drafts, account = parsing.parse(csv_files.sheets_in(folder), name, options, "csv")
    csv_files.account_for_other_files(folder, account)
    return drafts, account


def _refusal(error: InputError, objection: str, start: str) -> InputError:
    """The best error for a file that is neither in a text layout nor a table."""
    if _PROGRAM_DATA.search(start):
        return type(error)(
            "this seems to be data for a program such as MiniZinc or AMPL, or XML, which is not "
            "read: save the times as a table such as job, M1, M2, or as rows below the counts 'n m'"
        )
    is_other = isinstance(error, NotAnInstance)
    return NotAnInstance(f"this is no instance: {objection}") if is_other else error
