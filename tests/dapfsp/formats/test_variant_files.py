"""Objectives, constraints, transport, due dates and weights in files."""

import datetime
import json

import openpyxl
import pytest

import dapfsp
from dapfsp import InputError, Instance
from tests.remarks import remarks
from tests.support import CASES, PUBLIC, needs_public_data
from tests.variants import COMBINATIONS, tiny_variant

pytestmark = pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")

PT = [[5, 8], [7, 2], [4, 6]]
SHOP = Instance([PT])
ASSEMBLED = Instance([PT], product=[0, 1, 1], assembly=[0, 0])
NAMED = "job,Cut,Weld/1,5,8/2,7,2/3,4,6"
PARTS = "Part,Product,Cut,Weld,{}/Leg,A,5,8,{}/Top,B,7,2,{}/Rail,B,4,6,{}"
PLAIN = {"factories": [{"processing": PT}], "product": [1, 1, 1], "assembly": [0]}


def everything(instance):
    """The hash leaves out due dates and weights that the objective does not use."""
    due = None if instance.due is None else instance.due.tolist()
    return instance, instance.variant, due, instance.weight.tolist()


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def save(sheets):
        sheets = sheets if isinstance(sheets, dict) else {"shop": sheets}
        book = openpyxl.Workbook()
        for name, text in sheets.items():
            (tmp_path / f"{name}.csv").write_text(text.replace("/", "\n"))
            sheet = book.create_sheet(name)
            for row in text.split("/"):
                sheet.append([int(c) if c.isdigit() else c or None for c in row.split(",")])
        if request.param == "csv":
            return tmp_path / "shop.csv" if "shop" in sheets else tmp_path
        book.save(tmp_path / "shop.xlsx")
        return tmp_path / "shop.xlsx"

    return save


@pytest.mark.filterwarnings("error::dapfsp.InputWarning")
@pytest.mark.parametrize("path", ["a.json", "a.xlsx", "a"])
@pytest.mark.parametrize(("objective", "constraint"), COMBINATIONS)
def test_every_format_keeps_every_variant(tmp_path, path, objective, constraint):
    first = 3 * COMBINATIONS.index((objective, constraint))
    for seed in range(first, first + 3):
        instance = tiny_variant(seed, objective, constraint)
        dapfsp.write(instance, tmp_path / path)
        assert everything(dapfsp.read(tmp_path / path)) == everything(instance), seed


@pytest.mark.filterwarnings("error::dapfsp.InputWarning")
@pytest.mark.parametrize("path", ["a.json", "a.xlsx", "a"])
@pytest.mark.parametrize("base", [SHOP, ASSEMBLED], ids=["flow shop", "products"])
def test_names_from_the_variants_own_words_survive(tmp_path, path, base):
    instance = base.replace(
        processing=[PT, PT],
        transport=[[1, 2, 3], [4, 5, 6]],
        due=[20240101, 9, 7][: base.deliveries],
        weight=[0, 2, 3][: base.deliveries],
        job_names=["objective", "Due date", "Total"],
        machine_names=["Weight", "Due date"],
        product_names=["weight", "due"][: base.products],
        factory_names=["constraint", "Total"],
    )
    dapfsp.write(instance, tmp_path / path)
    assert everything(dapfsp.read(tmp_path / path)) == everything(instance)


def test_an_ordinary_instance_is_written_without_a_trace_of_variants(tmp_path):
    dapfsp.write(tiny_variant(1, "tardiness", "no-idle").replace(transport=None), tmp_path)
    dapfsp.write(SHOP.replace(transport=[[1, 2, 3]], due=[1, 2, 3]), tmp_path)
    dapfsp.write(SHOP, tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {"PT", "AT", "ASIG", "SIZE"}
    assert json.loads(dapfsp.formats.to_json(SHOP)) == PLAIN | {"name": "instance"}


DATED, WEIGHTED = SHOP.replace(due=[9, 20, 15]), ASSEMBLED.replace(due=[9, 20], weight=[2, 3])
CARRIED = SHOP.replace(transport=[[9, 20, 15]])
APART = SHOP.replace(processing=[PT, PT], transport=[[9, 20, 15], [1, 2, 3]])
SIDE = "job,Cut,Weld,{}/1,5,8,9/2,7,2,20/3,4,6,15"
RECORDS = "job,machine,time,{}/1,1,5,9/1,2,8,9/2,1,7,20/2,2,2,/3,1,4,15/3,2,6,15"
PAIRS = {"PT": NAMED, "ASIG": "job,product/1,A/2,B/3,B", "AT": "product,time/A,0/B,0"}


@pytest.mark.filterwarnings("error::dapfsp.InputWarning", "ignore::dapfsp.errors.InputNote")
@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        *((SIDE.format(name), DATED) for name in ("Due date", "DEADLINE", "Fecha de entrega")),
        (SIDE.format("Weight"), SHOP.replace(weight=[9, 20, 15])),
        ("Due (min),job,M1,M2/9,1,5,8/20,2,7,2/15,3,4,6", DATED),
        ("job,M1,M2,Due,Total/1,5,8,9,13/2,7,2,20,9/3,4,6,15,10/Total,16,16,,32", DATED),
        (",M1,M2,Due date/J1,5,8,9/J2,7,2,20/J3,4,6,15", DATED),
        ("machine,1,2,3/Cut,5,7,4/Weld,8,2,6/Due date,9,20,15", DATED),
        (RECORDS.format("due"), DATED),
        (PARTS.format("Due date,Weight", "9,2", "20,", "20,3"), WEIGHTED),
        (PAIRS | {"AT": "product,time,due,weight/A,0,9,2/B,0,20,3"}, WEIGHTED),
        (PAIRS | {"Deliveries": "Week 3/Order,Weight,Due date/B,3,20/A,2,9/Total,5"}, WEIGHTED),
        (PAIRS | {"DUE": "job,due/1,9/3,20", "Weights": "product,weight/A,2/B,3"}, WEIGHTED),
        (SIDE.format("Transport time"), CARRIED),
        (RECORDS.format("transport time"), CARRIED),
        ({"PT": NAMED, "TRANS": "job,time/1,9/2,20/3,15"}, CARRIED),
        ({"PT": NAMED, "TRANS": "job,F1,F2/1,9,1/2,20,2/3,15,3"}, APART),
        ({"PT": NAMED, "TRANS": "factory,1,2,3/North,9,20,15/South,1,2,3"}, APART),
        (
            f"Factory 1/{SIDE.format('Transport time')}/Factory 2/1,5,8,1/2,7,2,2/3,4,6,3",
            APART,
        ),
        (
            f"Objective,Flow time/constraint,no-wait/{NAMED}",
            SHOP.replace(objective="flow-time", constraint="no-wait"),
        ),
        (f"Aim: be quick/{NAMED}", SHOP),
    ],
)
def test_a_planners_table_gives_its_variant(saved, sheets, expected):
    assert everything(dapfsp.read(saved(sheets))) == everything(expected)


def test_due_dates_and_transport_are_scaled_and_weights_are_not(saved):
    text = PARTS.format("Transport time,Due date,Weight", "0.5,9.5,2", "1,20,3", "2,20,3")
    found = dapfsp.read(saved(text), scale=10, objective="tardiness")
    assert everything(found)[2:] == ([95, 200], [2, 3])
    assert found.transport.tolist() == [[5, 10, 20]]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("Due date", "2027-03-01", "2027-03-02", "2027-03-02"), "the date '2027-03-01'"),
        (("Due date", "1.3.2027", "2.3.2027", ""), "the date '1.3.2027'"),
        (("Due date", 20270301, 20270302, 20270302), "the date '20270301'"),
        (("Due date", "Monday", "Friday", "Friday"), "'Monday', which is not a number"),
        (("Due date", 9.5, 20, 20), "--scale 10"),
        (("Due date", -4, 20, 20), "a due date cannot be negative. Give 0"),
        (("Due date", 9, 20, 21), "product B has one due date, but .*'20' and .*'21'"),
        (("Due date", "", 20, 20), "no due date for product A"),
        (("Weight", 1.5, 2, 2), "a weight is a whole number"),
        (("Weight", 1, 2, 3), "product B has one weight"),
        (("Weight (kg)", 1, 2, 2), "holds masses"),
        (("Weight kg", 1, 2, 2), "holds masses"),
    ],
)
def test_a_fault_is_an_error_only_if_the_objective_needs_the_column(saved, cells, cause):
    path = saved(PARTS.format(*cells))
    harmless, needy = ("flow-time", "tardiness") if "Due" in cells[0] else (None, "flow-time")
    with pytest.warns(dapfsp.InputWarning, match=f"left out the .*--objective {needy}.*{cause}"):
        found = dapfsp.read(path, objective=harmless)
    assert everything(found) == everything(ASSEMBLED.replace(objective=harmless or "makespan"))
    with pytest.raises(InputError, match=cause):
        dapfsp.read(path, objective=needy)


def test_a_workbooks_own_dates_are_told_from_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["job", "Cut", "Weld", "Due date"])
    for job, times in enumerate(PT, 1):
        book.active.append([job, *times, datetime.date(2027, 3, job)])
    book.save(path := tmp_path / "a.xlsx")
    assert everything(dapfsp.read(path)) == everything(SHOP)
    with pytest.raises(InputError, match="cell D2 is the date '2027-03-01"):
        dapfsp.read(path, objective="late-count")


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        (
            "job,Cut,Weight,Weld/1,5,9,8/2,7,3,2/3,4,7,6",
            "'Weight' as the weights; the route is Cut → Weld",
        ),
        ({"PT": NAMED, "Transport": "job,time/1,9/2,20/3,15"}, "name it after its table .*TRANS"),
        (f"constraint,two shifts/{NAMED}", "left out the constraint 'two shifts'"),
        (SIDE.format("Due date (days)"), "in the unit of the processing times"),
    ],
)
def test_what_may_mean_something_else_keeps_the_hash_and_is_told(saved, sheets, warning):
    with pytest.warns(dapfsp.InputWarning, match=warning):
        assert dapfsp.read(saved(sheets)) == SHOP


def from_json(tmp_path, keys, **options):
    (tmp_path / "a.json").write_text(json.dumps(PLAIN | keys))
    return dapfsp.read(tmp_path / "a.json", **options)


@pytest.mark.parametrize(
    "keys",
    [
        {"due": "next week"},
        {"due": ["2027-03-01"] * 3},
        {"weight": 12.5},
        {"weights": "in kg", "objectives": "several"},
        {"objective": "minimise the makespan", "constraint": "one shift"},
        {"factories": [{"processing": PT, "transport": "by lorry"}]},
    ],
)
def test_a_remark_under_a_variants_key_is_left_out(tmp_path, keys):
    with remarks() as told:
        assert everything(from_json(tmp_path, keys)) == everything(SHOP)
    assert "left out" in told[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"objective": "tardyness"}, "Did you mean 'tardiness'"),
        ({"constraint": "nowait"}, "Did you mean 'no-wait'"),
        ({"objectve": "flow-time"}, "Did you mean 'objective'"),
        ({"objective": "tardiness"}, "needs due dates"),
        ({"objective": "tardiness", "due": [1, 2]}, "due has 2 entries; expected 3, one a job"),
        ({"objective": "flow-time", "weight": [1, True, 2]}, "weight, job 2 is 'True'"),
        ({"transport": [[1, 2, 3]]}, "belongs in each factory"),
        ({"factories": [{"processing": PT, "transport": [1, -2, 3]}]}, "factory 1, job 2"),
    ],
)
def test_a_faulty_variant_in_json_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        from_json(tmp_path, keys)


def test_the_keywords_prevail_over_the_file_and_the_suite(tmp_path):
    keys = {"objective": "tardiness", "constraint": "blocking", "due": "soon"}
    assert from_json(tmp_path, keys, objective="makespan", constraint="none") == SHOP
    assert from_json(tmp_path, keys, objective="flow-time").constraint == "blocking"
    assert dapfsp.read("taillard/ta001", constraint="no-idle").variant.features == ("no-idle",)
    with pytest.raises(InputError, match=r"^unknown objective 'flowtime'"):
        dapfsp.read(CASES / "orders.csv", objective="flowtime")


@pytest.mark.parametrize(
    "ending", ["Duedate\n9\n20\n15\nWeights\n1 2 3\n", "weights: 1 2 3\nDue dates: 9 20 15\nEOF\n"]
)
def test_a_text_file_may_end_with_due_dates_and_weights(tmp_path, ending):
    (path := tmp_path / "a.txt").write_text(f"3 2\n0 5 1 8\n0 7 1 2\n0 4 1 6\n{ending}")
    assert everything(dapfsp.read(path)) == everything(DATED.replace(weight=[1, 2, 3]))
    path.write_text(path.read_text().replace("20", ""))
    assert dapfsp.read(path) == SHOP
    with pytest.raises(InputError, match="due dates, but 2 numbers follow for 3 jobs"):
        dapfsp.read(path, objective="tardiness")


@needs_public_data
def test_the_public_files_give_their_due_dates():
    for path in (PUBLIC / "due-dates").iterdir():
        expected = [int(cell) for cell in path.read_text().partition("Duedate")[2].split()]
        assert dapfsp.read(path, objective="tardiness").due.tolist() == expected


@pytest.mark.filterwarnings("ignore::dapfsp.InputWarning")
def test_a_priority_weight_is_a_weight_and_no_machine(tmp_path):
    (tmp_path / "plan.csv").write_text("Order,Cut,Weld,Priority weight\nA,2,3,3\nB,4,1,1\n")
    instance = dapfsp.read(tmp_path / "plan.csv")
    assert (instance.machines, instance.weight.tolist()) == (2, [3, 1])
