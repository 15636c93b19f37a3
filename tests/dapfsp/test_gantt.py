import re
from xml.etree import ElementTree

import pytest

import dapfsp
from dapfsp import Instance, Schedule
from tests.support import CASES

SVG = "{http://www.w3.org/2000/svg}"
SCHEDULE = Schedule([[0, 2], [1, 3]], [0, 1])


@pytest.fixture
def example():
    return dapfsp.read(CASES / "worked-example.json")


def drawn(instance, schedule, tmp_path):
    """The chart's texts, and each bar's tip with its left and right edge and its style."""
    dapfsp.gantt(instance, schedule, tmp_path / "chart.svg")
    root = ElementTree.parse(tmp_path / "chart.svg").getroot()
    bars = {}
    for group in root.iter(f"{SVG}g"):
        tip, path = group.find(f"{SVG}title"), group.find(f"{SVG}path")
        if tip is not None and path is not None:
            xs = [float(x) for x in re.findall(r"[ML] (\S+)", path.get("d"))]
            bars[tip.text] = min(xs), max(xs), path.get("style")
    return [text.text for text in root.iter(f"{SVG}text")], bars


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("html", b"<!doctype html>")]
)
def test_the_extension_chooses_the_format(example, tmp_path, suffix, start):
    dapfsp.gantt(example, SCHEDULE, tmp_path / f"chart.{suffix}")
    data = (tmp_path / f"chart.{suffix}").read_bytes()
    assert data.startswith(start)
    assert b"tip:" not in data


def test_each_bar_spans_its_times_in_its_products_colour(example, tmp_path):
    _, bars = drawn(example, SCHEDULE, tmp_path)
    assert len(bars) == 4 * 2 + 2
    left, right, _ = bars["Assembly of P2\n17 to 21, setup 4, ready at 17"]
    unit = (right - left) / 4
    styles = set()
    for tip, (*edges, style) in bars.items():
        times = map(int, re.search(r"(\d+) to (\d+)", tip).groups())
        assert edges == pytest.approx([left + (time - 17) * unit for time in times], abs=0.01)
        styles.add((re.search(r"of (P\d)", tip)[1], style))
    assert len(styles) == len({style for _, style in styles}) == 2


def test_row_headings_end_in_one_column_left_of_the_bars(example, tmp_path):
    _, bars = drawn(example, SCHEDULE, tmp_path)
    texts = ElementTree.parse(tmp_path / "chart.svg").iter(f"{SVG}text")
    headings = [text for text in texts if text.text in ("Factory 1", "Factory 2", "Assembly")]
    assert ["text-anchor: end" in text.get("style") for text in headings] == [True] * 3
    [end] = {float(text.get("x")) for text in headings}
    assert end < min(left for left, _, _ in bars.values())


def test_names_stay_plain_text(example, tmp_path):
    names = [r"$\frac$", "<script>&", "_工厂"]
    named = example.replace(name="a\x07", product_names=names[:2], factory_names=names[1:])
    texts, _ = drawn(named, SCHEDULE, tmp_path)
    assert {*names, r"a\x07: makespan 21"} <= set(texts)
    dapfsp.gantt(named.replace(name="</title><script>"), SCHEDULE, tmp_path / "chart.html")
    assert "<script" not in (tmp_path / "chart.html").read_text("utf-8")


def test_zero_times_and_an_idle_factory_are_drawn(tmp_path):
    texts, _ = drawn(Instance([[[0]], [[0]]]), Schedule([[], [0]], [0]), tmp_path)
    assert {"no jobs", "instance: makespan 0"} <= set(texts)


def test_every_one_of_200_jobs_is_labelled(tmp_path):
    instance = dapfsp.read("large-hetero/N200-P30-F8-M5-1")
    schedule = Schedule([range(factory, 200, 8) for factory in range(8)], range(30))
    texts, _ = drawn(instance, schedule, tmp_path)
    assert {*map(str, range(1, 201)), "The whole of the assembly"} <= set(texts)
