"""The commands answer with the names and in the unit of the user's file."""

import csv
import json
import re
from pathlib import Path

import pytest

import dapfsp
from dapfsp.formats.names import in_unit
from tests.results import command

TABLE = "Part,Colour,Cut,Weld,Qty\nLeg,red,40.5,70,4\nTop,blue,30,32,1\n"
VECTOR = "0 1 2 0 1"  # Leg, then Top: 40.5 + 70 + 32


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(TABLE)


def test_people_get_the_files_unit_and_programs_get_whole_numbers(tmp_path):
    line = ["check", "shop.csv", VECTOR, "--scale", 10]
    assert (
        command(*line, "--gantt", "a.svg", "--csv", "a.csv").out == "Valid, with makespan 142.5\n"
    )
    assert json.loads(command(*line, "--json").out) == {
        "makespan": 1425,
        "value": 1425,
        "values": [1425],
    }
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [(row["machine"], row["end"]) for row in rows[:2]] == [("Cut", "405"), ("Weld", "1105")]
    chart = (tmp_path / "a.svg").read_text("utf-8")
    texts = re.findall(r">([^<]+)</text>", chart)
    assert {"shop: makespan 142.5", "Cut", "Weld", "140"} <= set(texts)
    assert "M1" not in texts
    assert "Factory 1, Weld\n40.5 to 110.5" in chart


def test_solve_prints_the_files_unit():
    line = ["solve", "shop.csv", "--scale", 10, "--solver", "greedy"]
    makespan = json.loads(command(*line, "--json").out)["makespan"]
    assert makespan in (1425, 1405)
    assert re.search(rf"Makespan +{makespan / 10}\n", command(*line).out)


@pytest.mark.parametrize(
    ("time", "scale", "text"),
    [(100, 1, "100"), (0, 10, "0"), (1000, 10, "100"), (1, 8, "0.125"), (100, 60, "1.6667")],
)
def test_a_time_is_spelled_in_the_files_unit(time, scale, text):
    assert in_unit(time, scale) == text


@pytest.mark.parametrize(
    "line",
    [
        ["inspect", "shop.csv"],
        ["check", "shop.csv", VECTOR],
        ["solve", "shop.csv", "--solver", "greedy"],
        ["export", "shop.csv"],
        ["bench", "--instances", "shop.csv", "--solver", "greedy", "--dry-run"],
    ],
    ids=lambda line: line[0],
)
def test_every_command_names_what_was_left_out(line):
    done = command(*line, "--scale", 10)
    for column in ("column 2 ('Colour')", "column 5 ('Qty')"):
        assert f"shop.csv, {column}" in done.out + done.err


@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
def test_an_export_keeps_the_machines_names(form):
    done = command("export", "shop.csv", "--scale", 10, "--format", form)
    assert dapfsp.read(done.out.strip()).machine_names == ("Cut", "Weld")
    assert "multiplied by 10" in done.err


def test_the_legend_lists_setups_only_if_there_are_any():
    plain = dapfsp.Instance([[[2], [3]]])
    for instance in plain, plain.replace(setup=[[[[1, 1], [0, 1], [1, 0]]]]):
        dapfsp.gantt(instance, dapfsp.Schedule([[0, 1]], [0]), "chart.svg")
        assert ("Setup" in Path("chart.svg").read_text()) == instance.has_setups
