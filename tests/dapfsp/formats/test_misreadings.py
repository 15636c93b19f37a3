"""A file that is read otherwise than its author may have meant gets a warning."""

import pytest

import dapfsp
from dapfsp import InputError, InputWarning, Instance

pytestmark = pytest.mark.filterwarnings(
    "error::dapfsp.InputWarning", "ignore::dapfsp.errors.InputNote"
)

SHOP = Instance([[[5, 7], [8, 3], [4, 9]]])
PT = "job,M1,M2/1,5,7/2,8,3/3,4,9"
DATED = "job,M1,M2,Due/1,5,7,9/2,8,3,9/3,4,9,9"
TEXT = "3 2/5 7/8 3/4 9"


@pytest.fixture
def saved(tmp_path):
    """Saves tables as a folder, or one text as a file. A slash ends a line."""

    def save(tables):
        is_one = isinstance(tables, str)
        for name, text in ({"shop": tables} if is_one else tables).items():
            (tmp_path / f"{name}.csv").write_text(text.replace("/", "\n"))
        return tmp_path / "shop.csv" if is_one else tmp_path

    return save


@pytest.mark.parametrize(
    ("tables", "key", "name"),
    [
        (f"constraint: no-wait/{PT}", "constraint", "no-wait"),
        (f"Constraint = blocking/{PT}", "constraint", "blocking"),
        (f"Constraint: blokking/{PT}", "constraint", "blocking"),
        (f"{PT}/Constraints (no idle): yes", "constraint", "no-idle"),
        (f"objective: tardiness/{DATED}", "objective", "tardiness"),
        (f"objective,tardiness,total/{DATED}", "objective", "tardiness"),
        (f"Objective: minimise the total flowtime/{PT}", "objective", "flow-time"),
        ({"PT": PT, "VARIANT": "constraint: no-wait"}, "constraint", "no-wait"),
        (f"constraint no-wait/{TEXT}", "constraint", "no-wait"),
        ("3 jobs 2 machines constraint no-wait/5 7/8 3/4 9", "constraint", "no-wait"),
        (f"{TEXT}/# objective flow-time", "objective", "flow-time"),
    ],
)
def test_a_setting_in_a_title_gets_a_warning_until_the_option_is_given(saved, tables, key, name):
    with pytest.warns(InputWarning, match=f"line .* does not set the {key}.*--{key} NAME"):
        assert dapfsp.read(saved(tables)) == SHOP
    assert getattr(dapfsp.read(saved(tables), **{key: name}), key) == name


@pytest.mark.parametrize(
    "title", ["Objective: makespan", "Constraint: none", "Constraint: blocking/constraint,blocking"]
)
def test_a_title_that_agrees_with_what_is_read_gets_no_warning(saved, title):
    dapfsp.read(saved(f"{title}/{PT}"))


@pytest.mark.parametrize("text", ["tardiness (max)", "flow time [mean]", "makespan (blocking)"])
def test_a_bracket_after_a_setting_gets_a_warning(saved, text):
    with pytest.warns(InputWarning, match="was read as plain .* delete the bracket"):
        found = dapfsp.read(saved(f"objective,{text}/{DATED}"))
    assert found.objective[:4] == text[:4]
    assert found.constraint is None


@pytest.mark.parametrize("text", ["tardiness (total)", "makespan (Cmax)", "flow time (hours)"])
def test_a_bracket_that_only_repeats_a_setting_or_its_unit_gets_no_warning(saved, text):
    dapfsp.read(saved(f"objective,{text}/{DATED}"))


COLOURS = "job,Product,M1,M2{}/1,P1 (red),5,7{}/2,P1 (blue),8,3{}/3,P2,4,9{}"


@pytest.mark.parametrize(
    "tables",
    [
        COLOURS.format(*[""] * 4),
        {"PT": COLOURS.format(*[""] * 4), "AT": "product,time/P1 (red),0/P2,0"},
    ],
)
def test_labels_that_differ_only_in_a_bracket_get_a_warning(saved, tables):
    with pytest.warns(InputWarning, match=r"'P1 \(red\)', 'P1 \(blue\)' mean the same product"):
        assert dapfsp.read(saved(tables)).product.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("text", "axis"),
    [
        ("job,M1,M2/J1 (left),5,7/J1 (right),8,3", "job"),
        ("job,M1,M1 (again)/1,5,7/2,8,3", "machine"),
        (COLOURS.format(",Assembly time", ",9", ",7", ",4"), "product"),
        ("objective,tardiness/" + COLOURS.format(",Due", ",9", ",7", ",4"), "product"),
    ],
)
def test_an_error_that_comes_from_an_ignored_bracket_says_so(saved, text, axis):
    with pytest.raises(InputError, match=f"mean the same {axis}, since a bracket") as caught:
        dapfsp.read(saved(text))
    assert "caption" not in str(caught.value).partition("shop.csv")[2]


def test_another_table_may_shorten_or_explain_a_label(saved):
    tables = {"PT": "job,M1,M2/J1 (leg),5,7/J2,8,3", "TRANS": "job,time/J1,4/J2 (top),5"}
    assert dapfsp.read(saved(tables)).transport.tolist() == [[4, 5]]


BIKE = "Part,Product,Cut,Weld,Assembly time/Frame,{},12,30,20/Fork,{},8,14,{}/Deck,P2,10,12,15"
RECORDS = "job,machine,time,product,transport time/{},1,5,{},4/{},2,7,{},4"


@pytest.mark.parametrize(
    ("mixed", "plain"),
    [
        (BIKE.format("Bike", "bike", 20), BIKE.format("Bike", "Bike", 20)),
        (BIKE.format("P1", "Product 1", "20.0"), BIKE.format("P1", "P1", 20)),
        (RECORDS.format("Leg", "Bike", "LEG", "bike"), RECORDS.format(*["Leg", "Bike"] * 2)),
    ],
)
def test_a_fact_may_be_repeated_in_another_spelling(saved, mixed, plain):
    assert dapfsp.read(saved(mixed)) == dapfsp.read(saved(plain))


def test_two_spellings_of_a_product_may_not_have_different_times(saved):
    with pytest.raises(InputError, match="product Bike has one assembly time"):
        dapfsp.read(saved(BIKE.format("Bike", "bike", 21)))


ST = "machine,previous,job,time/" + "/".join(
    f"{m},{a},{b},5" for m in (1, 2) for a in range(4) for b in (1, 2, 3) if a != b
)
SIZE = "count,value/factories,2"
TRANS, DUE = "job,time/1,4/2,5/3,6", "job,due/1,4/2,5/3,6"


@pytest.mark.parametrize(
    ("name", "table", "advice"),
    [
        *((name, ST, "name it Notes") for name in ("Notes ST", "old ST", "backup_ST", "unused ST")),
        *((name, ST, "name it Notes") for name in ("ST (old)", "Setups (not used)")),
        *((name, ST, "'PT plant South'") for name in ("ST (plant 2)", "Plant North ST")),
        ("TRANS (old)", TRANS, "name it Notes"),
        ("DUE (old)", DUE, "name it Notes"),
    ],
)
def test_ignored_words_in_a_tables_name_get_a_warning(saved, name, table, advice):
    with pytest.warns(InputWarning, match=f"as if its name did not say .*{advice}"):
        found = dapfsp.read(saved({"PT": PT, name: table, "SIZE": SIZE}))
    assert found.has_setups == (table == ST)


def test_processing_times_that_are_named_after_one_of_the_factories_get_a_warning(saved):
    with pytest.warns(InputWarning, match="did not say 'plant 2'"):
        assert dapfsp.read(saved({"PT (plant 2)": PT, "ST": ST, "SIZE": SIZE})).factories == 2


@pytest.mark.parametrize(
    "names",
    [
        ("old orders - PT", "old orders - ST"),
        ("PT (min)", "Setups (minutes)"),
        ("PT", "ST (1)"),
        ("PT", "Setup times (ST)"),
        ("PT", "Tiempos de alistamiento"),
        ("F1 PT", "F1 ST"),
    ],
)
def test_harmless_words_in_a_tables_name_get_no_warning(saved, names):
    assert dapfsp.read(saved(dict(zip(names, (PT, ST), strict=True)))).has_setups


@pytest.mark.parametrize("name", ["Notes", "Notes 2"])
def test_the_advised_name_has_a_table_left_out(saved, name):
    with pytest.warns(InputWarning, match="left out Notes"):
        assert dapfsp.read(saved({"PT": PT, name: ST})) == SHOP


FURTHER = {"SIZE": SIZE, "TRANS": TRANS, "DUE": DUE, "VARIANT": "constraint,no-wait"}
RENAMED = {"Due dates": DUE, "Changeover list": ST, "TRANS 2": TRANS}


@pytest.mark.parametrize(("name", "table"), (FURTHER | RENAMED).items(), ids=[*FURTHER, *RENAMED])
def test_reading_one_table_of_a_folder_gets_a_warning(saved, name, table):
    folder = saved({"PT": PT, name: table})
    with pytest.warns(InputWarning, match=f"without {name}.csv beside it.*give the folder"):
        assert dapfsp.read(folder / "PT.csv") == SHOP


@pytest.mark.parametrize(("name", "other"), [("PT", "Notes"), ("shop", "DUE")])
def test_a_file_that_is_the_whole_instance_gets_no_warning(saved, name, other):
    assert dapfsp.read(saved({name: PT, other: DUE}) / f"{name}.csv") == SHOP


@pytest.mark.parametrize("name", ["Setups", "ST 2", *RENAMED])
def test_writing_beside_another_table_gets_a_warning(saved, name):
    folder = saved({name: RENAMED.get(name, ST)})
    with pytest.warns(InputWarning, match=f"also holds {name}.csv, which will be read") as told:
        dapfsp.write(SHOP, folder)
    assert told[0].filename == __file__
    assert (folder / f"{name}.csv").exists()


def test_writing_over_an_older_instance_gets_no_warning(saved):
    dapfsp.write(SHOP, folder := saved({"PT": PT, "ST": ST, "Notes": "ours", **FURTHER}))
    assert dapfsp.read(folder) == SHOP


@pytest.mark.parametrize("lost", ["/21,31,5/22,32,5", "/39,49,5/"])
def test_a_table_with_zero_bytes_in_place_of_rows_is_refused(saved, lost):
    text = "job,M1,M2/" + "".join(f"{job},{job + 10},5/" for job in range(1, 40))
    with pytest.raises(InputError, match=r"shop.csv, line \d+ holds a NUL byte"):
        dapfsp.read(saved(text.replace(lost, "/" + "\0" * (len(lost) - 1))))


def test_a_file_that_cannot_be_read_is_never_left_out_in_silence(saved):
    folder = saved({"PT": PT})
    (folder / "Extra.csv").write_bytes(bytes(range(256)))
    with pytest.warns(InputWarning, match="left out Extra.csv"):
        assert dapfsp.read(folder) == SHOP
    (folder / "Extra.csv").rename(folder / "Changeover list.csv")
    with pytest.raises(InputError, match=r"Changeover list\.csv: this is a binary file"):
        dapfsp.read(folder)
