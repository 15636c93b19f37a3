"""The user's own word on what a column is."""

import openpyxl
import pytest

import dapfsp
from dapfsp import InputError, Instance
from dapfsp.formats.columns import INSTANCE_ROLES, RESULT_ROLES, Columns, column_option
from tests.remarks import remarks

pytestmark = pytest.mark.filterwarnings(
    "error::dapfsp.InputWarning", "ignore::dapfsp.errors.InputNote"
)

PT = [[5, 8], [7, 2], [4, 6]]
SHOP = Instance([PT])
DATED = SHOP.replace(due=[9, 20, 15], weight=[2, 1, 3])
ASSEMBLED = SHOP.replace(product=[0, 1, 1], assembly=[10, 20])
TWO = Instance([PT, [[9, 1], [2, 2], [3, 3]]])
NAMED = "job,Cut,Weld/a,5,8/b,7,2/d,4,6"


def test_the_last_equals_sign_divides_the_header_from_the_role():
    assert Columns.parse(["n=20=Value", " Due  by = due"]) == {"n=20": "value", "Due by": "due"}


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (["Plazo"], "takes HEADER=ROLE"),
        (["=due"], "needs a header"),
        (["w=wieght"], "Did you mean 'weight'"),
        (["w=weight", "w=due"], "cannot be both weight and due"),
    ],
)
def test_a_bad_pair_is_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        Columns.parse(pairs)


def test_columns_must_be_a_mapping():
    with pytest.raises(InputError, match="expected a table"):
        Columns(["d=due"])


def test_the_exact_spelling_wins_over_a_close_one():
    columns = Columns({"d": "due", "pintura": "ignore", "Cut (F1)": "machine"})
    header = dict(enumerate(["D", "d", "Píntura (min)", "cut (f1)", "Cut (F2)"]))
    assert columns.roles_in(header, INSTANCE_ROLES) == {1: "due", 2: "ignore", 3: "machine"}


def test_one_list_serves_both_kinds_of_table():
    columns = Columns({"d": "due", "UB": "value"})
    assert columns.roles_in({0: "job", 1: "d", 2: "UB"}, INSTANCE_ROLES) == {1: "due"}
    with pytest.raises(InputError, match=r"UB=value: the table .* has no use for that role"):
        columns.check_found()
    assert columns.roles_in({0: "d", 1: "UB"}, RESULT_ROLES) == {1: "value"}
    columns.check_found()


def test_a_header_that_is_nowhere_is_refused_with_those_that_are():
    columns = Columns({"Plaso": "due"})
    columns.roles_in({0: "job", 1: "Plazo"}, INSTANCE_ROLES)
    with pytest.raises(InputError, match=r"no table has a column 'Plaso'.* 'job', 'Plazo'"):
        columns.check_found()


def test_advice_is_quoted_for_the_shell():
    assert column_option("r_j", "ignore") == "--column r_j=ignore"
    assert column_option("Due by", "due") == '--column "Due by=due"'
    assert column_option("$(cost)", "ignore") == "--column '$(cost)=ignore'"


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def save(tables):
        tables = tables if isinstance(tables, dict) else {"shop": tables}
        book = openpyxl.Workbook()
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text.replace("/", "\n"))
            sheet = book.create_sheet(name)
            for row in text.split("/"):
                sheet.append([int(c) if c.isdigit() else c or None for c in row.split(",")])
        book.save(tmp_path / ".shop.xlsx")
        return tmp_path / (
            ".shop.xlsx" if request.param == "xlsx" else "shop.csv" * ("shop" in tables)
        )

    return save


def everything(instance):
    """The hash leaves out due dates and weights that the objective does not use."""
    return (
        instance,
        None if instance.due is None else instance.due.tolist(),
        instance.weight.tolist(),
    )


@pytest.mark.parametrize(
    ("tables", "pairs", "expected"),
    [
        ("job,p1,p2,d,w/1,5,8,9,2/2,7,2,20,1/3,4,6,15,3", "d=due w=weight", DATED),
        ("job,t1,t2,d,w/1,5,8,9,2/2,7,2,20,1/3,4,6,15,3", "d=due w=weight", DATED),
        ("w,job,C,D,d/2,1,5,8,9/1,2,7,2,20/3,3,4,6,15", "d=due w=weight", DATED),
        ("p1,d,p2,w/5,9,8,2/7,20,2,1/4,15,6,3", "d=due w=weight", DATED),
        (",Cut,Weld,d,w/a,5,8,9,2/b,7,2,20,1/d,4,6,15,3", "d=due w=weight", DATED),
        ("machine,1,2,3/Cut,5,7,4/d,9,20,15/Weld,8,2,6/w,2,1,3", "d=due w=weight", DATED),
        ("job,Cut,Weld,Due,Weight,d/1,5,8,1,2,9/2,7,2,1,1,20/3,4,6,1,3,15", "d=due", DATED),
        ({"PT": NAMED, "DUE": "Ref,d,w/a,9,2/b,20,1/d,15,3"}, "d=due w=weight", DATED),
        ("Week 3/Teil,Cut,Weld/a,5,8/b,7,2/c,4,6", "Teil=job", SHOP),
        ("Job,Teil,Cut,Weld/71,a,5,8/12,b,7,2/33,c,4,6", "Teil=job", SHOP),
        ("job,Weight,Due/1,5,8/2,7,2/3,4,6", "Weight=machine Due=machine", SHOP),
        ("job,Plant,Product/1,5,8/2,7,2/3,4,6", "Plant=machine Product=machine", SHOP),
        ("job,Cut,Machine/1,5,8/2,7,2/3,4,6", "Machine=machine", SHOP),
        ("x,y/5,8/7,2/4,6", "x=machine y=machine", SHOP),
        ("job,Cut,Total/1,5,5/2,7,7", "Total=machine", Instance([[[5, 5], [7, 7]]])),
        ("machine,1,2,3/Cut,5,7,4/Qty,8,2,6", "Qty=machine", SHOP),
        ("job,Cut,r_j,Weld,Plant/1,5,0,8,N/2,7,3,2,S/3,4,9,6,N", "r_j=ignore Plant=ignore", SHOP),
        ("job,Op,p/1,1,5/1,2,8/2,1,7/2,2,2/3,1,4/3,2,6", "Op=machine", SHOP),
        ("job,Op,time/1,A,5/2,A,7/3,A,4/1,B,8/2,B,2/3,B,6", "Op=machine", SHOP),
        ("Site,job,C,W/L,1,5,8/L,2,7,2/L,3,4,6/Y,1,9,1/Y,2,2,2/Y,3,3,3", "Site=factory", TWO),
        (
            "Order,Teil,Cut,Weld,Fit/X,a,5,8,10/Y,b,7,2,/Y,c,4,6,20",
            "Order=product Teil=job Fit=assembly",
            ASSEMBLED,
        ),
        (
            {"PT": NAMED, "ASIG": "job,Kit/a,X/b,Y/d,Y", "AT": "Kit,Fit,Rank/X,10,4/Y,20,3"},
            "Kit=product Fit=assembly Rank=weight",
            ASSEMBLED.replace(weight=[4, 3]),
        ),
        (
            "job,Cut,Weld,Van/1,5,8,3/2,7,2,0/3,4,6,1",
            "Van=transport",
            SHOP.replace(transport=[[3, 0, 1]]),
        ),
        (
            {"PT": NAMED, "TRANS": "job,km,Van/a,9,3/b,9,0/d,9,1"},
            "Van=transport",
            SHOP.replace(transport=[[3, 0, 1]]),
        ),
        (
            {
                "PT": "job,Cut,Weld,d/a,5,8,9/b,7,2,20/d,4,6,20",
                "ASIG": "job,product/a,X/b,Y/d,Y",
                "AT": "product,time/X,10/Y,20",
            },
            "d=due",
            ASSEMBLED.replace(due=[9, 20]),
        ),
    ],
)
def test_a_role_overrules_every_guess(saved, tables, pairs, expected):
    found = dapfsp.read(saved(tables), columns=Columns.parse(pairs.split()))
    assert everything(found) == everything(expected)


def test_a_long_list_that_is_sorted_by_machine_takes_the_role_too(saved):
    rows = "/".join(f"{job},{op},{job + op}" for op in (1, 2) for job in range(1, 41))
    found = dapfsp.read(saved(f"job,Op,time/{rows}"), columns={"Op": "machine"})
    assert found == Instance([[[job + 1, job + 2] for job in range(1, 41)]])


def test_an_ignored_column_is_still_named(saved):
    with remarks() as told:
        assert dapfsp.read(saved(NAMED), columns={"Weld": "ignore"}).machines == 1
    assert "left out" in told[0] and "'Weld'" in told[0]


@pytest.mark.parametrize("header", ["Plazo", "b"])
def test_a_mistyped_header_is_refused_even_if_a_job_has_that_name(saved, header):
    with pytest.raises(InputError, match=f"no table has a column '{header}'.*'Cut', 'Weld'"):
        dapfsp.read(saved(NAMED), columns={header: "due"})


def test_a_source_without_tables_refuses_columns():
    with pytest.raises(InputError, match="no table has a column 'd'"):
        dapfsp.read("taillard/ta001", columns={"d": "due"})
