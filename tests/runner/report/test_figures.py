"""The report's figures against independent calculations, and the page against itself."""

import random
import re
import statistics
from collections import Counter
from itertools import product

import pytest

from runner.analysis.loading import read_results
from runner.analysis.measuring import Choice
from runner.analysis.statistics.intervals import nemenyi_difference
from runner.analysis.tables.summary import summary_table
from runner.experiment.arrays import array_rows
from runner.report import REPORT_COLUMNS, charts, effects
from runner.report.designs import find_designs
from runner.report.drawing import Chart, styles_for
from runner.report.ranks import groups
from runner.report.sections import sections
from tests.results import command, refusal, run, store, traced, tuned
from tests.runner.report.test_report import words

# search beats ig ten times out of ten, and an erratic third solver widens Tukey's intervals.
ERRATIC = [
    run(solver, n, value, jobs=8 + n % 2)
    for n in range(10)
    for solver, value in {"search": 1000, "ig": 1003 + n, "weak": 1050 + 170 * (n % 3)}.items()
]


def loaded(folder, rows):
    results = read_results([store(folder, rows)], Choice(), REPORT_COLUMNS)
    return results, styles_for(summary_table(results).rows)


def blocks(folder, rows):
    found = [b for section in sections(loaded(folder, rows)[0]) for b in section.blocks]
    return {getattr(block, "name", block): block for block in found}


def test_a_box_has_the_quartiles_of_the_means_by_instance(tmp_path):
    rng = random.Random(1)
    values = [[rng.randrange(100, 120) for _ in range(2)] for _ in range(11)] + [[300, 340]]
    rows = [run("a", n, 100) for n in range(12)]
    rows += [run("b", n, value) for n, own in enumerate(values) for value in own]
    axes = charts.box_plot(*loaded(tmp_path, rows)).figure.axes[0]
    means = sorted(statistics.mean(own) - 100 for own in values)
    low, median, high = statistics.quantiles(means, method="inclusive")
    assert sorted(set(axes.patches[1].get_path().vertices[:, 0])) == pytest.approx([low, high])
    drawn = {round(x, 6) for line in axes.lines[7:] for x in line.get_xdata()}
    expected = low, median, high, means[0], means[-2], 220, statistics.mean(means)
    assert drawn == {round(x, 6) for x in expected}


@pytest.mark.parametrize(("solvers", "q"), [(2, 1.960), (3, 2.343), (4, 2.569), (10, 3.164)])
def test_the_critical_difference_is_that_of_demsar_s_table(solvers, q):
    expected = q * (solvers * (solvers + 1) / (6 * 14)) ** 0.5
    assert nemenyi_difference(solvers, 14) == pytest.approx(expected, rel=5e-4)


def test_a_bar_joins_each_longest_run_of_close_ranks():
    assert groups([1.0, 1.5, 1.9, 2.6, 4.5, 6.0, 6.1], 1.0) == [(0, 2), (2, 3), (5, 6)]


def test_no_caption_denies_the_headline(tmp_path):
    page = blocks(tmp_path, ERRATIC)
    assert next(iter(page)).startswith("search wins")
    for name in ("rpd", "critical-difference"):
        assert "do tell search from ig" in page[name].caption
    assert not any("significant" in b.caption for b in page.values() if isinstance(b, Chart))
    assert "quality-time" not in page  # all the times are equal


def test_a_figure_that_sets_apart_what_the_tests_cannot_says_so(tmp_path):
    rows = [run(s, n, 100 + k * (20 + n)) for k, s in enumerate("ab") for n in range(4)]
    page = blocks(tmp_path, rows)
    assert next(iter(page)).startswith("Too few instances")
    assert "sets apart a from b, take that as a hint" in page["rpd"].caption


def test_the_table_of_pairs_names_the_winner_too(tmp_path):
    rows = [run(s, n, 100 + k * n) for k, s in enumerate("abcde") for n in range(1, 9)]
    pairs = blocks(tmp_path, rows)["pairs"]
    assert [row[-1] for row in pairs.cells()] == ["A *"] * 4 + ["–"] * 6


def test_the_page_says_nothing_twice_and_saves_the_tables_that_it_leaves_out(tmp_path):
    files = "--out", tmp_path / "page.html", "--tables", tmp_path
    assert command("report", store(tmp_path, ERRATIC), *files).code == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert max(Counter(re.findall("<p.*?>(.*?)</p>", page)).values()) == 1
    assert words(page).count("RPD = 100") == 1
    for name in ("means", "tukey", "friedman", "summary-by-jobs", "tukey-by-jobs"):
        assert f'id="table-{name}"' not in page and (tmp_path / f"{name}.tex").exists()


def test_convergence_on_an_instance_is_the_mean_of_its_replicas(tmp_path):
    rows = [traced("a", 1, [(1, 150), (4, 110)]), traced("a", 1, [(2, 130), (3, 100)])]
    rows.append(traced("a", 2, [(1, 9)]))
    (chart,) = charts.convergence_on(["hash-1"], *loaded(tmp_path, rows))
    curve, reference = chart.figure.axes[0].lines
    assert curve.get_xydata().tolist() == [[2, 140], [3, 125], [4, 105], [10, 105]]
    assert (chart.name, reference.get_ydata()[0]) == ("convergence-1", 100)
    assert "Valid: 1, 2" in refusal("report", tmp_path, "--convergence", "1,3")


def calibration(instances, noise=5):
    rng = random.Random(0)
    return [
        tuned(
            dict(zip("abcd", row, strict=True)),
            n,
            1000 + 40 * row[0] - 20 * row[2] + rng.randrange(noise),
        )
        for row, n in product(array_rows("L9", [3] * 4), range(instances))
    ]


def test_the_main_effects_and_tests_of_an_orthogonal_array(tmp_path):
    rows = calibration(3)
    (study,), refusals = find_designs(loaded(tmp_path, rows)[0], [])
    best = {n: min(r["value"] for r in rows if r["instance"] == n) for n in "012"}
    rpd = [100 * (row["value"] / best[row["instance"]] - 1) for row in rows]

    def means(belongs, levels):
        parts = ([y for y, row in zip(rpd, rows, strict=True) if belongs(row, v)] for v in levels)
        return list(map(statistics.mean, parts))

    def squares(group_means):
        return 9 * sum((mean - statistics.mean(rpd)) ** 2 for mean in group_means)

    levels = {f: means(lambda row, v, f=f: f"{f}={v}" in row["solver"], range(3)) for f in "abcd"}
    panels = effects.main_effects(study.design, "x").figure.axes
    for axes, expected in zip(panels, levels.values(), strict=True):
        assert list(axes.lines[0].get_ydata()) == pytest.approx(expected)
    total = sum((y - statistics.mean(rpd)) ** 2 for y in rpd)
    blocks = squares(means(lambda row, n: row["instance"] == n, "012"))
    error = (total - blocks - sum(map(squares, levels.values()))) / 16
    found = {row.source: row.f for row in study.anova.sources if row.f is not None}
    assert found == pytest.approx({f: squares(own) / 2 / error for f, own in levels.items()})
    assert not refusals and "a=0" in study.finding and "c=2" in study.finding


def test_an_array_without_an_error_still_has_main_effects(tmp_path):
    studies, _ = find_designs(loaded(tmp_path, calibration(1))[0], [])
    assert studies[0].anova is None and "a=0" in studies[0].finding


def test_settings_that_are_no_design_get_a_reason(tmp_path):
    rows = [row for row in calibration(3) if "a=2,b=2" not in row["solver"]]
    studies, (reason,) = find_designs(loaded(tmp_path, rows)[0], [])
    assert not studies and "effects of a and b would be mixed up" in reason
