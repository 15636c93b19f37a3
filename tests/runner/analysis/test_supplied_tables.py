"""Which cells of a user's table are values, of which algorithm, and for which variant."""

import re
import shlex

import openpyxl
import pytest

import runner
from dapfsp import InputError
from dapfsp.formats import read_best_known
from tests.results import command, csv_rows, refusal, run, store

pytestmark = pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")

ORDINARY, BLOCKING, FLOW_TIME = ("makespan", None), ("makespan", "blocking"), ("flow-time", None)
LATE = ("tardiness", None)


def given(tmp_path, option, text, *variants, bound=60):
    """Runs of 200 on i1 and i2, which have 8 jobs, and the option with its file."""
    rows = [
        run("ours", name, 200, *variant, quick_bound=bound)
        for variant in variants or [ORDINARY]
        for name in ("i1", "i2")
    ]
    (tmp_path / "table.csv").write_text(text, "utf-8")
    return store(tmp_path, rows), option, tmp_path / "table.csv"


def rivals(*arguments):
    """Each reported algorithm's mean value, which follows from its RPD against our 200."""
    rows = csv_rows("summary", *arguments)
    return {
        row["solver"].removesuffix(" (reported)"): pytest.approx(200 + 2 * row["rpd"])
        for row in rows
        if row["solver"] != "ours"
    }


def references(folder, _, file, **keywords):
    runs = runner.load(folder, best_known=file, **keywords).filter(instance="i1")
    return runs.sort("objective", "constraint")["reference"].to_list()


def advice(message):
    """The options that a message offers, as a shell would split them."""
    return [shlex.split(option) for option in re.findall(r'--column (?:"[^"]+"|\S+=\w+)', message)]


@pytest.mark.parametrize(
    ("text", "apart", "pooled"),
    [
        ("instance,Approach,value\ni1,Good,170\ni1,Poor,270", ("Good", "Poor"), "value"),
        ("instance,alg,set up,value\ni1,IG,a,170\ni1,IG,b,270", ("IG a", "IG b"), "IG"),
        ("instance,alg,mode,value\ni1,IG,,170\ni1,IG,no LS,270", ("IG", "IG no LS"), "IG"),
        ("instance,limit,IG\ni1,20ms,170\nI1,60ms,270", ("20ms", "60ms"), "IG"),
        ("instance,alg,blocking,value\ni1,IG,no,170\ni1,IG,yes,270", ("IG no", "IG yes"), "IG"),
    ],
)
def test_rows_that_differ_in_a_text_are_pooled_only_on_request(tmp_path, text, apart, pooled):
    arguments = given(tmp_path, "--reported", text)
    as_algorithm, ignored = advice(refusal("summary", *arguments))
    assert rivals(*arguments, *as_algorithm) == dict(zip(apart, (170, 270), strict=True))
    assert rivals(*arguments, *ignored) == {pooled: 220}


def test_replicas_that_differ_in_a_number_are_pooled_with_a_note(tmp_path):
    text = "instance,algorithm,rho,value,source\ni1,IG,20,270,a\ni1,IG,60,170,a\ni2,IG,20,220,b"
    arguments = given(tmp_path, "--reported", text)
    assert rivals(*arguments) == {"IG": 220}
    assert "replicas although they differ in 'rho'" in command("summary", *arguments).err
    assert rivals(*arguments, "--column", "rho=algorithm") == {"IG rho=20": 245, "IG rho=60": 170}


def test_two_papers_values_of_one_algorithm_are_no_replicas(tmp_path):
    arguments = given(tmp_path, "--reported", "instance,IG,GA\ni1,170,210")
    (tmp_path / "other.csv").write_text("instance,IG,GA\ni1,270,\ni2,,230")
    assert rivals(*arguments, "--reported", tmp_path / "other.csv") == {
        "IG in table.csv": 170,
        "IG in other.csv": 270,
        "GA": 220,
    }


# Each gives 110 for the makespan, 120 under blocking and 130 for the flow time.
BY_VARIANT = {
    "columns": "instance,blocking,Total flow time,Cmax\ni1,120,130,110",
    "brackets": "instance,Best (flow time),BKS (blocking),UB (makespan)\ni1,130,120,110",
    "longer headers": "instance,value,value_flowtime,value blocking\ni1,110,130,120",
    "rows": "instance,objective,constraint,value\ni1,makespan,blocking,120\ni1,TFT,,130\n"
    "i1,Cmax,-,110\ni1,energy,,70\ni1,makespan,no-wait,140\ni1,makespan,buffers,150",
    "one column": "instance,variant,value\ni1,PFSP,110\ni1,Blocking PFSP,120\ni1,flowtime,130",
    "titles": "Table 1: makespan\ninstance,value\ni1,110\nTotal flow time\ni1,130\n"
    "Makespan with blocking\ninstance,value\ni1,120",
}


@pytest.mark.parametrize("layout", BY_VARIANT)
@pytest.mark.parametrize(("variant", "value"), [(ORDINARY, 110), (BLOCKING, 120), (FLOW_TIME, 130)])
def test_a_best_known_value_counts_for_the_variant_that_it_names(tmp_path, layout, variant, value):
    assert references(*given(tmp_path, "", BY_VARIANT[layout], variant)) == [value]


@pytest.mark.parametrize("layout", [name for name in BY_VARIANT if name != "brackets"])
@pytest.mark.parametrize(("variant", "value"), [(ORDINARY, 110), (BLOCKING, 120), (FLOW_TIME, 130)])
def test_a_reported_value_counts_for_the_variant_that_it_names(tmp_path, layout, variant, value):
    arguments = given(tmp_path, "--reported", BY_VARIANT[layout], variant)
    assert list(rivals(*arguments).values()) == [value]


@pytest.mark.parametrize("layout", ["columns", "rows"])
def test_one_table_serves_several_variants_at_once(tmp_path, layout):
    arguments = given(tmp_path, "--reported", BY_VARIANT[layout], ORDINARY, BLOCKING, FLOW_TIME)
    assert references(*arguments) == [130, 110, 120]
    rows = [row for row in csv_rows("summary", *arguments) if row["solver"] != "ours"]
    assert [row["rpd"] for row in rows] == [-45, -40, -35]


@pytest.mark.parametrize(
    "text",
    [
        "instance,makespan,late count\ni1,2000,7",
        "instance,late count\ni1,700",
        "instance,best_known_tardiness\ni1,700",
        "instance,objective,value\ni1,makespan,700",
        "instance,constraint,value\ni1,no-idle,700",
    ],
)
def test_another_variants_values_make_no_record_and_no_rival(tmp_path, text):
    folder, _, file = given(tmp_path, "", text, FLOW_TIME)
    output = command("summary", folder, "--best-known", file)
    assert "record" not in output.out and "no values for flow-time" in output.err
    assert csv_rows("records", folder, "--best-known", file) == []
    assert "no values for flow-time" in refusal("summary", folder, "--reported", file)


def test_the_column_of_the_runs_objective_is_taken_and_not_the_makespan(tmp_path):
    text = "instance,makespan,late count\ni1,2000,70"
    arguments = given(tmp_path, "--best-known", text, ("late-count", None))
    assert references(*arguments) == [70]
    assert "record" not in command("summary", *arguments).out


def test_a_name_that_only_looks_like_a_variant_can_be_kept(tmp_path):
    arguments = given(tmp_path, "--reported", "instance,NEH-makespan,GA\ni1,210,220", FLOW_TIME)
    assert rivals(*arguments) == {"GA": 220}
    kept = rivals(*arguments, "--column", "NEH-makespan=algorithm")
    assert kept == {"NEH-makespan": 210, "GA": 220}


SIDE_COLUMNS = (
    "instance,n_jobs,fitness,pct_dev,gain,dims,evaluations\n"
    "i1,8,210,6.06,-3,8x2,50000\ni2,8,230,4.17,-1,8x2,70000"
)


@pytest.mark.parametrize("bound", [60, None])
def test_a_column_that_cannot_hold_values_is_no_algorithm(tmp_path, bound):
    arguments = given(tmp_path, "--reported", SIDE_COLUMNS, bound=bound)
    assert rivals(*arguments) == {"fitness": 220}
    assert "'pct_dev' is no algorithm" in command("summary", *arguments).err
    assert rivals(*arguments, "--column", "n_jobs=value") == {"n_jobs": 8}
    assert rivals(*arguments, "--column", "n_jobs=algorithm") == {"n_jobs": 8, "fitness": 220}


@pytest.mark.parametrize(("bound", "names"), [(7, {"A"}), (0, {"A", "B"})])
def test_only_a_bound_or_a_size_rules_out_a_small_tardiness(tmp_path, bound, names):
    text = "instance,n_jobs,A,B\ni1,8,9,0\ni2,8,5000,4.5"
    rows = csv_rows("summary", *given(tmp_path, "--reported", text, LATE, bound=bound))
    assert {row["solver"].split()[0] for row in rows} == {"ours", *names}


STATISTICS = {
    "rows": "algorithm,instance,best,worst,avg,std\nEA,i1,170,190,180.5,4\nSA,i1,168,180,172,2",
    "two rows": "instance,EA,,SA,\n,Best,Avg,Best,Avg\ni1,170,180.5,168,172",
    "names below": "Table 2\n,,EA,,,SA\ninstance,n,Best,Avg,SD,Best,Avg,SD\n"
    "i1,8,170,180.5,4,168,172,2\nAverage,,1,2,3,4,5,6",
    "turned over": "instance,Best,,Avg,\n,EA,SA,EA,SA\ni1,170,168,180.5,172",
}


@pytest.mark.parametrize("layout", STATISTICS)
def test_the_user_says_whether_the_best_or_the_mean_counts(tmp_path, layout):
    arguments = given(tmp_path, "--reported", STATISTICS[layout])
    best, mean = advice(refusal("summary", *arguments))
    assert rivals(*arguments, *best) == {"EA": 170, "SA": 168}
    assert rivals(*arguments, *mean) == {"EA": 180.5, "SA": 172}


def test_one_algorithms_statistics_are_no_algorithms(tmp_path):
    arguments = given(tmp_path, "--reported", "instance,best,worst,avg,std\ni1,170,190,180,4")
    assert rivals(*arguments, *advice(refusal("summary", *arguments))[0]) == {"best": 170}


def test_a_workbook_may_have_merged_headers(tmp_path):
    book = openpyxl.Workbook()
    rows = ["Instance", "EA", None, "SA"], [None, "Best", "Time", "Best", "Time"]
    for row in (*rows, ["i1", 170, 300, 168, 400]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book.active.merge_cells(cells)
    book.save(file := tmp_path / "paper.xlsx")
    folder, option, _ = given(tmp_path, "--reported", "")
    assert rivals(folder, option, file) == {"EA": 170, "SA": 168}
    assert rivals(folder, option, file, "--column", "EA=ignore") == {"SA": 168}
    assert rivals(folder, option, file, "--column", "EA Time=value") == {"EA": 300}
    assert references(folder, option, file) == [168]


def test_a_second_header_row_may_hold_settings(tmp_path):
    arguments = given(tmp_path, "--reported", "instance,EA,\n,20,60\ni1,190,180")
    assert rivals(*arguments) == {"EA 20": 190, "EA 60": 180}


def test_the_instances_are_preferred_to_a_column_that_names_the_problem(tmp_path):
    text = "problem,instance,algorithm,value\nPFSP,i1,IG,170\nPFSP,i2,IG,190"
    assert rivals(*given(tmp_path, "--reported", text)) == {"IG": 180}


OWN_WORDS = "name,Fall,BS,best\nx,i1,150,190\ny,i2,160,190"
ROLES = {"Fall": "instance", "BS": "value"}


@pytest.mark.parametrize(
    "line",
    ["summary", "compare", "records", "anova --factors solver", "report --tables {} --out {}/x"],
)
def test_every_command_takes_the_columns(tmp_path, line):
    name, *options = (word.format(tmp_path) for word in line.split())
    _, *file = given(tmp_path, "--best-known", OWN_WORDS)
    values = {("a", "i1"): 140, ("a", "i2"): 170, ("b", "i1"): 180, ("b", "i2"): 175}
    schedule = {"factory_sequences": [[1]], "assembly_sequence": [1]}
    store(tmp_path, [run(*key, value, **schedule) for key, value in values.items()])

    def printed(*more):
        output = command(name, tmp_path, *options, *file, *more)
        assert output.code == 0, output.err
        return (tmp_path / "summary.csv").read_text() if name == "report" else output.out

    told = printed("--column", "Fall=instance", "--column", "BS=value")
    assert told != printed()
    file[1].write_text("instance,best_known\ni1,150\ni2,160")
    assert told == printed()


def test_python_takes_the_columns(tmp_path):
    arguments = given(tmp_path, "", OWN_WORDS)
    assert references(*arguments, columns=ROLES) == [150]
    assert read_best_known(arguments[2], columns=ROLES) == {"i1": 150, "i2": 160}
    assert read_best_known(arguments[2], columns={"name": "ignore"}) == {"i1": 190, "i2": 190}
    for read in (references, lambda *_, columns: read_best_known(arguments[2], columns=columns)):
        with pytest.raises(InputError, match="no table has a column 'Fal'"):
            read(*arguments, columns={"Fal": "instance"})


@pytest.mark.parametrize(
    ("text", "value"), [("Problem , BS\ni1 , 150", 150), ("instance,LB,best\ni1,140,130", 140)]
)
def test_a_refused_best_known_table_is_read_as_the_message_advises(tmp_path, text, value):
    arguments = given(tmp_path, "--best-known", text)
    (row,) = csv_rows("summary", *arguments, *advice(refusal("summary", *arguments))[0])
    assert row["rpd"] == pytest.approx(100 * (200 / value - 1) / 2)


def test_the_best_known_value_is_the_least_of_several_algorithms(tmp_path):
    arguments = given(tmp_path, "--best-known", STATISTICS["rows"])
    assert "--column HEADER=algorithm" in refusal("summary", *arguments)
    assert references(*arguments, columns={"algorithm": "algorithm"}) == [168]
    arguments[2].write_text("instance,A,B\ni1,170,165\ni2,180,190")
    both = read_best_known(arguments[2], columns={"A": "value", "B": "value"})
    assert both == {"i1": 165, "i2": 180}


def test_one_list_of_columns_serves_both_files(tmp_path):
    arguments = given(tmp_path, "--best-known", "instance,BS\ni1,100")
    (tmp_path / "paper.csv").write_text("Fall,Verfahren,value\ni1,IG,150\ni1,GA,160")
    roles = "--column BS=value --column Fall=instance --column Verfahren=algorithm"
    rows = csv_rows("summary", *arguments, "--reported", tmp_path / "paper.csv", *roles.split())
    assert {row["solver"]: row["rpd"] for row in rows} == {
        "ours": 50,
        "IG (reported)": 50,
        "GA (reported)": 60,
    }
    assert "no table has a column 'BSS'" in refusal("summary", *arguments, "--column", "BSS=value")


def test_a_rival_s_value_column_does_not_displace_the_best_known_one(tmp_path):
    text = "Instance,BKS,HDE,\n,,Best,Avg\ni1,100,110,150\ni2,100,110,150\n"
    folder, option, file = given(tmp_path, "--reported", text)
    rows = csv_rows("summary", folder, option, file, "--best-known", file, "--column", "Avg=value")
    assert [row["rpd"] for row in rows] == [50, 100]


@pytest.mark.parametrize("option", ["--reported", "--best-known"])
def test_tables_side_by_side_are_not_read_as_one(option, tmp_path):
    table = given(tmp_path, option, "Instance,Best,Instance,Best\ni1,150,i2,100\n")
    assert "side by side" in refusal("summary", *table)
