"""Tables of other objectives and constraints."""

import json

import pytest

import runner
from dapfsp.benchmarks.suites import SUITES
from dapfsp.variants import Variant
from tests.results import command, csv_rows, pick, run, store, traced

LATE = {"objective": "tardiness"}
VALUES = {"a": [0, 10, 7], "b": [20, 30, 7], "c": [80, 20, 7]}
LATE_RUNS = [run(s, n, v, **LATE) for s, own in VALUES.items() for n, v in enumerate(own)]
RDIS = {"a": 0, "b": (25 + 100 + 0) / 3, "c": (100 + 50 + 0) / 3}


def mixed():
    """b is 10%, 20% and 50% above a, by variant, and the late ones have an RDI."""
    rows = list(LATE_RUNS)
    for n in range(3):
        for above, variant in (
            (10, {}),
            (20, {"constraint": "blocking"}),
            (50, {"objective": "flow-time"}),
        ):
            rows += [run("a", n, 100, **variant), run("b", n, 100 + above, **variant)]
    return rows


def test_the_rdi_lies_between_the_best_and_the_worst_of_all_the_runs_read(tmp_path):
    rows = csv_rows("summary", store(tmp_path, LATE_RUNS), key="solver")
    assert {name: row["rdi"] for name, row in rows.items()} == pytest.approx(RDIS)
    assert "rpd" not in rows["a"]
    (alone,) = csv_rows("summary", tmp_path, "--solver", "b")
    assert pick(alone, "objective rdi") == ("tardiness", pytest.approx(RDIS["b"]))


@pytest.mark.parametrize(
    "words",
    [
        "summary",
        "summary --wide --by jobs",
        "summary --versus a b",
        "compare",
        "anova --factors solver",
    ],
)
def test_tables_of_due_dates_speak_of_neither_rpd_nor_makespan(tmp_path, words):
    name, *options = words.split()
    text = command(name, store(tmp_path, LATE_RUNS), *options).out
    assert "RDI" in text and "(tardiness)" in text
    assert "RPD" not in text and "makespan" not in text


def test_variants_are_never_averaged_together(tmp_path):
    rows = csv_rows("summary", store(tmp_path, mixed()), "--solver", "b", "--by", "objective")
    assert [pick(row, "objective constraint instances rpd rdi") for row in rows] == [
        ("makespan", None, 3, 10, None),
        ("makespan", "blocking", 3, 20, None),
        ("flow-time", None, 3, 50, None),
        ("tardiness", None, 3, None, pytest.approx(RDIS["b"])),
    ]
    pairs = csv_rows("compare", tmp_path, "--solver", "a", "--solver", "b")
    assert [row["difference"] for row in pairs] == pytest.approx([-10, -20, -50, -RDIS["b"]])
    assert command("summary", tmp_path, "--wide").out.count("Average R") == 4
    plain = "--where", "objective=makespan", "--where", "constraint=none"
    assert (
        "objective"
        not in json.loads(command("summary", tmp_path, *plain, "--format", "json").out)[0]
    )


def test_a_variant_that_allows_no_comparison_does_not_stop_the_others(tmp_path):
    output = command("compare", store(tmp_path, [*LATE_RUNS, run("a", 1, 5)]))
    assert output.code == 0 and "Solvers in pairs (tardiness)" in output.out
    assert "no table for makespan: a comparison needs two solvers" in output.err


def test_load_gives_each_run_an_rpd_or_an_rdi(tmp_path):
    runs = runner.load(store(tmp_path, mixed()), solvers="b", where={"instance": 0})
    assert runs.sort("value").select("value", "reference", "rpd", "rdi").rows() == [
        (20, 0, None, 25),
        (110, 100, 10, None),
        (120, 100, 20, None),
        (150, 100, 50, None),
    ]


def test_a_cut_run_has_the_value_of_its_trace_and_no_makespan(tmp_path):
    rows = [traced("a", 1, [(1, 90), (5, 10)], **LATE), traced("b", 1, [(1, 30)], **LATE)]
    runs = runner.load(store(tmp_path, rows), at=2).sort("solver")
    assert runs.select("value", "makespan", "rdi").rows() == [(90, None, 100), (30, 77_777, 25)]


@pytest.mark.parametrize(
    ("variant", "reference", "gap"),  # the best-known table bounds the flow time by 11,943
    [(Variant("flow-time"), 14033, 40.285), (Variant(constraint="no-idle"), 20_000, None)],
)
def test_a_variant_gets_no_value_or_bound_of_another(tmp_path, variant, reference, gap):
    key = SUITES["taillard"].content_hash("ta001", variant)
    rows = [run("a", "ta001", 20_000, *variant[:2], instance_hash=key)]
    rows.append(run("a", "ta001", 1278, lower_bound=1278))
    _, row = csv_rows("summary", store(tmp_path, rows))
    assert pick(row, "rpd certified_gap") == (pytest.approx(100 * (20_000 / reference - 1)), gap)


def test_a_report_has_a_chapter_for_each_variant(tmp_path):
    rows = [row for row in mixed() if row["objective"] != "flow-time" and not row["constraint"]]
    files = "--out", tmp_path / "page.html", "--tables", tmp_path
    assert command("report", store(tmp_path, rows), *files).code == 0
    _, ordinary, late = (tmp_path / "page.html").read_text("utf-8").split("<article")
    assert "0.000% against 10.000%" in ordinary and "0.000% against 41.667%" in late
    assert "mean RDI" in late and "mean RPD" not in late
    assert ",rpd," in (tmp_path / "summary.csv").read_text()
    assert ",rdi," in (tmp_path / "tardiness-summary.csv").read_text()
