"""Other people's numbers, new records, and labels."""

import json

import openpyxl
import pytest

from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import SUITES
from tests.results import command, csv_rows, pick, refusal, run, store, traced

OURS = [traced("ours", f"ta{n}", [(1, 200), (9, 100)], lower_bound=80) for n in (1, 2, 3)]
RIVAL = "HDE (reported)"


def reporting(tmp_path, text, rows=OURS, name="paper.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return store(tmp_path, rows), "--reported", tmp_path / name


@pytest.mark.parametrize(
    "text",
    [
        "instance,algorithm,value\nta1,HDE,90\nta2,HDE,110.5\n",
        "instance,algorithm,seed,makespan,time\nta1,HDE,1,89,3\nta1,HDE,2,91,3\nta2,HDE,1,110.5,3",
        "Table 4\nInstancia;n;m;Best known;HDE;HDE time\nTA1;8;2;85;90*;3\nta2.txt;8;2;85;110,5;3\n"
        "ta3;8;2;85;-;\nAverage;;;;100,25;3\n",
        "\ufeffInstance\tHDE\r\nta1\t90\r\nta2\t110.5\r\n",
    ],
    ids=["long", "replicas", "a paper's table", "pasted"],
)
def test_a_reported_algorithm_stands_beside_ours_and_is_never_the_reference(tmp_path, text):
    rows = csv_rows("summary", *reporting(tmp_path, text), key="solver")
    assert rows.keys() == {"ours", RIVAL}
    assert pick(rows["ours"], "rpd runs") == (0, 3)
    assert pick(rows[RIVAL], "rpd rpd_covers runs seconds") == (0.25, "2 of 3", None, None)


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Instance", "HDE", "GA"], ["ta1", 101.5, 120]):
        book.active.append(row)
    book.save(tmp_path / "paper.xlsx")
    rows = csv_rows("summary", store(tmp_path, OURS), "--reported", tmp_path / "paper.xlsx")
    assert [row["rpd"] for row in rows] == [0, 1.5, 20]


WIDE = "instance,HDE,GA\nta1,110,130\nta2,120,130\nta3,70,130\nta9,5,5\n"


def test_reported_values_are_marked_and_questioned(tmp_path):
    output = command("summary", *reporting(tmp_path, WIDE))
    assert "unchecked" in output.out and "record" not in output.out
    assert "HDE has 70 on ta3, but the bound is 80" in output.err
    assert "match no instance in the results (1): ta9" in output.err
    assert "BOUND CONFLICT" not in output.err


def test_every_table_takes_them(tmp_path):
    given = reporting(tmp_path, WIDE)
    (pair,) = csv_rows("compare", *given, "--solver", "ours", "--solver", "GA")
    assert pick(pair, "solver_b wins difference") == ("GA (reported)", 3, -30)
    cut = csv_rows("summary", *given, "--at", 2, "--at", 10, "--wide")[-1]
    assert [cut[f"{s} at {t} s"] for s in ("ours", RIVAL) for t in (2, 10)] == [100, 0, 0, 0]
    versus = csv_rows("summary", *given, "--versus", "ours", "HDE", key="outcome")
    assert versus[f"{RIVAL} better"]["instances"] == 1
    assert command("report", *given, "--out", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert RIVAL in page and RIVAL not in page.partition('id="failures"')[2]


def test_under_due_dates_a_reported_value_can_be_the_worst(tmp_path):
    late = [run(s, "ta1", v, objective="tardiness") for s, v in (("a", 0), ("b", 10))]
    rows = csv_rows("summary", *reporting(tmp_path, "instance,HDE\nta1,40", late))
    assert [row["rdi"] for row in rows] == [0, 25, 100]


@pytest.mark.parametrize("spread", [0, 1])
def test_a_rival_that_is_mostly_better_gets_the_lower_rdi_on_all_instances(tmp_path, spread):
    ours = [66, 96, 105, 182, 107, 105, 43, 106]
    theirs = [40, 60, 70, 120, 70, 70, 25, 108]
    late = [run("a", n, v + more, "tardiness") for n, v in enumerate(ours) for more in (0, spread)]
    text = "instance,HDE\n" + "".join(f"{n},{value}\n" for n, value in enumerate(theirs))
    given = reporting(tmp_path, text, late)
    rdis = [
        [100 * (v - min(a, b)) / (max(a + spread, b) - min(a, b)) for v in (b, a + spread / 2)]
        for a, b in zip(ours, theirs, strict=True)
    ]
    rival, own = (pytest.approx(sum(column) / 8) for column in zip(*rdis, strict=True))
    assert [pick(row, "solver rdi rdi_covers") for row in csv_rows("summary", *given)] == [
        (RIVAL, rival, "8 of 8"),
        ("a", own, "8 of 8"),
    ]
    (pair,) = csv_rows("compare", *given)
    assert pick(pair, "solver_a wins losses") == (RIVAL, 7, 1)
    assert "*12.500" in command("summary", *given, "--wide").out
    command("report", *given, "--out", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert f"{RIVAL} is better than a on 7 instances" in page


def test_a_reported_value_has_an_rdi_where_no_run_has_a_schedule(tmp_path):
    given = reporting(tmp_path, "instance,HDE,GA\nta1,4,9", [run("a", "ta1", None, "tardiness")])
    assert [row["rdi"] for row in csv_rows("summary", *given)] == [0, 100, None]


def test_a_best_known_value_above_all_runs_has_an_rdi_against_them(tmp_path):
    folder, _, file = reporting(tmp_path, "instance,best\nx,50", [run("a", "x", 30, "tardiness")])
    rows = csv_rows("summary", folder, "--best-known", file, "--versus", "a", "best-known")
    assert pick(rows[-1], "rdi_a rdi_b") == (0, 100)


def test_an_instance_without_a_bound_has_no_rdi_from_the_bound(tmp_path):
    rows = [run("a", 1, 30, "tardiness", quick_bound=10), run("a", 2, 30, "tardiness")]
    (row,) = csv_rows("summary", store(tmp_path, rows), "--reference", "bound")
    assert pick(row, "rdi rdi_covers") == (100, "1 of 2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ta1,100\nta2,100", "expected the columns"),
        ("instance,HDE\nta1,1O0", "line 2, column 2 is '1O0'"),
        ("instance,HDE\nta1,-5", "no value of an objective"),
        ("instance,HDE\nta1,1,278", "more entries than the header"),
        ("instance;HDE\nta1;1.278", "decimals or a thousands separator"),
        ("instance,HDE,HDE\nta1,1,2", "two columns headed 'HDE'"),
        ("instance,algorithm,best,mean\nta1,HDE,1,2", "--column best=value or --column mean=value"),
        ("instance,HDE\nxy,100", "match no instance in the results: xy"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(tmp_path, text, cause):
    assert cause in refusal("summary", *reporting(tmp_path, text))


def test_records_are_each_instance_s_best_run_below_its_known_value(tmp_path):
    def on(name, solver, value, jobs):
        key = SUITES["taillard"].content_hash(name, SUITES["taillard"].variant.changed("flow-time"))
        schedule = {"factory_sequences": [jobs], "assembly_sequence": [1], "products": 1}
        return run(solver, name, value, "flow-time", instance_hash=key, **schedule)

    order = list(range(500, 0, -1))
    rows = [on("ta001", "a", 14_030, [1]), on("ta001", "b", 14_000, order)]
    folder = store(tmp_path, [*rows, on("ta002", "a", 15_151, [1]), run("a", "mine", 5)])
    (record,) = json.loads(command("records", folder, "--format", "json").out)
    assert pick(record, "instance solver previous value source") == (
        *("ta001", "b", 14_033, 14_000, "published table"),
    )
    assert record["factory_sequences"] == [order]
    assert record["improvement"] == pytest.approx(100 * 33 / 14_033)
    lines = csv_rows("records", folder, "--table", "schedules")
    assert " ".join(str(line["order"]) for line in lines).split() == list(map(str, order))
    for table_format in ("table", "markdown", "latex"):
        text = command("records", folder, "--format", table_format).out
        assert "Libralesso" in text and "500 499 498" in text and "No run is below" in text

    (tmp_path / "own.csv").write_text("instance,best_known\nmine,6\n")
    own = csv_rows("records", folder, "--best-known", tmp_path / "own.csv")
    assert pick(own[0], "instance previous source") == ("mine", 6, "supplied table")


def against_14_100(tmp_path, *runs):
    """Runs on ta001, whose published flow time is 14,033, and a file that gives it 14,100."""
    key = SUITES["taillard"].content_hash("ta001", SUITES["taillard"].variant.changed("flow-time"))
    rows = [run(s, "ta001", v, "flow-time", instance_hash=key, **more) for s, v, more in runs]
    (tmp_path / "old.csv").write_text("instance,best\nta001,14100\n")
    return store(tmp_path, rows), "--best-known", tmp_path / "old.csv"


@pytest.mark.parametrize(("value", "words"), [(14_050, "is worse than"), (14_033, "only equals")])
def test_beating_only_an_outdated_file_is_no_record(tmp_path, value, words):
    arguments = against_14_100(tmp_path, ("MA[n=1]", value, {"options": {"n": 1}}))
    warning = (
        f"{value} is below the supplied table (14100), but {words} the published table (14033)"
    )
    assert csv_rows("records", *arguments) == []
    for table_format in ("table", "markdown", "latex", "csv", "json"):
        output = command("records", *arguments, "--table", "records", "--format", table_format)
        seen = output.out if table_format in ("table", "markdown") else output.err
        assert warning in " ".join(seen.split())
    summary = " ".join(command("summary", *arguments).out.split())
    was = "was 14100; the least known was 14033"
    assert f"{value} by MA ({was}). That is no record on 1 instance" in summary
    command("report", *arguments, "--out", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert warning in page and "New best" not in page


def test_a_record_is_measured_from_the_least_known_value_and_credits_all_who_tie(tmp_path):
    runs = [("a", 14_000, 3.0), ("b", 14_000, 2.0), ("b", 14_000, 4.0), ("c", 14_001, 1.0)]
    arguments = against_14_100(tmp_path, *((s, v, {"seconds": t}) for s, v, t in runs))
    (record,) = csv_rows("records", *arguments)
    assert pick(record, "previous source solver seconds reached_by") == (
        *(14_033, "published table", "b", 2, "b, a"),
    )
    assert "& b, a &" in command("records", *arguments, "--format", "latex").out


def test_a_file_does_not_make_a_record_of_what_the_best_known_table_holds(tmp_path, monkeypatch):
    held = best_known.Record("made-up", "x", 90, 0, "")
    monkeypatch.setattr(best_known, "records", lambda: {"hash-x": held})
    (tmp_path / "old.csv").write_text("instance,best\nx,100\n")
    arguments = store(tmp_path, [run("a", "x", 95)]), "--best-known", tmp_path / "old.csv"
    summary = command("summary", *arguments).out
    assert "New record" not in summary and "Below your best-known file" in summary
    assert (
        "worse than the best-known table (90)"
        in command("records", *arguments, "--format", "csv").err
    )


def test_a_chosen_name_is_the_whole_label_unless_its_settings_vary(tmp_path):
    def named(solver, **options):
        return run(solver, 1, 100, options=options)

    rows = [named("MA", swap=True), named("MA-noSwap[swap=false]", swap=False)]
    rows += [named(f"GA[size={n},swap=false]", size=n, swap=False) for n in (1, 2)]
    rows += [named("vnd[pool_size=9]", pool_size=9), named("my.py:solve[swap=false]", swap=False)]
    lines = command("summary", store(tmp_path, rows)).out.splitlines()[4:10]
    assert {line.split()[0] for line in lines} == {
        *("MA", "MA-noSwap", "GA[size=1]", "GA[size=2]"),
        *("vnd[pool_size=9]", "my.py:solve[swap=false]"),
    }
    assert "swap=" not in command("summary", tmp_path, "--versus", "MA", "MA-noSwap").out
