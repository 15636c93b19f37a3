import random
import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import dapfsp
from dapfsp import Instance, Schedule
from dapfsp.plots.bars import chart_of
from dapfsp.plots.shapes import LATE
from dapfsp.variants import CONSTRAINTS
from tests.support import CASES
from tests.variants import random_sequences, tiny_variant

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


def test_blocked_time_transport_and_due_dates_span_their_times(tmp_path):
    # Job 2 ends on machine 1 at 5, and machine 2 is busy until 12.
    instance = Instance(
        [[[2, 10], [3, 1]]],
        constraint="blocking",
        transport=[[4, 6]],
        objective="tardiness",
        due=[20, 15],
        job_names=["Leg", "Top"],
    )
    texts, bars = drawn(instance, Schedule([[0, 1]], [0]), tmp_path)
    assert {"instance: tardiness 4 and makespan 19 under blocking", "late by 4"} <= set(texts)
    left, right, _ = bars["Job Leg of P1\nFactory 1, machine 1\n0 to 2, setup 0"]
    for tip, times, is_red in (
        ("Job Top of P1\nblocked from 5 to 12", (5, 12), False),
        ("Job Leg of P1\nin transport from 12 to 16", (12, 16), False),
        ("Job Top of P1\nin transport from 13 to 19", (13, 19), False),
        ("Job Top of P1\nFactory 1, machine 2\n12 to 13, setup 0", (12, 13), True),
        ("Leg\ndue 20, done 16, on time", (16, 20), False),
        ("Top\ndue 15, done 19, late by 4", (15, 19), True),
    ):
        *edges, style = bars[tip]
        assert edges == pytest.approx([left + (right - left) * t / 2 for t in times], abs=0.01)
        assert (LATE in style) == is_red, tip


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_nothing_overlaps_on_a_machine_and_no_idle_leaves_no_gap(constraint):
    for seed in range(60):
        instance = tiny_variant(seed, "tardiness", constraint)
        schedule = Schedule(*random_sequences(instance, random.Random(seed)))
        chart = chart_of(instance, dapfsp.check(instance, schedule))
        taken = [(bar.row, bar.start - bar.setup, bar.end) for bar in chart.operations]
        taken += [(span.row, span.start, span.end) for span in chart.blocked + chart.transports]
        assert min(start for _, start, _ in taken) >= 0
        machines = {bar.row for bar in chart.operations}
        for (row, _, end), (next_row, start, _) in pairwise(sorted(taken)):
            if row == next_row:
                assert end == start if constraint == "no-idle" and row in machines else end <= start
