"""Workbooks as sheets, through calamine, and tables as a workbook, through XlsxWriter."""

import io
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from dapfsp.errors import InputError
from dapfsp.formats.files import NotAnInstance, check_bytes
from dapfsp.formats.tabular.layout import EXCEL_ROWS, OutputTable
from dapfsp.formats.tabular.sheet import Faults, Grid, Row, Sheet
from dapfsp.system.output import replacing

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SHEET_CELLS = 2_000_000  # a sheet is loaded whole, so a long table goes on several
_BYTES_A_CELL = 30


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets_in(data: bytes) -> list[Sheet]:
    """The worksheets of a workbook."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    from dapfsp.formats.tabular.formulas import failed_formulas

    if data.startswith(_OLD_EXCEL):
        raise InputError("this is an old .xls file or has a password: save it as a plain .xlsx")
    with _reporting_damage():
        archive = ZipFile(io.BytesIO(data))
        members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "xl/workbook.bin" in members or "content.xml" in members:
            raise InputError("only .xlsx workbooks are read: save this one as .xlsx")
        if "xl/workbook.xml" not in members:
            raise NotAnInstance("this archive is no workbook: unpack it first")
        check_bytes(sum(member.file_size for member in archive.infolist()))
        faults = failed_formulas(archive, members)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return [Sheet(name, partial(_open, book, name, faults.get(name, {}))) for name in names]


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # zipfile raises many kinds, and a Rust panic is no Exception
        is_sparse = "limit" in str(error)  # calamine holds a sheet as one full rectangle
        cause = "has stray cells far from its tables" if is_sparse else "is damaged or cut off"
        raise InputError(f"the workbook {cause} ({error})") from None


def _open(book: Any, name: str, faults: Faults) -> Grid:
    return _rows(book, name, faults), False


def _rows(book: Any, name: str, faults: Faults) -> Iterator[Row]:
    with _reporting_damage():
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        merged = sheet.merged_cell_ranges or ()
    if sheet.start is None:
        return
    # A label merged down several rows belongs to each of them.
    ends = {(top, left): bottom for (top, left), (bottom, right) in merged if left == right}
    columns = {left for _, left in ends}
    carried: dict[int, tuple[int, Any]] = {}
    margin = [""] * sheet.start[1]  # calamine leaves out the empty columns on the left
    for index, row in enumerate(sheet.iter_rows()):
        cells = margin + row
        for column in columns and columns.intersection(range(len(cells))):
            if (index, column) in ends:
                carried[column] = ends[index, column], cells[column]
            elif column in carried and index <= carried[column][0]:
                cells[column] = carried[column][1]
        for column, text in faults.get(index, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        yield index + 1, cells


def write(path: Path, tables: list[OutputTable]) -> None:
    """Write a sheet for each table. A long one goes on in ``ST 2``, ``ST 3`` and so on."""
    import xlsxwriter

    check_bytes(_BYTES_A_CELL * sum(table.height * len(table.header) for table in tables))
    # The archive is packed in memory: one that fails half-way on a disk prints a traceback.
    with replacing(path) as temporary, TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": scratch}
        book = xlsxwriter.Workbook(packed := io.BytesIO(), options)
        bold = book.add_format({"bold": True})
        for table in tables:
            height = min(EXCEL_ROWS - 1, _SHEET_CELLS // len(table.header))
            for part, first in enumerate(table.rows, 1):
                sheet = book.add_worksheet(table.name + (f" {part}" if part > 1 else ""))
                sheet.freeze_panes(1, 0)
                _write_row(sheet, 0, table.header, bold)
                for index, row in enumerate(chain([first], islice(table.rows, height - 1)), 1):
                    _write_row(sheet, index, row, None)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            # This closes the unfinished archive now. Closed after its buffer, it would complain.
            traceback.clear_frames(error.args[0].__traceback__)
            raise error.args[0] from None
        temporary.write_bytes(packed.getvalue())


def _write_row(sheet: Any, index: int, cells: Any, style: Any) -> None:
    for column, cell in enumerate(cells):
        if type(cell) is not str:
            sheet.write_number(index, column, cell, style)
        else:
            # write_string never makes a formula, but it takes <r>...</r> as raw XML.
            text = cell.encode(errors="replace").decode()
            sheet.write_string(index, column, f"{text} " if text.endswith("</r>") else text, style)
