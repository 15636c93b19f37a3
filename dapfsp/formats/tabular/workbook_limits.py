"""Refusing a workbook before calamine allocates for it.

calamine keeps a sheet as a full rectangle at 32 bytes a cell, so one stray cell in the last row and
column asks for 550 GB, and a failed allocation ends the process without an exception.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from dapfsp.errors import InputError
from dapfsp.formats.cells import UNCALCULATED
from dapfsp.formats.files import PIECE, NotAnInstance, check_bytes
from dapfsp.formats.tabular.sheet import letters

MAX_EMPTY_CELLS = 20_000_000

Faults = dict[int, dict[int, str]]  # what a cell shows, by row from 1 and column from 0

_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"(?: [st]="\w+"){0,2}(/?)>')
_ANY_CELL = re.compile(rb"""<(?:[^\s<>/:]+:)?(c|row)(\s(?:[^<>"'/]|"[^"]*"|'[^']*')*+)?(/?)>""")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)""")
_FAULTY_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?: s="\d+")?'
    rb'(?: t="e"[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>(#[^<]{1,20})</v>'
    rb"|><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)"
)
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?0*\d{9}""")


def check_archive(data: bytes) -> dict[str, Faults]:
    """Refuse an archive that is no .xlsx, unpacks past the limit, or has a nearly empty sheet.

    The same pass finds each sheet's failed formulas, which calamine gives as empty cells.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.bin" in names or "content.xml" in names:
        raise InputError("only .xlsx workbooks are read: save this one as .xlsx")
    if "xl/workbook.xml" not in names:
        raise NotAnInstance("this archive is no workbook: unpack it first")
    # zipfile stops at a member's stated size and then fails its checksum, so the sizes are true.
    check_bytes(sum(member.file_size for member in archive.infolist()))
    uncalculated = b'fullCalcOnLoad="1"' in archive.read(names["xl/workbook.xml"])
    faults: dict[str, Faults] = {}
    for member in archive.infolist():
        extent = _Extent()
        with archive.open(member) as file:
            for piece in _whole_tags(file):
                extent.add(piece)
                _add_faults(piece, faults.setdefault(member.filename.lower(), {}))
                if _STRING_COUNT.search(piece):
                    raise InputError("the workbook claims an impossible number of texts")
                # Libraries that cannot calculate store 0 as the result of every formula.
                if uncalculated and b"</f><v>0</v>" in piece:
                    raise InputError("its formulas were never calculated: open it and save it")
        extent.check(member.filename)
    if not any(faults.values()):
        return {}
    return {name: faults.get(member, {}) for name, member in _members(archive, names).items()}


def _add_faults(xml: bytes, faults: Faults) -> None:
    if b't="e"' in xml or b"</f>" in xml:
        for column, row, error in _FAULTY_CELL.findall(xml):
            text = error.decode(errors="replace") or UNCALCULATED
            faults.setdefault(int(row), {})[_column(column) - 1] = text


def _members(archive: zipfile.ZipFile, names: dict[str, str]) -> dict[str, str]:
    """The archive's member for each sheet's name."""
    links = ElementTree.fromstring(archive.read(names["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    book = ElementTree.fromstring(archive.read(names["xl/workbook.xml"]))
    return {
        sheet.get("name", ""): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _whole_tags(file: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while piece := file.read(PIECE):
        head, mark, tail = (rest + piece).rpartition(b"<")
        rest = mark + tail if mark else b""
        if len(rest) > PIECE:
            raise InputError("the workbook holds a tag or a text of several megabytes")
        yield head
    yield rest


class _Extent:
    """How far the filled cells of a sheet reach."""

    def __init__(self) -> None:
        self.cells = self.height = self.width = self.row = self.column = 0

    def add(self, xml: bytes) -> None:
        usual = _USUAL_CELL.findall(xml)
        tags = sum(map(xml.count, (b"<c ", b"<c>", b"<c/", b"<c\t", b"<c\n", b"<c\r")))
        if not usual or len(usual) != tags or re.search(rb":c[\s>]", xml):
            self._add_slowly(xml)
        elif filled := [cell for cell in usual if not cell[2]]:
            self.cells += len(filled)
            self.width = max(self.width, *map(_column, {cell[0] for cell in filled}))
            self.height = max(self.height, *map(int, {cell[1] for cell in filled}))
            self.row, self.column = self.height, self.width

    def _add_slowly(self, xml: bytes) -> None:
        """Any XML that is allowed: prefixes, other quotes, and cells that do not say where."""
        for tag, attributes, empty in _ANY_CELL.findall(xml):
            reference = _REFERENCE.search(attributes)
            name, digits = reference.groups() if reference else (b"", b"")
            if tag == b"row":
                self.row, self.column = int(digits[-18:] or self.row + 1), 0
                continue
            self.column = _column(name.upper()[:12]) if name else self.column + 1
            if not empty:
                self.cells += 1
                self.width = max(self.width, self.column)
                self.height = max(self.height, int(digits[-18:] or self.row))

    def check(self, member: str) -> None:
        if self.height * self.width > 2 * self.cells + MAX_EMPTY_CELLS:
            raise InputError(
                f"{member} has {self.cells:,} cells but reaches row {self.height:,} and column "
                f"{letters(self.width - 1)}: delete the stray cells far from the table"
            )


def _column(name: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(name)))
