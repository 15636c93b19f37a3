"""Finding the formulas of a workbook that failed or were never calculated.

calamine gives such a cell as empty or as 0, which could pass for a gap or a time.
"""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol

from dapfsp.errors import InputError
from dapfsp.formats.cells import UNCALCULATED
from dapfsp.formats.tabular.sheet import Faults

_FAULTY_CELL = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"(?: s="\d+")?'
    rb'(?: t="e"[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>(#[^<]{1,20})</v>'
    rb"|><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)"
)


def failed_formulas(archive: ZipFile, members: dict[str, str]) -> dict[str, Faults]:
    """The faults of each sheet. ``members`` are the archive's names, by their plain spelling."""
    book = archive.read(members["xl/workbook.xml"])
    # Libraries that cannot calculate ask for a calculation on opening, and store 0 until then.
    stores_zeros = b'fullCalcOnLoad="1"' in book
    faults = {plain: _faults(archive.read(name), stores_zeros) for plain, name in members.items()}
    if not any(faults.values()):
        return {}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower().removeprefix("/") for link in links}
    return {
        sheet.get("name", ""): faults.get("xl/" + targets[link].removeprefix("xl/"), {})
        for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _faults(xml: bytes, stores_zeros: bool) -> Faults:
    if stores_zeros and b"</f><v>0</v>" in xml:
        raise InputError("its formulas were never calculated: open it and save it")
    faults: Faults = {}
    for cell, error in _FAULTY_CELL.findall(xml) if b't="e"' in xml or b"</f>" in xml else ():
        row, column = xl_cell_to_rowcol(cell.decode())
        faults.setdefault(row, {})[column] = error.decode(errors="replace") or UNCALCULATED
    return faults
