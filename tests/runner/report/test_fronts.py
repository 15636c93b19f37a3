"""The report on Pareto fronts."""

import re
import subprocess
from itertools import product

import pytest

from runner.analysis.loading import read_results
from runner.analysis.measures import parse_measure
from runner.analysis.measuring import Choice
from runner.report import REPORT_COLUMNS
from runner.report.sections import sections
from tests.results import HOSTILE_NAMES, command, front, run, store
from tests.runner.analysis.test_render import needs_latex

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def staircase(lag):
    return [(100 + 10 * step + lag, 200 - 10 * step + lag) for step in range(5)]


def content(folder, rows, measure=None):
    choice = Choice(measure=parse_measure(measure, False))
    found = sections(read_results([store(folder, rows)], choice, REPORT_COLUMNS))
    blocks = {getattr(block, "name", block): block for one in found for block in one.blocks}
    return [section.name for section in found], blocks


def test_the_report_has_what_suits_fronts_and_nothing_else(tmp_path):
    rows = [
        front(s, f"n{jobs}", staircase(lag), jobs=jobs)
        for lag, s in enumerate("ab")
        for jobs in (9, 100, 20, 8, 50, 30, 40)
    ]
    names, blocks = content(tmp_path, [*rows, front("b", "n9", None, jobs=9)])
    assert names == [
        *("answer", "fronts", "coverage", "tests", "factors", "profiles"),
        *("failures", "provenance"),
    ]
    assert next(iter(blocks)).startswith("a wins: its mean hypervolume is 0.5850 against")
    assert [name for name in blocks if name.startswith("front-")] == [
        *("front-n8", "front-n30", "front-n100")
    ]
    assert blocks["coverage"].rows["coverage"].to_list() == [1, 0]
    assert blocks["failures"].rows["runs"].to_list() == [1]
    assert "More is better" in blocks["box-plot"].caption


def test_a_figure_has_each_solver_s_best_points_in_each_two_objectives(tmp_path):
    replicas = [[(1, 5, 9), (2, 6, 8)], [(2, 4, 7)]]
    rows = [front("a", 1, points, "x,y,z", problem="Mine") for points in replicas]
    _, blocks = content(tmp_path, [*rows, front("b", 1, [(3, 6, 9)], "x,y,z", problem="Mine")])
    drawn = {
        axes.get_xlabel() + axes.get_ylabel(): [line.get_xydata().tolist() for line in axes.lines]
        for axes in blocks["front-1"].figure.axes
    }
    assert drawn == {
        "xy": [[[1, 5], [2, 4]], [[3, 6]]],
        "xz": [[[1, 9], [2, 7]], [[3, 9]]],
        "yz": [[[5, 9], [4, 7]], [[6, 9]]],
    }
    assert "of each run" in blocks["box-plot"].caption


@pytest.mark.parametrize("measure", ["hv", "igd+"])
def test_a_calibration_finds_the_best_level(tmp_path, measure):
    rows = [
        front(f"tuned[x={x}]", n, staircase(lag + x * n % 3 / 9), options={"x": x})
        for (x, lag), n in product({1: 2, 2: 0, 3: 1}.items(), range(3))
    ]
    assert "the best level is x=2." in next(iter(content(tmp_path, rows, measure)[1]))


def test_a_report_on_failed_fronts_and_a_single_objective(tmp_path):
    folder = store(tmp_path, [front("a", 1, None), front("b", 1, None), run("a", 1, 9)])
    assert command("report", folder, "--out", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("<article") == 2 and "No run found a schedule" in page


@needs_latex
def test_the_saved_files_make_a_page_of_a_paper(tmp_path, monkeypatch):
    names = ",".join(HOSTILE_NAMES[2:4])
    rows = [
        front(s, f"Ta03{n}_3", staircase(lag * n), names, problem="Mine", jobs=n)
        for (lag, s), n in product(enumerate(HOSTILE_NAMES[1:4]), (1, 2))
    ]
    monkeypatch.chdir(store(tmp_path, rows))
    files = "--figures", "figures", "--tables", "tables"
    assert command("report", ".", "--fronts", "Ta032_3", *files).code == 0
    assert [path.name for path in tmp_path.glob("figures/front*.pdf")] == ["front-Ta032_3.pdf"]
    assert "<script>" not in (tmp_path / "report.html").read_text("utf-8")
    wide = command("summary", ".", "--measure", "igd+", "--by", "jobs", "--wide", "--format=latex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        r"\includegraphics[width=\linewidth]{figures/front-Ta032_3}\par"
        r"\input{tables/mean-hv}\input{tables/mean-hv-by-jobs}\input{tables/coverage}"
        f"\n{wide.out}\n"
        r"\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], input=b"", timeout=300, check=True)
    text = subprocess.check_output(["pdftotext", "paper.pdf", "-"], encoding="utf-8")
    assert "Ta032_3" in text and "0.5850" in text and re.search(r"C\(A,\s+B\)", text)
