"""The rows of a user's problem, whose class is nowhere to be found."""

import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import runner
from runner.analysis import SUMMARY_COLUMNS, bound_conflicts, summary_text
from runner.store import read_runs
from tests.results import HOSTILE_NAMES, command, csv_rows, own, pick, refusal, run, store

TRACE = {"trace_seconds": [0.1, 0.4, 0.9], "trace_values": [9.75, 4.0, -1.25]}


def rivals(bests, **fields):
    """On each instance a has the best value, b is 0.25 above it, and c is 1 above it."""
    return [
        own(solver, n, best + above, jobs=8 + n % 2, **fields)
        for n, best in enumerate(bests)
        for solver, above in {"c": 1, "b": 0.25, "a": 0}.items()
    ]


def write(folder, text):
    (folder / "given.csv").write_text(text)
    return folder / "given.csv"


def test_fractions_are_not_rounded(tmp_path):
    folder = store(tmp_path, rivals([2.5, 0.5], real_bound=0.5))
    table = csv_rows("summary", folder, key="solver")
    assert pick(table["b"], "problem objective rpd value") == ("Mine", "cost", 30, 1.75)
    assert pick(table["a"], "proven own_gap certified_gap") == (50, 40, 40)
    assert "30.000" in summary_text(read_runs(folder, SUMMARY_COLUMNS))


@pytest.mark.parametrize("bests", [[0] * 8, [-7.5] * 8, [0, 0, 0, -3, -0.5, 0, 4.5, 9]])
def test_a_best_value_of_zero_or_less_keeps_every_verdict(tmp_path, bests):
    folder = store(tmp_path, rivals(bests))
    rows = csv_rows("summary", folder)
    assert [pick(row, "solver rdi rdi_covers") for row in rows] == [
        (solver, rdi, "8 of 8") for solver, rdi in {"a": 0, "b": 25, "c": 100}.items()
    ]
    for measure in ((), ("--measure", "value")):
        pairs = csv_rows("compare", folder, *measure)
        assert [pick(row, "wins better") for row in pairs] == [(8, "a"), (8, "a"), (8, "b")]
    sides = csv_rows("summary", folder, "--versus", "b", "a", key="outcome")
    assert pick(sides["a better"], "instances rdi_a rdi_b") == (8, 25, 0)
    assert set(runner.load(folder).filter(solver="b")["rdi"]) == {25}


def test_an_rpd_keeps_its_sign_below_zero_and_is_refused_at_zero(tmp_path):
    line = "summary", store(tmp_path, rivals([-5, -5])), "--measure", "rpd"
    assert [pick(row, "solver rpd") for row in csv_rows(*line)] == [("a", 0), ("b", 5), ("c", 20)]
    assert csv_rows(*line, "--versus", "a", "c")[-1]["rpd_b"] == 20
    store(tmp_path, rivals([-5, 0]))
    assert "--measure rdi" in refusal(*line)


def test_rounding_noise_is_no_win_no_conflict_and_no_rdi(tmp_path):
    rows = [own("a", 1, 0.1 + 0.2, real_bound=0.1 + 0.2), own("a", 2, 0.1 + 0.2 - 0.3)]
    rows += [own("b", 1, 0.3) for _ in range(7)] + [own("b", 2, 0.0)]
    folder = store(tmp_path, rows)
    assert pick(csv_rows("compare", folder)[0], "ties difference") == (2, 0)
    assert not bound_conflicts(read_runs(folder, SUMMARY_COLUMNS))


def test_a_false_real_bound_is_a_conflict(tmp_path):
    folder = store(tmp_path, [own("a", 1, -2.25, real_bound=-2.25), own("b", 1, -2.5)])
    (conflict,) = bound_conflicts(read_runs(folder, SUMMARY_COLUMNS))
    assert "-2.25 for made-up/1 (cost of Mine)" in conflict and conflict.endswith("-2.5")


def test_problems_with_the_same_objective_and_instances_are_never_pooled(tmp_path):
    rows = [run("a", 1, 100), run("b", 1, 110)]
    for problem, values in {"One": (50.5, 101), "Two": (300, 200)}.items():
        rows += [own(s, 1, v, "makespan", problem) for s, v in zip("ab", values, strict=True)]
    folder = store(tmp_path, rows)
    assert [pick(row, "problem solver rpd") for row in csv_rows("summary", folder)] == [
        *((None, "a", 0), (None, "b", 10)),
        *(("One", "a", 0), ("One", "b", 100)),
        *(("Two", "b", 0), ("Two", "a", 50)),
    ]
    assert "problem" not in csv_rows("summary", folder, "--where", "problem=none")[0]
    file = write(tmp_path, "instance,makespan\n1,50\n")
    assert "several different" in command("summary", folder, "--best-known", file).err


def test_an_edited_evaluator_gets_tables_of_its_own_and_a_warning(tmp_path):
    rows = [own("a", 1, 1.5, version="old"), own("a", 1, 70.5, version="new")]
    folder, changed = store(tmp_path, rows), "The code of the problem Mine changed"
    table = csv_rows("summary", folder, key="problem_version")
    assert (table["old"]["value"], table["new"]["value"]) == (1.5, 70.5)
    printed = command("summary", folder)
    assert changed in printed.err and "cost of Mine#old" in printed.out
    assert changed in command("query", folder, "SELECT avg(real_value) FROM runs").err
    assert [row["value"] for row in csv_rows("summary", folder, "--latest")] == [70.5]
    assert not command("summary", folder, "--where", "problem_version=old").err
    shown = command("show", folder, 1, "--json")
    assert json.loads(shown.out)["value"] == 70.5 and "changed" in shown.err


def test_load_gives_every_stored_value_back(tmp_path):
    rows = [run("a", 1, 2**58 + 1), own("a", 1, -1.25, real_bound=-2, **TRACE), own("b", 1, 1 / 3)]
    stored = read_runs(store(tmp_path, rows))
    assert_frame_equal(runner.load(tmp_path).select(stored.columns), stored, check_exact=True)


def test_a_real_trace_is_cut(tmp_path):
    whole = {"trace_seconds": [0.2, 0.8], "trace_makespan": [5, 3]}
    folder = store(tmp_path, [own("a", 1, -1.25, **TRACE), own("b", 1, 3, **whole)])
    budgets = ["0.3s", "0.5s", "2s"]
    runs = runner.load(folder, at=budgets)
    assert runs.schema["value"] == pl.Int64
    columns = "real_value", "value", "trace_values", "trace_makespan", pl.col("solutions").is_null()
    assert runs.filter(solver="a").select(columns).rows() == [
        (9.75, None, [9.75], None, True),
        (4.0, 4, [9.75, 4.0], None, True),
        (-1.25, None, TRACE["trace_values"], None, False),
    ]
    rows = csv_rows("summary", folder, "--measure", "value", "--at", 0.3)
    assert [pick(row, "solver value") for row in rows] == [("b", 5), ("a", 9.75)]


@pytest.mark.parametrize(
    ("objective", "header"),
    [("cost", "best known"), ("cost", "Cost"), ("max_tardiness", "Max tardiness")],
)
def test_best_known_values_may_be_real_and_records_give_the_solution(tmp_path, objective, header):
    folder = store(tmp_path, rivals([-2.5, 0.75, 0.1 + 0.7], objective=objective))
    file = write(tmp_path, f"instance,{header}\n0,-2\n1,0.5\n2,0.8\n")
    (record,) = csv_rows("records", folder, "--best-known", file)
    assert pick(record, "instance previous value improvement solver") == (0, -2, -2.5, 25, "a")
    (line,) = csv_rows("records", folder, "--best-known", file, "--table", "schedules")
    assert json.loads(line["order"]) == {"order": [2, 0, 1]}
    for values in (file, {"0": -2, "1": 0.5}):
        references = runner.load(folder, best_known=values).filter(solver="a")["reference"]
        assert references.to_list() == [-2.5, 0.5, 0.8]


@pytest.mark.parametrize(
    "text", ["instance,GA\n0,-3.5\n1,0.5\n", "instance,algorithm,cost\n0,GA,-3.5\n1,GA,0.5\n"]
)
def test_reported_values_may_be_real(tmp_path, text):
    line = "summary", store(tmp_path, rivals([-2.5, 0.5])), "--reported", write(tmp_path, text)
    table = csv_rows(*line, key="solver")
    assert pick(table["GA (reported)"], "rdi value") == (0, -1.5)
    assert pick(table["a"], "rdi value") == (25, -1)


def test_the_report_has_a_chapter_for_each_problem(tmp_path):
    rows = rivals([-1.25] * 7, objective=HOSTILE_NAMES[2] + HOSTILE_NAMES[3], real_bound=-2.5)
    rows[2] |= TRACE
    rows += [own("a", 1, 2.5, problem=name) for name in ("Año", "Aéo")]
    files = "--out", tmp_path / "page.html", "--tables", tmp_path / "tables"
    done = command(
        "report", store(tmp_path, rows), *files, "--convergence", 0, "--at", 0.5, "--at", 2
    )
    assert done.code == 0, done.err
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "a wins: its mean RDI is 0.000%" in page and "<script>" not in page
    assert "Certified gaps" in page and "The dotted line is the reference, -1.25." in page
    assert len(list(tmp_path.glob("tables/*summary.csv"))) == 3


def test_show_prints_the_best_solution(tmp_path):
    facts = {"replica": 1, "seed": 5, "real_bound": -3.0}
    rows = [own("a", "x", -1, **facts), own("b", "x", -2.5, solutions=['[1, "é"]'], **facts)]
    folder = store(tmp_path, [*rows, own("c", "x", None, status="invalid", error="it overlaps")])
    shown = json.loads(command("show", folder, "data/x.txt", "--json").out)
    expected = [1, "é"], -2.5, -3, "feasible", "Mine", "b"
    assert pick(shown, "solution value lower_bound status problem solver") == expected
    words = " ".join(command("show", folder, "x", "--solver", "a").out.split())
    assert 'Cost -1 Lower bound -3 Solution {"order": [2, 0, 1]}' in words
    assert "it overlaps" in refusal("show", folder, "x", "--solver", "c")
    assert "Stored: x" in refusal("show", folder, "y")
    for option, name in ("--gantt", "x.svg"), ("--csv", "x.csv"):
        assert "--json gives its solution" in refusal("show", folder, "x", option, tmp_path / name)


def test_show_asks_which_problem_is_meant(tmp_path):
    sequences = {"factory_sequences": [[1], [2]], "assembly_sequence": [1, 2]}
    folder = store(tmp_path, [run("a", "x", 9, **sequences), own("a", "x", 2.5, "makespan")])
    assert "--problem Mine, none" in refusal("show", folder, "x")
    for problem, value in {"Mine": 2.5, "file.py:Mine": 2.5, "none": 9}.items():
        shown = command("show", folder, "x", "--problem", problem, "--json")
        assert json.loads(shown.out)["value"] == value
