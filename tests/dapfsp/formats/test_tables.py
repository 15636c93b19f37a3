"""Tables as people type them, each tried as a CSV folder and as a workbook."""

import csv
import re

import openpyxl
import pytest

import dapfsp
from dapfsp import InputError, Instance
from dapfsp.errors import InputWarning
from tests.remarks import remarks

PT = [[5, 8], [7, 2], [4, 6]]
ST = [[[1, 2, 3], [0, 4, 5], [6, 0, 7], [8, 9, 0]], [[9, 8, 7], [0, 6, 5], [4, 0, 3], [2, 1, 0]]]
PLAIN = Instance([PT], product=[0, 1, 1], assembly=[10, 20])
WITH_ST = PLAIN.replace(setup=[ST])
WITH_AST = PLAIN.replace(assembly_setup=[[1, 2], [0, 3], [4, 0]])
TWO = PLAIN.replace(processing=[PT, [[9, 1], [2, 2], [3, 3]]], setup=None)
RECORDS = "1,1,5/1,2,8/2,1,7/2,2,2/3,1,4/3,2,6"
BASE = {
    "PT": f"job,machine,time/{RECORDS}",
    "AT": "product,time/1,10/2,20",
    "ASIG": "job,product/1,1/2,2/3,2",
}
FIRST, SECOND = "1,2,3/0,4,5/6,0,7/8,9,0", "9,8,7/0,6,5/4,0,3/2,1,0"
LABELLED = (
    "machine,previous,1,2,3/1,0,1,2,3/1,1,,4,5/1,2,6,-,7/1,3,8,9,999/"
    "2,start,9,8,7/2,1,0,6,5/2,2,4,0,3/2,3,2,1,0"
)
NAMED = "job,Cut,Weld/1,5,8/2,7,2/3,4,6"
PARTS = "Part,Product,Cut,Weld/Leg,A,5,8/Top,B,7,2/Rail,B,4,6"
SOUTH = "job,Cut,Weld/1,9,1/2,2,2/3,3,3"
BY_NAME = f"Máquina Cut/{FIRST}/Máquina Weld/{SECOND}"
TURNED = "{},P1,P2/P1,,4/P2,3,"
NO_INITIAL = PLAIN.replace(assembly_setup=[[0, 0], [0, 3], [4, 0]])
SINGLE = {"PT": None, "AT": None, "ASIG": None}

pytestmark = pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")


def save_workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    book.save(path)


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def read(changes, **options):
        sheets = {
            name: [row.split(",") for row in text.split("/")]
            for name, text in (BASE | changes).items()
            if text is not None
        }
        if request.param == "xlsx":
            save_workbook(tmp_path / "mine.XLSX", sheets)
            return dapfsp.read(tmp_path / "mine.XLSX", **options)
        for name, rows in sheets.items():
            with (tmp_path / f"{name}.CSV").open("w", encoding="cp1252", newline="") as file:
                csv.writer(file, delimiter=";").writerows(rows)
        return dapfsp.read(tmp_path, **options)

    return read


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, PLAIN),
        ({"PT": "Tiempo (min),MÁQUINA,Trabajo/6,2,3/5,1,1/8,2,1/7,1,2/2,2,2/4,1,3"}, PLAIN),
        ({"PT": f"My shop/Jobs,3//job,machine,time,note/{RECORDS},urgent/,,/Source: me"}, PLAIN),
        ({"PT": f"j,i,PT/{RECORDS}"}, PLAIN),
        ({"PT": "job,1,2/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": "/,job \\ machine,M1,M2/,J3,4,6/,J1,5,8/,J2,7,2"}, PLAIN),
        ({"PT": "job,E,F/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": "job,Machine,Machine/,Cut,Weld/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": "job,Cut,Assembly/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": "job,Cut,Code station/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": "job,Cut,Code/1,5,8/2,7,2/3,4,6", "SIZE": "machines,2"}, PLAIN),
        ({"PT": NAMED.replace("Weld", "Qty"), "ST": BY_NAME.replace("Weld", "Qty")}, WITH_ST),
        ({"PT": PARTS, "AT": "product,time/A,10/B,20", "ASIG": None}, PLAIN),
        (SINGLE | {"PT": PARTS}, PLAIN.replace(assembly=[0, 0])),
        (
            SINGLE | {"PT": "job,Product,Cut,Weld,Assembly time/1,A,5,8,10/2,B,7,2,/3,B,4,6,20"},
            PLAIN,
        ),
        ({"PT": ",1,2/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": ",J1,J2,J3/M1,5,7,4/M2,8,2,6"}, PLAIN),
        ({"PT": "M1,M2/5,8/7,2/4,6"}, PLAIN),
        ({"PT": "J1,5,8/J2,7,2/J3,4,6"}, PLAIN),
        ({"PT": "Times of N3-P2-F4-M2/5,8/7,2/4,6"}, PLAIN),
        ({"PT": None, "Tiempos de procesamiento": "5,8/7,2/4,6", "Notes": "1,2/3,4"}, PLAIN),
        ({"AT": "10/20", "ASIG": "1/2/2"}, PLAIN),
        ({"AT": "10,20", "ASIG": "1,2,2"}, PLAIN),
        ({"AT": "P1,P2/10,20", "ASIG": "1,0/0,1/0,1"}, PLAIN),
        ({"AT": "product,1,2/time,10,20", "ASIG": "job,P1,P2/1,x,/2,,x/3,0,1"}, PLAIN),
        ({"AT": "P2,20/P1,10", "ASIG": "product,1,2,3/1,1,0,0/2,0,1,1"}, PLAIN),
        ({"ASIG": "job,product,value/1,1,1/1,2,0/2,2,1/3,2,1"}, PLAIN),
        ({"ST": LABELLED}, WITH_ST),
        ({"ST": f"{FIRST}//{SECOND}"}, WITH_ST),
        ({"ST": f"Machine 2/{SECOND}/Máquina,1/{FIRST}"}, WITH_ST),
        ({"ST M1": FIRST, "ST_M2": SECOND}, WITH_ST),
        ({"AST": "from,to,time/0,1,1/0,2,2/1,2,3/2,1,4"}, WITH_AST),
        ({"AST": "product,P1,P2/inicio,1,2/P1,,3/P2,4,"}, WITH_AST),
        ({"AST": ",1,2/0,1,2/1,0,3/2,4,0"}, WITH_AST),
        ({"AST": "1,2/0,3/4,0"}, WITH_AST),
        ({"AST": "-,3/4,-"}, PLAIN.replace(assembly_setup=[[0, 0], [0, 3], [4, 0]])),
        ({"PT": "Factory 1/5,8/7,2/4,6//Factory 2/9,1/2,2/3,3"}, TWO),
        ({"PT": "Factory: North/5,8/7,2/4,6//Factory: South/9,1/2,2/3,3"}, TWO),
        ({"PT": None, "PT F1": "5,8/7,2/4,6", "PT F2": "9,1/2,2/3,3"}, TWO),
        ({"PT": "job,machine,F1,F2/1,1,5,9/1,2,8,1/2,1,7,2/2,2,2,2/3,1,4,3/3,2,6,3"}, TWO),
        ({"PT": "Máquina,M1,M2/J1,5,8/J2,7,2/J3,4,6"}, PLAIN),
        ({"PT": "Task,Job 1,Job 2,Job 3/M1,5,7,4/M2,8,2,6"}, PLAIN),
        ({"PT": NAMED.replace("job", "Part no."), "ASIG": "Orden,Producto/1,1/2,2/3,2"}, PLAIN),
        ({"PT": f"Machine times/{NAMED}//Datos propios"}, PLAIN),
        ({"PT": "job,Machines,/,Cut,Weld/1,5,8/2,7,2/3,4,6"}, PLAIN),
        ({"PT": "job,Machine,/,1,2/1,5,8/2,7,2/3,4,6"}, PLAIN),
        (
            {"PT": f"Planta Norte/{NAMED}", "SIZE": "plants,2"},
            PLAIN.replace(processing=[PT] * 2, setup=None),
        ),
        ({"PT": f"Plant North/{NAMED}/Tiempos de proceso - Fábrica Sur (min)/{SOUTH}"}, TWO),
        (
            {
                "PT": "job,Cut,Weld,Total/Planta A/1,5,8,13/2,7,2,9/3,4,6,10/"
                "Planta B/1,9,1,10/2,2,2,4/3,3,3,6"
            },
            TWO,
        ),
        ({"PT": None, "PT Planta Norte": NAMED, "PT_planta_Sur": SOUTH}, TWO),
        ({"PT": None, "Planta Norte": NAMED, "Planta Sur": SOUTH}, TWO),
        ({"PT": ",Factory 1,,Factory 2,/job,M1,M2,M1,M2/1,5,8,9,1/2,7,2,2,2/3,4,6,3,3"}, TWO),
        (
            {
                "PT": "job,Plant A,,,Plant B,,/,Cut,Weld,Total,Cut,Weld,Total/"
                "1,5,8,13,9,1,10/2,7,2,9,2,2,4/3,4,6,10,3,3,6"
            },
            TWO,
        ),
        (
            {"PT": "job,Cut,,Weld,/,Plant A,Plant B,Plant A,Plant B/1,5,9,8,1/2,7,2,2,2/3,4,3,6,3"},
            TWO,
        ),
        ({"PT": NAMED.replace("Weld", "Weld (min)"), "ST": BY_NAME}, WITH_ST),
        ({"PT": NAMED, "Matriz de alistamiento": BY_NAME}, WITH_ST),
        ({"PT": NAMED, "ST": BY_NAME.replace("Máquina ", "")}, WITH_ST),
        ({"AST": "De,A,Minutos/0,1,1/0,2,2/1,2,3/2,1,4"}, WITH_AST),
        ({"AST": "product,start,P1,P2/P1,1,,4/P2,2,3,"}, WITH_AST),
        ({"AST": TURNED.format("A \\ De")}, NO_INITIAL),
        ({"AST": TURNED.format("Siguiente - Anterior")}, NO_INITIAL),
        ({"AST": TURNED.format("Product \\ Previous product")}, NO_INITIAL),
        ({"AST": ",From/" + TURNED.format("To")}, NO_INITIAL),
        ({"AST": ",From,/" + TURNED.format("")}, NO_INITIAL),
        ({"AST": "From \\ To,P1,P2/P1,,3/P2,4,"}, NO_INITIAL),
        ({"AST": "From,To,/,P1,P2/P1,,3/P2,4,"}, NO_INITIAL),
        (SINGLE | {"PT": NAMED}, Instance([PT])),
        (
            SINGLE
            | {"PT": "job,Cut/Sku,5/Assembly,7"}
            | {"ST": "Machine: Cut/from,Sku,Assembly/0,1,2/Sku,0,3/Assembly,4,0"},
            Instance([[[5], [7]]], setup=[[[[1, 2], [0, 3], [4, 0]]]]),
        ),
        (SINGLE | {"PT": NAMED, "ST": BY_NAME}, Instance([PT], setup=[ST])),
        ({"SIZE": "factories,3"}, PLAIN.replace(processing=[PT] * 3, setup=None)),
        (
            {"SIZE": "Fábricas,Trabajos/2,3", "ST": LABELLED},
            PLAIN.replace(processing=[PT] * 2, setup=[ST] * 2),
        ),
        (
            {"ST F1": LABELLED, "ST F2": f"{SECOND}/{FIRST}"},
            PLAIN.replace(processing=[PT] * 2, setup=[ST, ST[::-1]]),
        ),
    ],
)
def test_an_ordinary_form_gives_the_right_instance(read, changes, expected):
    assert read(changes) == expected


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"PT": "job,M1,M2,Tiempo total/1,5,8,13/2,7,2,9/3,4,6,10"}, "'Tiempo total'"),
        ({"PT": "Código,job,Qty,Cut,Weld/71,1,2,5,8/72,2,1,7,2/73,3,1,4,6"}, "'Código'.*'Qty'"),
        ({"PT": "job,Material,1,2,Priority/1,tin,5,8,9/2,oak,7,2,9/3,tin,4,6,9"}, "'Priority'"),
        ({"PT": "job,Cut,Weld,product/1,5,8,1/2,7,2,2/3,4,6,2"}, "'product'"),
        ({"PT": ",M1,M2,Sum/J1,5,8,13/J2,7,2,9/J3,4,6,10/Sum,16,16,32"}, "Sum 16.*'Sum'"),
        ({"PT": "machine,1,2,3/Cut,5,7,4/Weld,8,2,6/Fecha de pedido,9,9,9"}, "Fecha de pedido"),
        ({"PT": f"{NAMED}/,16,16/Promedio,5.33,5.33/Fuente:,planta"}, "16 16.*Promedio"),
        ({"PT": f"Week,12/job,machine,time,cost/{RECORDS},40/TOTAL,,32"}, "Week 12.*TOTAL.*'cost'"),
        ({"PT": "job,Material,Cut,Weld/1,tin,5,8/2,oak,7,2/3,tin,4,6"}, "'Material'"),
        ({"PT": "job,No,Cut,Weld/1,1,5,8/2,2,7,2/3,3,4,6"}, "'No'"),
        ({"PT": "job,Cut,Weld/Total,16,16/1,5,8/2,7,2/3,4,6/Max,7,8/Min,4,2"}, "Total.*Max.*Min"),
        ({"PT": "job,Cut,Weld/1,5,8/Subtotal,5,8/2,7,2/3,4,6/Subtotal,11,8"}, "5 8.*11 8"),
        ({"PT": "job,machine,time/1,1,5/1,2,8/2,1,7/2,2,2/3,1,4/3,2,6/Sum,2,16"}, "Sum 2 16"),
        ({"PT": f"{NAMED}/Total,,32/Mean,#REF!,#REF!/Average,5,5"}, "Total 32.*Mean.*Average"),
        ({"PT": "job,Cut,Weld,Total/1,5,8,/2,7,2,/3,4,6,/Total,,,32"}, "Total 32"),
        ({"AT": "product,time/1,10/2,20/Total,30"}, "Total 30"),
        ({"ASIG": "job,1,2,Total/1,1,0,1/2,0,1,1/3,0,1,1/Total,1,2,3"}, "Total 1 2 3"),
        ({"ASIG": "job,product,units/1,1,4/2,2,1/3,2,1"}, "'units'"),
        ({"PT": f"Order,38,41/F1/{NAMED}"}, "Order 38 41"),
        ({"SIZE": "jobs,3/Sites,2"}, "SIZE.*'2"),
        ({"Costos": NAMED, "Demanda": "Early,8/Late,8"}, "Costos.*Demanda"),
        ({"Notes": LABELLED}, "left out .*Notes"),
    ],
)
def test_numbers_that_are_left_out_are_named(read, changes, named):
    with remarks() as told:
        assert read(changes) == PLAIN
    assert re.search(named, told[0])


def test_a_job_named_total_is_kept_where_another_table_knows_it(read):
    changes = {"PT": "job,1,2/a,5,8/b,7,2/Total,4,6", "ASIG": "job,product/a,1/b,2/Total,2"}
    with remarks() as told:
        assert (read(changes), told) == (PLAIN, [])


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("job,M2,M1/1,8,5/2,2,7/3,6,4", "order of their numbers, M1, M2"),
        ("machine,1,2,3/op 10,8,2,6/op 9,5,7,4", "order of their numbers, op 9, op 10"),
        ("job,Cut,Weld/a,5,8/b,7,2/Total,4,6", "'Total' was read as a job"),
        ("job,Cut,Date coding/1,5,8/2,7,2/3,4,6", "the route is Cut → Date coding"),
        ("job,Cut,Weld/a,5,8/Total,7,2/b,4,6", "'Total' was read as a job"),
    ],
)
def test_a_doubtful_table_is_read_whole_with_a_warning(read, table, warning):
    with pytest.warns(InputWarning, match=warning):
        assert read(SINGLE | {"PT": table}) == Instance([PT])


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Stups", LABELLED),
        ("Sur", SOUTH),
        ("Info", f"{FIRST}//{SECOND}"),
        ("Hoja2", "Equipo,Sale,Entra,Min/Cut,J1,J2,4/Cut,J2,J1,6"),
        ("Shifts", "Early,8/Late,8"),
    ],
)
def test_a_sheet_of_numbers_that_is_left_out_gets_a_warning(read, name, table):
    with pytest.warns(InputWarning, match=f"left out .*{name}.*name it after its table") as told:
        assert read({name: table}) == PLAIN
    assert told[0].category is InputWarning


def test_a_last_column_that_is_the_sum_of_the_others_gets_a_warning(read):
    changes = {"PT": "job,Cut,Weld,Load/1,5,8,13/2,7,2,9/3,4,6,10"}
    with pytest.warns(InputWarning, match="If it holds totals, give --column Load=ignore"):
        assert read(changes).machines == 3
    assert read(changes, columns={"Load": "ignore"}) == PLAIN


def test_a_job_whose_times_are_a_total_is_kept_where_another_table_knows_it(read):
    changes = {"PT": "job,1,2/a,5,8/b,7,2/Max,7,8", "ASIG": "job,product/a,1/b,2/Max,2"}
    assert read(changes) == PLAIN.replace(processing=[[[5, 8], [7, 2], [7, 8]]])


def test_the_machines_that_the_setups_do_not_name_have_none(read):
    with pytest.warns(InputWarning, match="setups of machine Cut as zero"):
        instance = read({"PT": NAMED, "ST": f"Machine: Weld/{SECOND}"})
    assert instance == PLAIN.replace(setup=[[[[0] * 3] * 4, ST[1]]])


@pytest.mark.parametrize("header", ["Order,Start,End", "Part,Start,Finish", "Part,Cut,Makespan"])
def test_a_timetable_or_a_table_of_results_is_no_instance(tmp_path, header):
    (tmp_path / "a.csv").write_text(f"{header}\nLeg,0,5\nTop,5,9\n")
    with pytest.raises(InputError, match=f"no instance.*'{header.rsplit(',')[-1]}'"):
        dapfsp.read(tmp_path / "a.csv")


def test_merged_names_above_the_machines_are_factories_with_a_warning(read):
    with pytest.warns(InputWarning, match="North, South were taken as factories"):
        assert read({"PT": "job,North,,South,/,1,2,1,2/1,5,8,9,1/2,7,2,2,2/3,4,6,3,3"}) == TWO


def test_a_setup_matrix_that_may_be_turned_round_gets_a_warning(read):
    with pytest.warns(InputWarning, match="does not turn a matrix round"):
        assert read({"AST": "Filas: pieza siguiente/,P1,P2/P1,,3/P2,4,"}) == NO_INITIAL
    with pytest.warns(InputWarning, match="whether its rows or its columns"):
        assert read({"AST": "To,P1,P2/P1,,3/P2,4,"}) == NO_INITIAL


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        "Job,M1,M2/1,5,8/2,7,2/3,4,6",
        "Taller//Pieza,Corte,Torno,Total/Eje,5,8,13/Tapa,7,2,9/Buje,4,6,10/Total,16,16,32",
        "Producto,Corte,Torno/Eje,5,8/Tapa,7,2/Buje,4,6",
        ",Corte,Torno/Eje,5,8/Tapa,7,2/Buje,4,6",
        "Machine,A,B,C/Cut,5,7,4/Weld,8,2,6",
        ",0,1/0,5,8/1,7,2/2,4,6",
        "#,Job,M1,M2,Lote/1,A,5,8,40/2,B,7,2,40/3,C,4,6,10",
        "Job,M1,M2/,(min),(min)/1,5,8/2,7,2/3,4,6/---",
        "ID,M1,M2/1,5,8/2,7,2/3,4,6",
        "M1,M2/5,8/7,2/4,6",
        "J1,5,8/J2,7,2/J3,4,6",
        "5,8/7,2/4,6",
        BASE["PT"],
    ],
)
def test_one_table_under_any_name_is_a_flow_shop(tmp_path, suffix, text):
    path = tmp_path / f"mine.{suffix}"
    if suffix == "csv":
        path.write_text(text.replace("/", "\n"))
    else:
        save_workbook(path, {"Hoja1": [row.split(",") for row in text.split("/")]})
    assert dapfsp.read(path) == Instance([PT])


def test_a_table_whose_first_row_could_be_the_counts_is_still_a_table(tmp_path):
    (tmp_path / "a.csv").write_text("M1,M2\n2,2\n5,8\n7,2\n")
    assert dapfsp.read(tmp_path / "a.csv") == Instance([[[2, 2], [5, 8], [7, 2]]])


@pytest.mark.parametrize(
    "text",
    [
        "# M1 M2/1 5 8/2 7 2/3 4 6",
        "# Job Cut Weld/1 A 5 8/2 B 7 2/3 C 4 6",
        "# job times by machine/M1: 5 7 4/M2: 8 2 6",
        "// by machine/M1: 5 7 4/M2: 8 2 6",
    ],
)
def test_a_comment_above_a_table_with_spaces_is_told_from_a_header(tmp_path, text):
    (tmp_path / "a.txt").write_text(re.sub(r"(?<=\w)/", "\n", text))
    assert dapfsp.read(tmp_path / "a.txt") == Instance([PT])


def test_names_are_kept_and_matched_in_any_case(read):
    instance = read(
        {
            "PT": "fábrica,trabajo,Corte,Soldadura/Cúcuta,Piñón,5,8/Cúcuta,Eje,7,2/cúcuta,101,4,6",
            "AT": "producto,tiempo/Bomba,10/Motor,20",
            "ASIG": "trabajo,producto/EJE ,motor/101,Motor/piñón,Bomba",
        }
    )
    assert instance == PLAIN
    assert instance.job_names == ("Piñón", "Eje", "101")
    assert instance.machine_names == ("Corte", "Soldadura")
    assert (instance.product_names, instance.factory_names) == (("Bomba", "Motor"), ("Cúcuta",))


def test_scale_applies_to_every_table(read):
    instance = read({"AT": "product,time/1,0.5/2,20"}, scale=10)
    assert (instance.assembly.tolist(), instance.processing[0, 0, 0]) == ([5, 200], 50)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"AT": "product,time/1,10/2,2.5"}, "AT.*(line 3, column 2|cell B3) is '2.5'.*--scale 10"),
        ({"AT": "/,product,time/,1,ten/,2,2"}, "(line 3, column 3|cell C3) is 'ten'"),
        ({"AT": "product,time/1,-1/2,2"}, "negative"),
        ({"AT": "product,time/1,1.000/2,2"}, "thousands"),
        ({"AT": "product,time/1,/2,2"}, "(line 2, column 2|cell B2) is empty"),
        ({"AT": "product,time/1,10,5/2,2"}, "column without a header"),
        ({"AT": "product,time/1,10/2,20/1,10"}, "(line 4, column 2|B4): product 1 is given twice"),
        ({"AT": "product,time/1,10/2,20/3,5"}, "product 3 has no jobs"),
        ({"AT": "product,time,time/1,10,1/2,20,1"}, "cannot tell"),
        ({"AT": None}, "AT is missing"),
        ({"PT": BASE["PT"].removesuffix("/3,2,6")}, "no entry for job 3, machine 2"),
        ({"PT": "job,1,2/1,5,8/2,7,2"}, "ASIG.*PT has no job '3'"),
        ({"PT": "job,1,3/1,5,8/2,7,2/3,4,6"}, "no machine 2"),
        ({"PT": "job,1,2/1,5,8/2,7,2/3,4,6/Shift,8,8"}, "job Shift has no product in .*ASIG"),
        ({"PT": ",1,2/1,9,1/2,2,2/job,1,2/1,5,8/2,7,2/3,4,6"}, "stands above the header"),
        ({"PT": "job,1,2/1,5,8/2,7,2/3,4,6//Setups/1,0,4/2,3,0"}, "6: another table begins"),
        ({"PT": "North/job,1,2/1,5,8/2,7,2/3,4,6/South/1,9,1/2,2,2/3,3,3"}, "'Factory: North'"),
        ({"ST": "from,1,2,3/1,,4,5/2,6,,7/3,8,9,"}, "which machine these setups are for"),
        ({"PT": "job,M1,M2,Setup/1,5,8,1/2,7,2,1/3,4,6,1"}, "'Setup' is a machine"),
        ({"PT": "machine,1,2,3/Cut,5,7,4/,8,2,6"}, "is empty; expected a label for 'machine'"),
        ({"AT": "product,price/1,10/2,20"}, "cannot tell"),
        ({"PT": "job,Cut,Weld,Code/1,5,8,9/2,7,2,3/3,4,6,7"}, "whether 'Code' is a machine"),
        ({"PT": "job,Cut,Qty,Weld/1,5,9,8/2,7,3,2/3,4,7,6"}, "whether 'Qty' is a machine"),
        ({"PT": "job,Cut,Weld,Comment/1,5,8,56/2,7,2,57/3,4,6,58"}, "whether 'Comment' is a"),
        (
            {"PT": "job,Cut,Plant/1,5,18/2,7,12/3,4,16"},
            "'Plant' heads what seem to be times.*--column",
        ),
        (
            SINGLE | {"PT": "job,Product,Cut,Assembly time/1,A,5,10/2,B,7,20/3,B,4,21"},
            "product B has one assembly time",
        ),
        (SINGLE | {"PT": "job,Product,Cut/1,A,5/2,,7/3,B,4"}, "expected a label for 'product'"),
        ({"PT": "machine,1,2,3/Cut,5,7,4/Weld,,,"}, "(line 3, column 2|cell B3) is empty"),
        ({"PT": "job,M1,/1,5,8/2,7,2/3,4,6"}, "column without a header"),
        ({"PT": "job,M1,M2/1,5,8/,7,2/3,4,6"}, "is empty; expected a label for 'job'"),
        ({"PT": "1,5,8/2,7,2/3,4,6"}, "may hold labels or times"),
        ({"PT": f"job,station,time/{RECORDS}"}, "cannot tell"),
        ({"PT": f"a,b,c/{RECORDS}"}, "cannot tell"),
        ({"ASIG": "job,product/1,1/2,2"}, "job 3 has no product"),
        ({"ASIG": "1,1/0,1/0,1"}, "job 1 is given a product twice"),
        ({"ASIG": "job,1,2/1,1,0/2,0,2/3,0,1"}, "expected 1 or 0"),
        ({"ST": FIRST}, "no entry for machine 2"),
        ({"ST": "machine,previous,job,time"}, "no entries"),
        ({"AST": "1,2/0,3"}, "needs 3, the initial setups first"),
        ({"AST": "previous,product,time/0,1,1/1,2,3/2,1,4"}, r"previous 0 \(initial\), product 2"),
        ({"PT": "F1/5,8/7,2/4,6/F2/9,1/2,2/3,3", "ST F1": LABELLED}, "stands for all"),
        ({"SIZE": "jobs,4"}, "gives 4 as the job count, but the tables have 3"),
        ({"SIZE": "factories,1000000000"}, "number of factories"),
    ],
)
def test_a_fault_is_named_with_its_place(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(changes)


@pytest.mark.parametrize(
    "text",
    [
        "Times; in minutes, 2017\nproduct,time\n1,10\n2,20\n",
        "sep=;\rproduct;time;;\r1;10,0;;\r;;;\r2;20,0;;",
        'product\ttime\r\n"1"\t"10"\r\n2\t 20.0 \r\n',
        'product, time\n1, "10,0"\n2, 2e1\n',
        "product time\n1  10\n2  20\n",
    ],
)
def test_csv_takes_any_delimiter(tmp_path, text):
    dapfsp.write(PLAIN, tmp_path)
    (tmp_path / "AT.csv").write_bytes(text.encode("utf-16"))
    assert dapfsp.read(tmp_path) == PLAIN
