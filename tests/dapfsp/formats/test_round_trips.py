import csv
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import example, given, settings
from hypothesis import strategies as st

import dapfsp
from dapfsp import InputError
from dapfsp.size import MAX_TIME
from tests.support import CASES, tiny_instance

pytestmark = pytest.mark.filterwarnings("error::dapfsp.errors.InputWarning")

PATHS = ("a.json", "a.xlsx", "a")
FORMULAS = ["=1+1", "@SUM(A1)", "-2+3", "<r></r></is><f>1</f><is><r></r>"]


@pytest.fixture
def named():
    return dapfsp.read(CASES / "worked-example.json").replace(
        machine_names=["Code", "Total"],
        job_names=FORMULAS,
        product_names=["0", 'Piñón; "x", y'],
        factory_names=["+a", "工厂"],
    )


def names(instance):
    return (
        instance.job_names,
        instance.machine_names,
        instance.product_names,
        instance.factory_names,
    )


@pytest.mark.parametrize("path", PATHS)
def test_every_format_keeps_the_hash(tmp_path, path):
    for seed in range(40):
        instance = tiny_instance(seed)
        if seed % 5 == 0:
            instance = instance.replace(assembly=[MAX_TIME] * instance.products)
        dapfsp.write(instance, tmp_path / path)
        assert dapfsp.read(tmp_path / path).content_hash == instance.content_hash, seed


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("size", [(200, 1, 1, 50), (60, 40, 1, 60), (50, 1, 40, 2)])
def test_many_members_are_not_taken_for_times(tmp_path, path, size):
    instance = dapfsp.generate(*size, setups=(0, 0), transport=(1, 99), objective="tardiness")
    dapfsp.write(instance, tmp_path / path)
    assert dapfsp.read(tmp_path / path) == instance


@pytest.mark.parametrize("path", PATHS)
def test_every_format_keeps_names(tmp_path, named, path):
    dapfsp.write(named, tmp_path / path)
    back = dapfsp.read(tmp_path / path)
    assert (back, names(back)) == (named, names(named))


WORDS = [
    "job",
    "time",
    "J1",
    "J2",
    "2",
    "1",
    "0",
    "start",
    "F2",
    "M1",
    "# a",
    "total",
    "to",
    "a",
    "A",
]
NAMES = st.lists(st.sampled_from(WORDS) | st.text(max_size=4), min_size=2, max_size=2, unique=True)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(NAMES, NAMES, NAMES, NAMES, st.sampled_from(PATHS))
@example(["job", "a"], ["product", "b"], ["F1", "F2"], ["M1", "Qty"], "a")
def test_any_names_keep_the_hash_or_are_refused_when_written(
    tmp_path_factory, jobs, products, factories, machines, path
):
    instance = dapfsp.generate(2, 2, 2, 2).replace(
        job_names=jobs, product_names=products, factory_names=factories, machine_names=machines
    )
    target = tmp_path_factory.mktemp("names") / path
    try:
        dapfsp.write(instance, target)
    except InputError as error:
        assert "JSON keeps them" in str(error)
    else:
        assert dapfsp.read(target) == instance


@pytest.mark.parametrize("path", PATHS[1:])
def test_past_the_row_limit_tables_become_matrices_and_go_on_in_more_sheets(
    tmp_path, monkeypatch, path
):
    for module in ("layout", "workbook"):
        monkeypatch.setattr(f"dapfsp.formats.tabular.{module}.EXCEL_ROWS", 20)
    instance = dapfsp.generate(6, 3, 2, 4)
    dapfsp.write(instance, tmp_path / path)
    assert dapfsp.read(tmp_path / path) == instance
    if path.endswith("xlsx"):
        heights = {sheet.title: sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / path)}
        assert [heights[name] for name in ("ST", "ST 2", "ST 3")] == [20, 20, 5]


def test_names_never_become_formulas(tmp_path, named):
    dapfsp.write(named, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    dapfsp.write(named, tmp_path / "a")
    for file in (tmp_path / "a").iterdir():
        rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        assert not [cell for row in rows for cell in row if cell[0] in "=+-@"]


@pytest.mark.parametrize("table", ["PT", "ST", "AT", "AST", "ASIG"])
@pytest.mark.parametrize("setups", [(1, 9), (0, 0)])
def test_an_exported_table_cut_after_any_row_is_refused(tmp_path, table, setups):
    dapfsp.write(dapfsp.generate(3, 2, 2, 2, setups=(1, 9) if "ST" in table else setups), tmp_path)
    lines = (tmp_path / f"{table}.csv").read_text().splitlines(keepends=True)
    for count in range(len(lines)):
        (tmp_path / f"{table}.csv").write_text("".join(lines[:count]))
        with pytest.raises(InputError):
            dapfsp.read(tmp_path)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize(
    "form", ["xlsx", "csv:Text - txt - csv (StarCalc):59,34,76,1,,0,true,,,,,-1"]
)
def test_what_libreoffice_saves_is_the_same_instance(tmp_path, named, form):
    dapfsp.write(named.replace(factory_names=["Bogotá", "Cúcuta"]), tmp_path / "book.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", form, "--outdir", "out"]
    subprocess.run([*command, "book.xlsx"], cwd=tmp_path, check=True, timeout=600)
    back = dapfsp.read(tmp_path / ("out/book.xlsx" if form == "xlsx" else "out"))
    assert (back, back.job_names) == (named, named.job_names)


def edited(tmp_path, edit):
    """The worked example as a workbook, changed through openpyxl."""
    path = tmp_path / "a.xlsx"
    dapfsp.write(dapfsp.read(CASES / "worked-example.json"), path)
    book = openpyxl.load_workbook(path)
    edit(book["PT"])
    book.save(path)
    return path


def test_a_merged_label_belongs_to_all_its_rows(tmp_path):
    path = edited(tmp_path, lambda sheet: sheet.merge_cells("A2:A9"))
    assert dapfsp.read(path) == dapfsp.read(CASES / "worked-example.json")


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("XFD1048576", 1, "stray cells far from its tables"),
        ("D3", True, "cell D3 is 'True'"),
        ("D3", "=1+1", "cell D3 holds a formula that was never calculated"),
        ("D3", "#N/A", "cell D3 holds the Excel error #N/A"),
    ],
)
def test_an_odd_cell_is_refused(tmp_path, cell, value, message):
    with pytest.raises(InputError, match=message):
        dapfsp.read(edited(tmp_path, lambda sheet: sheet.__setitem__(cell, value)))


def test_a_formula_that_was_never_calculated_is_not_read_as_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name, cell in ("PT", "=1+1"), ("AT", 1), ("ASIG", 1):
            book.add_worksheet(name).write(0, 0, cell)
    with pytest.raises(InputError, match="never calculated"):
        dapfsp.read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "row",
    [
        b"<row><c s='0' r='XFD1048576'><v>1</v></c></row>",
        b'<row r="1048576">' + b"<c/>" * 100 + b"<c><v>1</v></c></row>",
    ],
    ids=["quotes", "no reference"],
)
def test_a_stray_cell_is_found_however_its_xml_is_spelled(tmp_path, row):
    source = zipfile.ZipFile(edited(tmp_path, lambda sheet: None))
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"</sheetData>", row + b"</sheetData>"))
    with pytest.raises(InputError, match="stray cells"):
        dapfsp.read(tmp_path / "b.xlsx")


def test_a_used_range_of_the_whole_sheet_without_values_does_no_harm(tmp_path):
    path = edited(tmp_path, lambda sheet: setattr(sheet["XFD1048576"], "number_format", "0.0"))
    assert dapfsp.read(path) == dapfsp.read(CASES / "worked-example.json")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    path = edited(tmp_path, lambda sheet: None)
    monkeypatch.setattr("dapfsp.formats.files.MAX_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="larger than the limit"):
        dapfsp.read(path)
