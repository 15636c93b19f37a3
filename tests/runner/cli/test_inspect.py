"""inspect, and how the readers' notes and warnings reach the user of each command."""

import json
import re
from pathlib import Path

import pytest

import dapfsp
from dapfsp.benchmarks import best_known
from runner.cli import app, entry
from tests.support import CASES

SQUARE = "2 2\n5 8\n7 2\nTotals\n9 9\n"


@pytest.fixture
def runner(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("square.txt").write_text(SQUARE)
    Path("fixed.py").write_text(
        "def solve(instance, *, seed, time_limit):\n"
        "    return {'factories': [[1, 2]], 'assembly': [1]}\n"
    )
    return lambda *arguments: (entry.run(app, list(arguments)), *capsys.readouterr())


def test_inspect_shows_sizes_names_origins_and_what_was_left_out(runner):
    Path("shop.csv").write_text("My shop\nPieza;Corte;Torno;Total\nEje;5;8;13\nTapa;17;2;19\n")
    code, out, err = runner("inspect", "shop.csv")
    assert (code, err) == (0, "")
    assert [" ".join(line.split()) for line in out.splitlines()] == [
        "Instance shop",
        "Size 2 jobs, 2 machines, 1 factory, 1 product",
        "Layout csv",
        "Objective makespan",
        "Constraint none",
        "Jobs Eje, Tapa",
        "Machines Corte, Torno",
        "Processing times shop.csv, lines 3 to 4, a column for each machine",
        "Setups not in the file, so zero",
        "Assembly times not in the file, so zero",
        "Assembly setups not in the file, so zero",
        "Jobs' products not in the file, so one product",
        "Transport times not in the file, so zero",
        "Due dates not in the file, so none",
        "Weights not in the file, so 1",
        "Assumed took as the jobs, in this order: Eje, Tapa",
        "the route is Corte → Torno (to take a column out of it, give --column HEADER=ignore, "
        "or the role due, weight, transport or assembly)",
        "Left out shop.csv, column 4 ('Total')",
        "Other text shop.csv, line 1 ('My shop')",
        "",
        "The first processing times of factory 1",
        "Corte Torno",
        "Eje 5 8",
        "Tapa 17 2",
    ]


def test_inspect_lists_the_instances_of_a_collection(runner):
    Path("all.txt").write_text("instance a\n1 1\n0 5\ninstance b\n2 1\n0 5\n0 6\n")
    assert "#2 b (2 jobs, 1 machine" in runner("inspect", "all.txt")[1]


def test_inspect_warns_of_a_square_file_until_its_layout_is_named(runner):
    assert "--input-format job-rows" in runner("inspect", "square.txt")[2]
    _, out, err = runner("inspect", "square.txt", "--input-format", "job-rows")
    assert (err, out.split()[-6:]) == ("", ["J1", "5", "8", "J2", "7", "2"])


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "square.txt", "--solver", "fixed.py:solve"],
        ["check", "square.txt", "0 1 2 0 1"],
        ["export", "square.txt"],
        ["bench", "--instances", "square.txt", "--solver", "fixed.py:solve", "--dry-run"],
    ],
    ids=lambda command: command[0],
)
def test_a_command_tells_the_warning_and_the_note_once(runner, command):
    code, _, err = runner(*command)
    warning, note = (line for line in err.splitlines() if ": square.txt: " in line)
    assert (code, note) == (0, "note: square.txt: left out lines 4 to 5 ('Totals')")
    assert warning.startswith("warning: ") and "--input-format job-rows" in warning


def test_inspect_prints_the_known_values_and_a_schedule_that_check_accepts(runner):
    instance = ["taillard/ta073", "--objective", "flow-time"]
    out = runner("inspect", *instance)[1]
    assert re.search(r"Published +287420, not proven optimal \(Libralesso", out)
    [value] = re.findall(r"Best-known table +(\d+), not proven optimal \(its longest run", out)
    Path("entry.txt").write_text(out)
    assert json.loads(runner("check", *instance, "entry.txt", "--json")[1])["value"] == int(value)


def test_solve_prints_the_known_values_and_a_schedule_that_check_accepts(runner):
    out = runner("solve", "taillard/ta001", "--solver", "greedy")[1]
    assert re.search(r"Published +1278, proven optimal \(.*\nBest-known table +1278, proven", out)
    Path("answer.txt").write_text(out)
    [makespan] = re.findall(r"Makespan +(\d+)", out)
    assert makespan in runner("check", "taillard/ta001", "answer.txt")[1]


@pytest.mark.parametrize(
    "known, bound, verdict",
    [(20, 0, "below every known value, by 10%"), (20, 20, "an error"), (18, 0, None)],
)
def test_solve_says_when_it_has_beaten_every_known_value(
    runner, monkeypatch, known, bound, verdict
):
    example = CASES / "worked-example.json"
    table = {dapfsp.read(example).content_hash: best_known.Record("", "", known, bound, "")}
    monkeypatch.setattr(best_known, "records", lambda: table)
    out = runner("solve", str(example), "--solver", "exact")[1]
    assert re.search(f"This schedule +{verdict}", out) if verdict else "This schedule" not in out
