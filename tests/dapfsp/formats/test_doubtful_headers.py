"""Headers that may mean something else get a message that says what to write."""

import re

import pytest

import dapfsp
from dapfsp import InputError
from tests.remarks import remarks


@pytest.fixture
def read(tmp_path):
    def read_table(header, rows="A,2,3,15/B,4,1,16", **options):
        (tmp_path / "orders.csv").write_text(f"{header}/{rows}".replace("/", "\n"))
        with remarks() as told:
            instance = dapfsp.read(tmp_path / "orders.csv", **options)
        return instance, " ".join(text.partition("orders.csv: ")[2] for text in told)

    return read_table


def test_machines_in_different_units_are_read_unchanged_with_a_warning(read):
    instance, told = read("Order,Cut (min),Weld [h],Paint in hours")
    assert instance.processing.tolist() == [[[2, 3, 15], [4, 1, 16]]]
    assert "'Weld [h]' is in hours, but 'Cut (min)' is in minutes" in told


@pytest.mark.parametrize("last", ["Due date (hours)", "Transport time (h)", "Line (D)"])
def test_equal_units_need_no_remark(read, last):
    assert "unit" not in read(f"Order,Cut (h),Weld (hrs),{last}")[1]


def test_due_dates_in_another_unit_are_an_error_if_they_count(read):
    header, cause = "Order,Cut (h),Weld,Due (days)", r"is in days, but 'Cut \(h\)' is in hours"
    instance, told = read(header)
    assert instance.due is None and "is in days" in told
    with pytest.raises(InputError, match=cause):
        read(header, objective="tardiness")


@pytest.mark.parametrize("second", ["5,3", ","])
def test_the_values_of_a_flow_shops_one_product_count_for_each_part(read, second):
    rows = f"A,X,2,3,5,3/B,X,4,1,{second}"
    instance, told = read("Part,Product,Cut,Weld,Due,Weight", rows, objective="tardiness")
    assert (instance.due.tolist(), instance.weight.tolist()) == ([5, 5], [3, 3])
    assert "is a flow shop" in told and "read 'Weight' as the weights" in told


@pytest.mark.parametrize("label", ["Cutting time", "Setup", "Code", "Makespan"])
def test_the_option_that_a_refusal_names_works(read, label):
    with pytest.raises(InputError) as caught:
        read(f"Order,Saw,Weld,{label}")
    header, role = re.search(r'--column "?([^=]+)=(\w+)', str(caught.value)).groups()
    instance, _ = read(f"Order,Saw,Weld,{label}", columns={header: role})
    assert instance.machine_names == ("Saw", "Weld", label)
    assert read(f"Order,Saw,Weld,{label}", columns={header: "ignore"})[0].machines == 2


def test_the_note_states_the_route_and_how_to_change_it(read):
    _, told = read("Part,Earliest start,Cut,Weld")
    assert "the route is Earliest start → Cut → Weld" in told and "--column HEADER=ignore" in told


def test_a_column_that_we_do_not_model_is_said_to_have_no_effect(read):
    instance, told = read("Part,Qty,Cut,Weld")
    assert instance.machines == 2
    assert "have no effect: release dates and quantities are not modelled" in told


@pytest.mark.parametrize("gap", ["/S,B,,", "/S,B,-,-", ""])
def test_a_job_that_a_factory_cannot_make_gets_advice(read, gap):
    with pytest.raises(InputError, match="cannot make the job, give a time longer"):
        read("Plant,Part,Cut,Weld", f"N,A,1,2/N,B,3,4/S,A,5,6{gap}")


def test_a_column_of_products_left_of_the_jobs_is_not_called_left_out(read):
    instance, told = read("Product,Part,Cut,Weld", "O1,A,10,20/O1,B,15,5/O2,C,8,12")
    assert instance.product.tolist() == [0, 0, 1] and "left out" not in told


@pytest.mark.parametrize(
    "series", ["p1,p2,p3", "M1,M2,M3", "1,2,3", "Op 0,Op 1,Op 2", "Step 1,Step 2,Step 3"]
)
@pytest.mark.parametrize("other", ["d", "r_j", "Tardiness weight", "Release", "Paint"])
def test_beside_a_numbered_series_a_column_is_a_machine_only_if_the_user_says_so(
    read, series, other
):
    header, rows = f"job,{series},{other}", "A,2,3,15,70/B,4,1,16,90"
    instance, told = read(header, rows)
    assert instance.processing.tolist() == [[[2, 3, 15], [4, 1, 16]]] and repr(other) in told
    instance, told = read(header, rows, columns={other: "machine"})
    assert instance.processing.tolist() == [[[2, 3, 15, 70], [4, 1, 16, 90]]] and "left" not in told


@pytest.mark.parametrize("route", ["Lathe 1,Lathe 2,Paint", "S1,S2,Paint station", "A7,B2,Paint"])
def test_a_route_that_only_resembles_a_series_keeps_its_machines(read, route):
    assert read(f"job,{route}")[0].machine_names == tuple(route.split(","))


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("Order,Cut (min),Transport time (h),Due", "A,2,3,9/B,4,1,9", "in hours, but .* minutes"),
        ("Order,Cut,Transport time,Due", "A,2,3,9/B,4,,9", "no transport time for job B"),
        ("Order,Cut,Weld,Due", "A,2,3,9/B,4,1,9/Total,5,4,", "Total, which was read as a job"),
        ("Order,Cut,Weld,Due", "A,2,3,9/B,4,1,", "no due date for job B$"),
        ("Site,Order,Cut,Due", "L,A,2,9/L,B,4,9/Y,A,3,9/Y,B,1,9", "--column HEADER=factory"),
    ],
)
def test_an_error_names_its_cause_and_the_file_once(read, header, rows, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(header, rows, objective="tardiness")
    assert str(caught.value).count("orders.csv") == 1
