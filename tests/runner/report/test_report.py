import html
import random
import re
import shutil
from itertools import product
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

from runner.report.curves import convergence, profile, thinned
from tests.results import HOSTILE_NAMES, command, refusal, run, store, tuned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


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
    rows.append(run(last, 1, 1500, lower_bound=1500, jobs=8))
    for n, (jobs, machines, _) in enumerate(product((8, 12), (2, 3), range(4))):
        size = {"jobs": jobs, "machines": machines, "suite": HOSTILE_NAMES[2]}
        trace = {"trace_seconds": [0.01, 0.5], "trace_makespan": [1200, 1000]}
        rows.append(run(first, n, 1000, lower_bound=rng.randrange(900, 1000), **size, **trace))
        rows += [run(name, n, 1020 + 10 * k, **size) for k, name in enumerate(others)]
    report(folder, rows, "--figures", folder / "figures", "--tables", folder / "tables")
    return folder


def test_the_answer_comes_first(full):
    text = words((full / "page.html").read_text("utf-8"))
    verdict = f"{HOSTILE_NAMES[0]} wins: its mean RPD is 0.000% against 2.000% for"
    assert text.index(verdict) < text.index("RPD on 16 instances")
    assert "on 16 instances, equal on 0 and worse on 0" in text
    assert "lead is 2.000 to 2.000" in text


def test_figures_and_tables_are_saved(full):
    stems = {"rpd", "rpd-by-factor", "performance-profile", "quality-time", "convergence"}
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
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 9
        names = page.locator("#table-summary td:first-child").all_text_contents()
        assert names[:4] == HOSTILE_NAMES[:4]
        assert HOSTILE_NAMES[2] in page.locator("#table-failures").inner_text()
        assert "lower bound 1500" in page.get_by_role("alert").inner_text()
        page.get_by_role("link", name="Provenance").click()
        assert page.evaluate("scrollY") > 0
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
    assert "tuned on x, significant for makespan at the 5% level: a." in page
    titles = re.findall("<summary>(.*)</summary>", page)
    assert titles == ["tuned on x: makespan by a, b", "tuned on x: seconds by a, b"]


def test_a_folder_as_the_page_is_refused(tmp_path):
    assert "is a folder" in refusal("report", store(tmp_path, [run("a", 1, 5)]), "--out", tmp_path)


def test_convergence_averages_replicas_first_and_starts_when_all_have_a_schedule():
    runs = pl.DataFrame(
        {
            "instance_hash": ["x", "x", "y"],
            "reference": [100, 100, 10],
            "makespan": [100, 120, 11],
            "seconds": [9.0, 9.0, 2.0],
            "trace_seconds": [[0.5, 1.0, 4.0], [1.0, 3.0], None],
            "trace_makespan": [[200, 140, 100], [160, 120], None],
        }
    )
    times, means = convergence(runs)
    assert (list(times), list(means)) == ([2, 3, 4], [30, 20, 10])


def test_a_profile_never_counts_a_failure():
    steps, shares = profile(pl.Series([0.0, 2.0, None, 0.0]))
    assert (list(steps), list(shares)) == ([0, 2], [50, 75])


def test_thinning_keeps_both_ends():
    x, _ = thinned(np.arange(10_000), np.geomspace(50, 0.001, 10_000))
    assert (x[0], x[-1]) == (0, 9_999)
    assert 100 < len(x) <= 400
