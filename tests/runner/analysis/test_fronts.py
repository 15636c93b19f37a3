"""The measures and the coverage of Pareto fronts, against plain calculations."""

import json
import math
import random
from itertools import pairwise, permutations, product
from statistics import mean

import pytest
from scipy import stats

import runner
from runner.analysis import SUMMARY_COLUMNS, summary_text
from runner.store import read_runs, scanning
from tests.results import command, csv_rows, front, own, pick, refusal, run, store

MEASURES = ("hv", "igd", "igd+", "epsilon", "points")
BOTH = [(10, 40), (20, 20)]


def covers(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def best_of(points):
    return sorted({p for p in points if not any(q != p and covers(q, p) for q in points)})


def volume(points, corner):
    """By slices along the first objective."""
    points = [p for p in points if max(p) < corner]
    if not points or len(points[0]) == 1:
        return corner - min(points)[0] if points else 0
    steps = pairwise([*sorted({p[0] for p in points}), corner])
    return sum((b - a) * volume([p[1:] for p in points if p[0] <= a], corner) for a, b in steps)


def plain_measures(row, rows, corner=1.1):
    rivals = [p for other in rows if other["instance"] == row["instance"] for p in other["front"]]
    reference = best_of(rivals)
    ends = [(min(values), max(values)) for values in zip(*reference, strict=True)]

    def scaled(points):
        return [[(x - a) / (b - a) for x, (a, b) in zip(p, ends, strict=True)] for p in points]

    points = scaled(row["front"])
    gaps = [[[x - y for x, y in zip(p, r, strict=True)] for p in points] for r in scaled(reference)]
    return {
        "hv": volume(points, corner),
        "igd": mean(min(math.hypot(*gap) for gap in own) for own in gaps),
        "igd+": mean(min(math.hypot(*(max(x, 0) for x in gap)) for gap in own) for own in gaps),
        "epsilon": max(min(map(max, own)) for own in gaps),
        "points": len(points),
    }


def random_rows(objectives=2, instances=6, size=12):
    """Solver a tends to be better than b, and b than c. Whole values make many ties."""
    rng, rows = random.Random(objectives), []
    names = ",".join(["makespan", "tardiness", "energy", "noise"][:objectives])
    for n, (lag, solver), _ in product(range(instances), enumerate("abc"), range(2)):
        draws = [[rng.randrange(9 * size) for _ in range(objectives - 1)] for _ in range(size)]
        points = [(*d, 900 * size - 10 * sum(d) + rng.randrange(40) + 30 * lag) for d in draws]
        rows.append(front(solver, n, best_of(points), names, jobs=8 + n % 2))
    return rows


def measured(folder, rows, name, *options):
    table = csv_rows("summary", store(folder, rows), "--measure", name, *options)
    return {row["solver"]: row[name] for row in table}


def said(*line):
    output = command(*line)
    assert output.code == 0, output.err
    return " ".join(output.out.split())


@pytest.mark.parametrize(("objectives", "corner"), [(2, None), (3, None), (3, 2), (4, 1)])
def test_the_measures_equal_a_plain_calculation(tmp_path, objectives, corner):
    rows = random_rows(objectives, instances=2)
    plain = {row["run_id"]: plain_measures(row, rows, corner or 1.1) for row in rows}
    loaded = runner.load(store(tmp_path, rows), corner=corner)
    assert loaded.height == len(rows) and not loaded["rpd"].count() + loaded["rdi"].count()
    for row in loaded.iter_rows(named=True):
        assert {name: row[name] for name in MEASURES} == pytest.approx(plain[row["run_id"]])
    for name in MEASURES:
        means = {s: mean(plain[r["run_id"]][name] for r in rows if r["solver"] == s) for s in "abc"}
        table = measured(tmp_path, rows, name, *["--corner", corner] * bool(corner))
        assert table == pytest.approx(means)
        assert [*table.values()] == sorted(table.values(), reverse=name in ("hv", "points"))


@pytest.mark.parametrize(("objectives", "size"), [(2, 12), (3, 100)])
def test_the_coverage_equals_a_plain_calculation(tmp_path, objectives, size):
    rows = random_rows(objectives, 3, size)[1:]  # one solver lacks a replica
    assert size < 64 or max(len(row["front"]) for row in rows) > 64

    def plain(a, b, instances):
        def fronts(s, n):
            return [r["front"] for r in rows if pick(r, "solver instance") == (s, n)]

        def share(mine, theirs):
            return mean(any(covers(p, q) for p in mine) for q in theirs)

        return mean(
            mean(share(*pair) for pair in product(fronts(a, n), fronts(b, n))) for n in instances
        )

    line = "compare", store(tmp_path, rows), "--table", "coverage"
    whole = {pick(row, "solver_a solver_b"): row["coverage"] for row in csv_rows(*line)}
    assert whole == pytest.approx({pair: plain(*pair, "012") for pair in permutations("abc", 2)})
    split = csv_rows(*line, "--by", "jobs")
    assert len(split) == 12
    for row in split:
        instances = {8: "02", 9: "1"}[row["jobs"]]
        expected = plain(row["solver_a"], row["solver_b"], instances)
        assert pick(row, "instances coverage") == (len(instances), pytest.approx(expected))


def test_the_greater_coverage_of_a_pair_is_bold(tmp_path):
    rows = [front("a", 1, [(10, 40), (21, 21)]), front("b", 1, BOTH), front("c", 2, BOTH)]
    line = "compare", store(tmp_path, rows), "--table", "coverage", "--format"
    assert "| a | b | 1 | 0.500 | | b | a | 1 | **1.000** |" in said(*line, "markdown")
    assert r"b & a & 1 & \textbf{1.000}" in said(*line, "latex")
    assert [row["coverage"] for row in json.loads(said(*line, "json"))] == [0.5, 1]
    assert "instances" in said(*line, "table", "--solver", "a", "--solver", "c")  # they never met


def test_runs_that_are_not_chosen_still_shape_the_reference(tmp_path):
    rows = [
        front("a", 1, [(15, 45), (25, 25)]),
        front("a", 1, [(10, 40)], solver_version="0"),
        front("b", 1, [(20, 20)], time_limit_rule="5 s", time_limit=5.0),
    ][::-1]
    alone = ["--solver", "a", "--latest"], ["--where", "time_limit=none", "--where", "version=1"]
    for options in alone:
        assert measured(tmp_path, rows, "epsilon", *options) == {"a": 0.5}
        assert "own fronts" not in said("summary", tmp_path, *options)
    assert "own fronts are the reference" in said("summary", store(tmp_path, rows[-1:]))


def test_without_a_span_the_worst_value_sets_the_scale(tmp_path):
    points = {"a": (5, 0), "same": (5, 0), "b": (5, 2), "c": (5, 8)}
    rows = [front(solver, 1, [point]) for solver, point in points.items()]
    volumes = {"a": 1.21, "same": 1.21, "b": 1.1 * 0.85, "c": 1.1 * 0.1}
    assert measured(tmp_path, rows, "hv") == pytest.approx(volumes)
    for name in ("igd", "igd+", "epsilon"):
        assert measured(tmp_path, rows, name) == {"a": 0, "same": 0, "b": 0.25, "c": 1}
    assert "1 stands for its worst value" in said("summary", tmp_path)
    assert measured(tmp_path, rows[:2], "hv") == {"a": 1.21, "same": 1.21}
    assert [row["coverage"] for row in csv_rows("compare", tmp_path, "--table", "coverage")] == [
        1,
        1,
    ]


def test_points_beyond_the_corner_add_nothing(tmp_path):
    rows = [front("a", 1, BOTH), front("b", 1, [(10, 90), (20, 20)]), front("c", 1, [(25, 30)])]
    assert measured(tmp_path, rows, "hv") == pytest.approx({"a": 0.21, "b": 0.11, "c": 0})
    assert "whose hypervolume is 0: 1." in said("summary", tmp_path)
    assert measured(tmp_path, rows, "hv", "--corner", 2)["c"] == 0.75


@pytest.mark.parametrize(
    ("value", "twin"),
    [(0.3, 0.1 + 0.2), (0, 2e-12), (1234.567890125 - 3e-13, 1234.567890125 + 3e-13)],
)
def test_rounding_decides_nothing(tmp_path, value, twin):
    rows = [front("a", 1, [(value, twin)]), front("b", 1, [(twin, value)])]
    assert measured(tmp_path, rows, "hv") == {"a": 1.21, "b": 1.21}
    assert [row["coverage"] for row in csv_rows("compare", tmp_path, "--table", "coverage")] == [
        1,
        1,
    ]
    rows.append(front("c", 1, [(value + 1e-6, value)]))
    assert measured(tmp_path, rows, "igd") == {"a": 0, "b": 0, "c": 1}


def test_a_solver_cannot_look_good_by_failing(tmp_path):
    rows = [front(s, n, [(11, 41), (21, 21)]) for s in "ab" for n in (1, 2)]
    rows += [front("flaky", 1, BOTH), front("flaky", 2, None)]
    rows += [front(s, 3, None) for s in ("a", "b", "flaky")]
    folder = store(tmp_path, rows)
    flaky = csv_rows("summary", folder, key="solver")["flaky"]
    assert pick(flaky, "no_schedule hv_covers at_best proven") == (2, "1 of 3", None, None)
    assert "0.2100 (1 of 3)" in (wide := said("summary", folder, "--wide")) and "*" not in wide
    ranks = csv_rows("compare", folder, "--table", "friedman", key="solver")
    assert ranks["flaky"]["mean_rank"] == (1 + 3 + 2) / 3
    pair = csv_rows("compare", folder, "--solver", "a", "--solver", "flaky")[0]
    assert pair["only_a"] + pair["only_b"] == 1
    table = csv_rows("compare", folder, "--table", "coverage")
    shares = {pick(row, "solver_a solver_b"): row["coverage"] for row in table}
    assert [shares["a", "flaky"], shares["flaky", "a"]] == pytest.approx([1 / 3, 1 / 3])
    assert measured(tmp_path, rows[-3:], "igd") == {"a": None, "b": None, "flaky": None}


@pytest.mark.parametrize("name", ["hv", "igd+"])
def test_every_table_follows_the_measure_and_states_the_scale(tmp_path, name):
    rows = random_rows()
    folder, chosen = store(tmp_path, rows), ["--measure", name] * (name != "hv")
    numbers = [plain_measures(row, rows)[name] for row in rows]
    cells = [mean(numbers[n : n + 2]) for n in range(0, len(rows), 2)]
    a, b, c = (cells[n::3] for n in range(3))
    pair = {pick(r, "solver_a solver_b"): r for r in csv_rows("compare", folder, *chosen)}["a", "c"]
    assert pair["wins"] == sum((x > y) == (name == "hv") for x, y in zip(a, c, strict=True))
    assert pair["p"] == pytest.approx(stats.wilcoxon(a, c).pvalue)
    levels = csv_rows("anova", folder, "--factors", "solver", "--table", "means", *chosen)
    assert [row["mean"] for row in levels] == pytest.approx([mean(a), mean(b), mean(c)])
    best = (max if name == "hv" else min)(map(mean, (a, b, c)))
    assert f"*{best:.4f}" in said("summary", folder, "--wide", *chosen)
    for line in (
        ["summary"],
        ["summary", "--wide"],
        ["summary", "--versus", "a", "b"],
        *(["compare", "--table", table] for table in ("pairs", "means", "tukey", "friedman")),
        *(
            ["anova", "--factors", "solver", "--table", t]
            for t in ("anova", "means", "assumptions")
        ),
    ):
        text = said(*line, folder, *chosen, "--corner", 1.1)
        assert "this front spans 0 to 1" in text and ("bounded by 1.1" in text) == (name == "hv")


def test_small_values_get_the_digits_that_tell_them_apart(tmp_path):
    lags, far = {"a": 0, "b": 0.000121, "c": 0.000124}, {"a": 0, "b": 0.5, "c": 0.6}
    rows = [front(s, 1, [(0, 1 + lag), (1, lag)]) for s, lag in lags.items()]
    rows += [front(s, 2, [(0, 1 + lag), (1, lag)], jobs=9) for s, lag in far.items()]
    line = "summary", store(tmp_path, rows), "--measure", "igd+", "--by", "jobs"
    assert r"8 & \textbf{0.000000} & 0.000121 & 0.000124" in said(*line, "--wide", "--format=latex")
    assert "0.000124" in said(*line)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *((f"summary --measure {m}", f"a front has no {m}") for m in ("rpd", "value", "gap")),
        ("anova --factors solver --response makespan", "a front has no makespan"),
        ("compare --at 1s", "--at cannot cut a front"),
        ("summary --best-known values.csv", "--best-known needs runs with one objective"),
        ("summary --reported values.csv", "--reported needs runs with one objective"),
        ("summary --reference bound", "--reference bound needs runs with one objective"),
        ("summary --versus a best-known", "no hv"),
        ("records", "a front has no value to beat"),
        ("report --convergence 1", "--convergence needs runs with one objective"),
        ("report --fronts 2", "--fronts: no chosen run is for '2'"),
        *((f"summary --corner {x}", "--corner must be above 0") for x in ("0", "nan", "inf")),
    ],
)
def test_what_has_no_meaning_for_fronts_is_refused(tmp_path, monkeypatch, line, cause):
    monkeypatch.chdir(store(tmp_path, [front(s, 1, BOTH) for s in "ab"]))
    (tmp_path / "values.csv").write_text("instance,value\n1,70\n")
    assert cause in refusal(*line.split(), tmp_path)


@pytest.mark.parametrize(
    "line",
    ["summary --measure hv", "compare --measure points", "summary --corner 2", "report --fronts 1"],
)
def test_what_needs_fronts_is_refused_for_one_objective(tmp_path, line):
    folder = store(tmp_path, [run(s, 1, 9) for s in "ab"])
    assert "needs runs with several objectives" in refusal(*line.split(), folder)


def test_fronts_and_single_objectives_get_their_own_tables(tmp_path):
    rows = [front("a", 1, BOTH), run("a", 1, 100), run("b", 1, 110), own("c", 1, 0.5)]
    folder = store(tmp_path, rows)
    (values := tmp_path / "values.csv").write_text("instance,makespan\n1,80\n")

    def table(*options):
        found = csv_rows("summary", folder, "--solver", "a", *options)
        return [(row.get("objective"), row.get("rpd"), row.get("hv")) for row in found]

    single, several = ("makespan", 0, None), ("makespan,energy", None, 0.21)
    assert table() == [single, several]
    assert table("--best-known", values) == [("makespan", 25, None), several]
    assert table("--reported", values) == [("makespan", -20, None), single, several]
    assert table("--where", "objective=makespan,energy") == table("--measure", "hv") == [several]
    assert table("--at", "1s") == table("--measure", "rpd") == [(None, 0, None)]
    assert "makespan,energy are left out: --at" in command("summary", folder, "--at", "1s").err
    assert len(csv_rows("summary", folder, "--measure", "seconds")) == 4
    assert said("records", folder).count("New best solutions") == 2
    loaded = runner.load(folder).select("rpd", "points").rows()
    assert loaded == [(None, 2), (0, None), (10, None), (0, None)]
    assert "Mean hypervolume" in summary_text(read_runs(folder, SUMMARY_COLUMNS))


def test_an_overrun_counts_whatever_the_answer_is(tmp_path):
    late = {"time_limit": 1.0, "seconds": 3.0}
    warnings = command("summary", store(tmp_path, [front("a", 1, BOTH, **late)])).err
    assert "a overran its time limit" in warnings


def test_the_solutions_are_never_read(tmp_path, monkeypatch):
    folder, read = store(tmp_path, [*random_rows(instances=1), own("c", 1, 0.5)]), []

    def decode(content, name, columns, real=scanning.decode):
        read.extend(columns)
        return real(content, name, columns)

    monkeypatch.setattr(scanning, "decode", decode)
    for line in ("summary", "compare", "anova --factors solver", "records"):
        said(*line.split(), folder)
    said("report", folder, "--out", tmp_path / "page.html")
    assert "solutions" not in runner.load(folder, solutions=False)
    assert "front" in read and "solutions" not in read
