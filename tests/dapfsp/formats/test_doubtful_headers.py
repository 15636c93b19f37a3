"""Headers that may mean something else get a message that says what to write."""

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
    assert "'Cut (min)' is in minutes, 'Weld [h]' is in hours" in told


@pytest.mark.parametrize("last", ["Due date (hours)", "Transport time (h)", "Line (D)"])
def test_equal_units_need_no_remark(read, last):
    assert "unit" not in read(f"Order,Cut (h),Weld (hrs),{last}")[1]


def test_due_dates_in_another_unit_are_an_error_if_they_count(read):
    header, cause = "Order,Cut (h),Weld,Due (days)", r"is in days, but 'Cut \(h\)' is in hours"
    instance, told = read(header)
    assert instance.due is None and "is in days" in told
    with pytest.raises(InputError, match=cause):
        read(header, objective="tardiness")


@pytest.mark.parametrize(
    ("label", "meant"),
    [("Penalty", "Weight"), ("Importance", "Weight")]
    + [(label, "Transport time") for label in ("Transport", "Transport (h)", "Transport Leeds")],
)
def test_a_doubtful_machine_is_kept_and_blamed(read, label, meant):
    rows = "A,2,3,15,3/B,4,1,16,1"
    instance, told = read(f"Order,Cut,Weld,Due,{label}", rows)
    assert instance.machine_names == ("Cut", "Weld", label)
    assert f"{label!r} was read as a machine" in told and f"name it {meant!r}" in told
    assert "read 'Due' as the due dates;" in told
    assert read(f"Order,Cut,Weld,Due,{meant}", rows)[0].machines == 2
    assert "was read as a machine" not in read(f"Order,Cut,Weld,Due,{label} station", rows)[1]


@pytest.mark.parametrize("second", ["5,3", ","])
def test_the_values_of_a_flow_shops_one_product_count_for_each_part(read, second):
    rows = f"A,X,2,3,5,3/B,X,4,1,{second}"
    instance, told = read("Part,Product,Cut,Weld,Due,Weight", rows, objective="tardiness")
    assert (instance.due.tolist(), instance.weight.tolist()) == ([5, 5], [3, 3])
    assert "is a flow shop" in told and "read 'Weight' as the weights" in told


@pytest.mark.parametrize(
    ("label", "name", "advice"),
    [
        ("Cutting time", "Cutting", "delete"),
        ("Shipping time", "Shipping station", "'Transport time'"),
        ("Setup", "Setup station", "table ST"),
    ],
)
def test_the_name_that_an_error_suggests_for_a_machine_works(read, label, name, advice):
    with pytest.raises(InputError, match=f"{label!r} is a machine.* name it {name!r}.*{advice}"):
        read(f"Order,Saw,Weld,{label}")
    assert read(f"Order,Saw,Weld,{name}")[0].machine_names == ("Saw", "Weld", name)


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("Order,Cut (min),Transport time (h),Due", "A,2,3,9/B,4,1,9", "in hours, but .* minutes"),
        ("Order,Cut,Transport time,Due", "A,2,3,9/B,4,,9", "line 3, column 3 .'Transport time'"),
        ("Order,Cut,Weld,Due", "A,2,3,9/B,4,1,9/Total,5,4,", "'Total' was read as a job"),
        ("Order,Cut,Weld,Due", "A,2,3,9/B,4,1,", "no due date for job B$"),
        ("Site,Order,Cut,Due", "L,A,2,9/L,B,4,9/Y,A,3,9/Y,B,1,9", "'Site' .* name it 'Plant'"),
    ],
)
def test_an_error_names_its_cause_and_the_file_once(read, header, rows, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(header, rows, objective="tardiness")
    assert str(caught.value).count("orders.csv") == 1
