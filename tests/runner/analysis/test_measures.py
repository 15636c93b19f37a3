"""``--measure``: every table and figure follows one measure and its direction."""

import json
import random
import statistics

import pytest
from scipy import stats

from runner.analysis.loading import read_results
from runner.analysis.measures import parse_measure
from runner.analysis.measuring import Choice
from runner.report import REPORT_COLUMNS
from runner.report.drawing import Chart
from runner.report.sections import sections
from tests.results import HOSTILE_NAMES, command, csv_rows, pick, refusal, run, store, tuned

RNG = random.Random(3)
# On each of eight instances, two replicas. The solver with the best values makes the fewest moves.
MOVES = {
    s: [[base + RNG.randrange(40) for _ in range(2)] for _ in range(8)]
    for s, base in {"a": 100, "b": 200, "c": 300}.items()
}
MEANS = {s: [statistics.mean(own) for own in MOVES[s]] for s in MOVES}
ROWS = [
    run(s, n, 50 + 10 * k + n, "tardiness", jobs=8 + n % 2, details=json.dumps({"moves": moves}))
    for k, s in enumerate(MOVES)
    for n, own in enumerate(MOVES[s])
    for moves in own
]
MOVED = "--measure", "details.moves"
DIRECTIONS = pytest.mark.parametrize(("flags", "order"), [((), "abc"), (("--maximise",), "cba")])


@pytest.fixture
def folder(tmp_path):
    return store(tmp_path, ROWS)


def blocks(folder, name=None, maximise=False):
    results = read_results([folder], Choice(measure=parse_measure(name, maximise)), REPORT_COLUMNS)
    found = [block for section in sections(results) for block in section.blocks]
    return {getattr(block, "name", block): block for block in found}


@DIRECTIONS
def test_the_means_of_a_detail_come_best_first(folder, flags, order):
    expected = [(s, pytest.approx(statistics.mean(MEANS[s]))) for s in order]
    for line in (["summary"], ["compare", "--table", "means"], ["compare", "--table", "tukey"]):
        rows = csv_rows(*line, folder, *MOVED, *flags)
        assert [pick(row, "solver details.moves") for row in rows] == expected
    ranks = csv_rows("compare", folder, "--table", "friedman", *MOVED, *flags)
    assert [pick(row, "solver mean_rank") for row in ranks] == [*zip(order, (1, 2, 3), strict=True)]


@DIRECTIONS
def test_wins_and_verdicts_follow_the_direction(folder, flags, order):
    best, second, _ = order
    pair = csv_rows("compare", folder, *MOVED, *flags)[0]
    assert pick(pair, "solver_a solver_b wins losses better") == (best, second, 8, 0, best)
    difference = statistics.mean(MEANS[best]) - statistics.mean(MEANS[second])
    assert pair["difference"] == pytest.approx(difference)
    assert pair["p"] == pytest.approx(stats.wilcoxon(MEANS[best], MEANS[second]).pvalue)
    sides = csv_rows("summary", folder, "--versus", "b", best, *MOVED, *flags, key="outcome")
    assert sides[f"{best} better"]["instances"] == 8
    assert sides["all"]["details.moves_a"] == pytest.approx(statistics.mean(MEANS["b"]))


@DIRECTIONS
def test_the_best_is_bold_whichever_way_is_better(folder, flags, order):
    text = command("summary", folder, "--wide", "--format", "latex", *MOVED, *flags).out
    assert "Average moves on 8 instances" in text and text.count("textbf") == 2
    assert rf"\textbf{{{statistics.mean(MEANS[order[0]]):.3f}}}" in text


def test_the_report_on_a_detail_is_about_it_alone(folder):
    page = blocks(folder, "details.moves", maximise=True)
    mean, second = (statistics.mean(MEANS[s]) for s in "cb")
    assert f"c wins: its mean moves is {mean:.3f} against {second:.3f} for b" in next(iter(page))
    charts = {name: block for name, block in page.items() if isinstance(block, Chart)}
    assert {"details-moves", "details-moves-by-factor"} < charts.keys()
    assert "convergence" not in charts and "More is better" in charts["box-plot"].caption
    assert not any("RDI" in chart.caption for chart in charts.values())
    (axes,) = charts["performance-profile"].figure.axes
    reached = axes.lines[0].get_xydata()[1:-1].tolist()
    assert reached == [
        [least, 100 * sum(m >= least for m in MEANS["c"]) / 8]
        for least in sorted(set(MEANS["c"]), reverse=True)
    ]


@pytest.mark.parametrize(("maximise", "best"), [(False, 1), (True, 3)])
def test_a_calibration_finds_the_best_level_of_its_measure(tmp_path, maximise, best):
    rows = [
        tuned({"x": x}, n, 100 + x % 2, details=json.dumps({"moves": 10 * x + x * n % 3}))
        for x in (1, 2, 3)
        for n in range(7)
    ]
    opening = next(iter(blocks(store(tmp_path, rows), "details.moves", maximise)))
    assert f"By mean moves, the best level is x={best}." in opening


def test_anova_explains_the_measure(folder):
    line = "anova", folder, "--factors", "solver", "--table", "means"
    means = {row["level"]: row["mean"] for row in csv_rows(*line, *MOVED)}
    assert means == pytest.approx({s: statistics.mean(own) for s, own in MEANS.items()})
    assert csv_rows(*line, "--measure", "value") == csv_rows(*line, "--response", "value")
    assert "only one" in refusal(*line, *MOVED, "--response", "seconds")


def test_rpd_rdi_and_value_can_each_be_asked_for(tmp_path):
    for objective in ("makespan", "tardiness"):
        rows = [run(s, 1, value, objective) for s, value in {"a": 50, "b": 60, "c": 90}.items()]
        for name, expected in {"rpd": 20, "rdi": 25, "value": 60, "seconds": 1}.items():
            table = csv_rows("summary", store(tmp_path, rows), "--measure", name, key="solver")
            assert table["b"][name] == expected


def test_a_report_on_tardiness_shows_tardiness_and_no_gap_from_a_bound_of_zero(tmp_path):
    folder = store(tmp_path, [row | {"quick_bound": 0} for row in ROWS])
    page = blocks(folder)
    assert "The mean tardiness of a is 53.500, against 63.500." in page
    assert [column.heading for column in page["summary"].shown][5:7] == ["RDI %", "tardiness"]
    assert page["summary"].exported["value"].to_list() == [53.5, 63.5, 73.5]
    assert "rpd" in page and not {"gaps", "certified-gaps"} & page.keys()
    assert "gap" not in command("summary", folder).out


def test_intervals_stay_within_the_range_of_the_measure(tmp_path):
    values = {"a": (0, 0, 9), "b": (9, 9, 0)}
    folder = store(tmp_path, [run(s, n, values[s][n], "tardiness") for s in "ab" for n in range(3)])
    for table, ends in {"means": (0, 100), "tukey": (0, 100), "pairs": (-100, 100)}.items():
        assert pick(csv_rows("compare", folder, "--table", table)[0], "low high") == ends
    first, _ = csv_rows("compare", folder, "--table", "means", "--measure", "value")
    assert pick(first, "low high") == (0, pytest.approx(3 + 3 * stats.t.ppf(0.975, 2)))
    bars = blocks(folder)["rpd"].figure.axes[0].collections[0].get_segments()
    assert bars[0][:, 0].tolist() == pytest.approx([0, 100])


def test_a_solver_without_the_detail_has_neither_lost_nor_failed(tmp_path):
    silent = [run("silent", n, 99, "tardiness", details='{"moves": "many"}') for n in range(8)]
    folder = store(tmp_path, ROWS + silent)
    assert csv_rows("summary", folder, *MOVED, key="solver")["silent"]["details.moves"] is None
    ranks = csv_rows("compare", folder, *MOVED, "--table", "friedman")
    assert [row["solver"] for row in ranks] == ["a", "b", "c"]
    assert not any(row["only_a"] or row["only_b"] for row in csv_rows("compare", folder, *MOVED))
    assert next(iter(blocks(folder, "details.moves"))).startswith("a wins")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--measure", "details.move"], "Did you mean 'moves'"),
        (["--measure", "values"], "Did you mean 'value'"),
        (["--measure", "value", "--maximise"], "needs --measure details.KEY"),
        ([*MOVED, "--at", "1s"], "cannot cut"),
        ([*MOVED, "--versus", "a", "best-known"], "no details.moves"),
        ([*MOVED, "--reported", "rivals.csv"], "no details.moves"),
    ],
)
def test_a_measure_that_cannot_be_had_is_refused(folder, options, cause, monkeypatch):
    monkeypatch.chdir(folder)
    (folder / "rivals.csv").write_text("instance,GA\n1,70\n")
    assert cause in refusal("summary", folder, *options)


def test_a_hostile_key_stays_text(tmp_path):
    key = " {0} ".join(HOSTILE_NAMES) + "../x"
    rows = [run(s, n, 9, details=json.dumps({key: n + ord(s)})) for s in "ab" for n in range(2)]
    files = "--out", tmp_path / "page.html", "--tables", tmp_path / "tables"
    assert command("report", store(tmp_path, rows), "--measure", f"details.{key}", *files).code == 0
    assert "<script>" not in (tmp_path / "page.html").read_text("utf-8")
    assert r"\input" not in (tmp_path / "tables" / "summary.tex").read_text()
