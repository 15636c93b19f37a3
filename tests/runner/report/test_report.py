import html
import random
import re
import shutil
from itertools import product
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

from dapfsp.benchmarks import published
from dapfsp.benchmarks.suites import SUITES
from runner.analysis.loading import read_results
from runner.analysis.measures import MEASURES
from runner.analysis.measuring import Choice
from runner.report.answer import finding
from runner.report.curves import (
    capped,
    convergence,
    in_percent_of_budget,
    profile,
    thinned,
)
from runner.report.designs import find_designs
from tests.results import HOSTILE_NAMES, command, csv_rows, refusal, run, store, traced, tuned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

CLIPPED = """[...document.querySelectorAll(".scroll")]
    .filter(box => box.scrollWidth > box.clientWidth).map(box => box.firstChild.id)"""


def report(folder, rows, *arguments):
    output = command("report", store(folder, rows), "--out", folder / "page.html", *arguments)
    assert output.code == 0, output.err
    return (folder / "page.html").read_text("utf-8")


def words(page):
    return html.unescape(re.sub("<[^>]*>", " ", page))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A report with every section, in which every name is hostile."""
    folder, rng = tmp_path_factory.mktemp("report"), random.Random(0)
    first, *others, last = HOSTILE_NAMES
    rows = [run(last, 0, None, status="error", error=HOSTILE_NAMES[2], jobs=8)]
    rows.append(run(last, 1, 1500, lower_bound=1500, jobs=8, seconds=9.0))
    rows.append(run(last, 2, 1500, jobs=8))
    for n, (jobs, machines, _) in enumerate(product((8, 12), (2, 3), range(4))):
        size = {"jobs": jobs, "machines": machines, "suite": HOSTILE_NAMES[2]}
        trace = {"trace_seconds": [0.01, 0.5], "trace_makespan": [1200, 1000]}
        rows.append(run(first, n, 1000, lower_bound=rng.randrange(900, 1000), **size, **trace))
        rows += [run(name, n, 1020 + 10 * k, **size) for k, name in enumerate(others)]
    report(folder, rows, "--figures", folder / "figures", "--tables", folder / "tables")
    return folder


def test_the_answer_comes_first(full):
    text = words((full / "page.html").read_text("utf-8"))
    verdict = "wins among the ranked solvers: its mean RPD is 0.000% against 2.000% for"
    assert text.index(f"{HOSTILE_NAMES[0]} {verdict}") < text.index("RPD on 16 instances")
    assert "on 16 instances, equal on 0 and worse on 0" in text
    assert "lead is 2.000 to 2.000" in text


def test_figures_and_tables_are_saved(full):
    stems = {
        "box-plot",
        "rpd",
        "rpd-by-factor",
        "performance-profile",
        "quality-time",
        "convergence",
    }
    stems |= {"critical-difference"}
    stems |= {"certified-gaps", "design-1-pareto", "design-1-main-effects", "design-1-residuals"}
    assert {path.stem for path in (full / "figures").iterdir()} == stems
    for stem in stems:
        assert (full / "figures" / f"{stem}.pdf").read_bytes().startswith(b"%PDF")
        assert ElementTree.parse(full / "figures" / f"{stem}.svg").getroot().tag.endswith("svg")
    latex = command("summary", full, "--format", "latex").out
    assert (full / "tables" / "summary.tex").read_text() == latex


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_a_browser_shows_the_page_offline(full):
    playwright = pytest.importorskip("playwright.sync_api")
    address, requests, complaints = (full / "page.html").as_uri(), [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True)
        page.set_default_timeout(180_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address)

        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert complaints == []
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 11
        names = page.locator("#table-summary td:first-child").all_text_contents()
        assert names[:4] == HOSTILE_NAMES[:4]
        assert HOSTILE_NAMES[2] in page.locator("#table-failures").inner_text()
        assert "lower bound 1500" in page.get_by_role("alert").inner_text()
        page.get_by_role("link", name="Provenance").click()
        assert page.evaluate("scrollY") > 0
        page.set_viewport_size({"width": 1200, "height": 800})
        assert page.evaluate(CLIPPED) == []
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        browser.close()


@pytest.mark.parametrize(
    ("rows", "finding"),
    [
        ([run("a", 1, 100), run("a", 1, 110)], "a is the only solver. Its mean RPD is 5.000%"),
        ([run("a", 1, 100), run("b", 1, 110)], "One instance is too few"),
        ([run(s, n, None, seconds=None) for s in "ab" for n in (1, 2)], "No run found a schedule"),
        ([run(s, n, 0, seconds=0.0) for s in "ab" for n in (1, 2)], "No clear winner: a ties"),
        ([run("a", 1, 5), run("b", 2, 5)], "there is no overall ranking"),
        (
            [run("shy", 1, 5), run("shy", 2, None), run("bold", 1, 6), run("bold", 2, 6)],
            "Not ranked, for covering too few instances: shy (1 of 2)",
        ),
    ],
    ids=["one solver", "one instance", "all failed", "all zero", "disjoint", "failing"],
)
def test_thin_results_give_a_sensible_report(tmp_path, rows, finding):
    text = words(report(tmp_path, rows))
    assert finding in text
    assert not re.search(r"\b(nan|None|inf)\b|wins:", text)


def test_a_calibration_is_analysed_for_makespan_and_time(tmp_path):
    rng = random.Random(0)
    rows = [
        tuned({"a": a, "b": b}, "x", 100 * a + rng.randrange(9), seconds=b + rng.random())
        for a, b, _ in product((1, 2), (1, 2), range(3))
    ]
    page = report(tmp_path, rows)
    assert "For tuned on x, a has a significant effect on the makespan at the 5% level." in page
    titles = re.findall("<summary>(.*)</summary>", page)
    assert titles == ["tuned on x: makespan by a, b", "tuned on x: seconds by a, b"]


def headline(folder, makespans):
    rows = [run(name, n, value) for name, own in makespans.items() for n, value in enumerate(own)]
    return " ".join(finding(read_results([store(folder, rows)], Choice())))


@pytest.mark.parametrize(("partial", "lower"), [([100, 100], True), ([100, 130], False)])
def test_the_headline_names_an_unranked_solver_that_is_lower(tmp_path, partial, lower):
    text = headline(tmp_path, {"a": [110, 110, 100], "b": [120, 120, 120], "c": partial})
    assert "a has the least mean RPD among the ranked solvers" in text
    claim = "better than a on the 2 instances that both cover: 0.000% against 10.000%"
    assert (claim in text, "c covers too few" in text) == (lower, lower)


def test_the_headline_names_all_who_tie(tmp_path):
    text = headline(tmp_path, {"a": [5, 6], "b": [5, 6], "c": [5, 6], "d": [9, 9]})
    assert "a ties with b, c for the least mean RPD" in text


def test_an_array_opens_with_its_best_levels_and_is_analysed_for_main_effects(tmp_path):
    # By the levels' means b=0 and c=0 are best, but no setting with a=0 has both.
    array = [(a, b, (a + b + 1) % 3) for a, b in product(range(3), repeat=2)]
    rng = random.Random(0)
    rows = [
        tuned({"a": a, "b": b, "c": c}, n, 10_000 + 1000 * a + 300 * b + 100 * c + rng.randrange(9))
        for (a, b, c), n in product(array, "xyz")
    ]
    page = report(tmp_path, rows, "--tables", tmp_path)
    first, second = re.findall("<p>(.*)</p>", page[page.index("<h2>The answer") :])[:2]
    assert first == (
        "For tuned, a, b and c have significant effects on the RPD at the 5% level. "
        "By mean RPD, the best levels are a=0, b=0 and c=0."
    )
    assert second.startswith("The best setting that was run has c=1 instead.")
    settings = pl.read_csv(tmp_path / "design-1-settings.csv")
    assert settings.select("a", "b", "c").rows() == array
    expected = [100 * (1000 * a + 300 * b + 100 * c - 100) / 10_100 for a, b, c in array]
    assert settings["mean RPD %"].to_list() == pytest.approx(expected, abs=0.1)

    anova = "anova", tmp_path, "--factors", "a,b,c"
    assert csv_rows(*anova) == [pytest.approx(row) for row in csv_rows(*anova, "--order", 1)]
    assert "use --order 1" in refusal(*anova, "--order", 2)


def test_a_win_on_eight_of_eight_stands_however_many_solvers_trail(tmp_path):
    text = headline(
        tmp_path, {s: [100 + k * n for n in range(1, 9)] for k, s in enumerate("abcde")}
    )
    assert text.startswith("a wins")
    assert "each of the 4 other solvers (p = 0.008" in text  # 2 of the 2**8 sign patterns


@pytest.mark.parametrize(
    ("rivals", "verdict", "reason"),
    [
        ({"b": [101, 102, 103, 104]}, "Too few", "about 6 instances"),
        ({"b": [101, 102, 103, *[100] * 5]}, "Too few", "about 16 instances"),
        # z = (15 - 6) / sqrt(91), and 6 * ((1.960 + 0.842) / z)**2 = 52.9
        ({"b": [101, 102, 103, 104, 105, 94.5]}, "No clear", "about 53 instances"),
        ({"b": [101] * 8, "c": [*[99] * 7, 200]}, "No clear", "does not favour a over c"),
    ],
    ids=["few instances", "many ties", "mixed", "the third is unbeaten"],
)
def test_without_a_winner_the_report_says_why(tmp_path, rivals, verdict, reason):
    own = {name: [int(10 * value) for value in values] for name, values in rivals.items()}
    text = headline(tmp_path, {"a": [1000] * len(own["b"]), **own})
    assert text.startswith(verdict)
    assert reason in text


def test_a_calibration_is_pooled_first_and_has_no_analysis_of_a_fixed_time(tmp_path):
    rng = random.Random(0)
    rows = [
        tuned({"a": a}, n, 100 * a + rng.randrange(9), time_limit=1, seconds=1 + rng.random() / 99)
        for a, n, _ in product((1, 2, 3), "xy", range(2))
    ]
    studies, _ = find_designs(read_results([store(tmp_path, rows)], Choice()), [])
    assert [(s.subject, s.design.response, s.opens_report) for s in studies] == [
        ("tuned", "RPD %", True),
        ("tuned on x", "makespan", False),
        ("tuned on y", "makespan", False),
    ]


def test_a_report_on_taillard_at_two_budgets(tmp_path):
    taillard = [(key, row) for key, row in published.records().items() if row.suite == "taillard"]
    rows = [
        traced(
            solver,
            row.instance,
            [(0.5, row.value + early), (1.5, row.value + late)],
            limit=1.0 if solver == "brief" else 2.0,
            seconds=2.0,
            suite="taillard",
            instance_hash=key,
            **SUITES["taillard"].sizes[row.instance]._asdict(),
        )
        for key, row in taillard[:12]
        for solver, early, late in (("quick", 20, 10), ("slow", 40, 0), ("brief", 50, 50))
    ]
    page = report(tmp_path, rows, "--at", "2", "--at", "1", "--tables", tmp_path)
    text = words(page)
    assert text.index("At 2 s: slow wins") < text.index("At 1 s: quick wins")
    assert "the reference is the published makespan" in text
    assert "brief overran" in text
    assert "Left out at 2 s, which is beyond their own time limit: 12 runs of brief" in text
    assert [path.name for path in tmp_path.glob("arpd-*.tex")] == ["arpd-by-machines.tex"]
    assert '<th colspan="3" class="group">1 s</th>' in page


def test_convergence_is_against_the_share_of_each_instance_s_budget():
    runs = pl.DataFrame(
        {
            "instance_hash": ["small", "large", "large", "unlimited"],
            "time_limit": [2.0, 40.0, None, None],
            "seconds": [2.0, 40.0, 4.0, 8.0],
            "trace_seconds": [[0.5], [10.0], [4.0], [2.0]],
        }
    )
    assert in_percent_of_budget(runs)["trace_seconds"].to_list() == [[25], [25], [10], [25]]


def test_a_folder_as_the_page_is_refused(tmp_path):
    assert "is a folder" in refusal("report", store(tmp_path, [run("a", 1, 5)]), "--out", tmp_path)


def test_convergence_averages_replicas_first_and_starts_when_all_have_a_schedule():
    runs = pl.DataFrame(
        {
            "instance_hash": ["x", "x", "y"],
            "reference": [100, 100, 10],
            "unit": [100, 100, 10],
            "value": [100, 120, 11],
            "seconds": [9.0, 9.0, 2.0],
            "trace_seconds": [[0.5, 1.0, 4.0], [1.0, 3.0], None],
            "trace_makespan": [[200, 140, 100], [160, 120], None],
        }
    )
    times, means = convergence(runs, capped(MEASURES["rpd"]))
    assert (list(times), list(means)) == ([2, 3, 4], [30, 20, 10])


def test_a_profile_never_counts_a_failure():
    steps, shares = profile(pl.Series([0.0, 2.0, None, 0.0]))
    assert (list(steps), list(shares)) == ([0, 2], [50, 75])


def test_thinning_keeps_both_ends():
    x, _ = thinned(np.arange(10_000), np.geomspace(50, 0.001, 10_000))
    assert (x[0], x[-1]) == (0, 9_999)
    assert 100 < len(x) <= 400


@pytest.mark.parametrize("choice, gap", [([], 20), (["--solver", "b"], 60), (["--at", "2"], 50)])
def test_the_table_of_gaps_is_for_the_chosen_runs(tmp_path, choice, gap):
    rows = [
        traced("a", 1, [(1, 160), (5, 100)], lower_bound=80),
        traced("b", 1, [(1, 200)]),
    ]
    report(tmp_path, rows, "--tables", tmp_path / "tables", *choice)
    assert pl.read_csv(tmp_path / "tables/gaps.csv")["mean_gap"].to_list() == [gap]


@pytest.mark.parametrize("budget, is_record", [("2", False), ("6", True)])
def test_a_value_from_a_trace_has_no_schedule_and_so_is_no_record(tmp_path, budget, is_record):
    (known := tmp_path / "known.csv").write_text("instance,best_known\nx,120\n")
    rows = [traced("a", "x", [(1, 110), (5, 100)], factory_sequences=[[1]], assembly_sequence=[1])]
    options = "--at", budget, "--best-known", known
    report(tmp_path, rows, "--tables", tmp_path / "tables", *options)
    assert (tmp_path / "tables/records.csv").exists() == is_record
    assert ("New record" in command("summary", tmp_path, *options).out) == is_record
