"""A table is one new module and one line of registration."""

import sys
import textwrap
from types import ModuleType

from runner.analysis import tables as package
from runner.cli import app, tables
from tests.results import csv_rows, pick, store, traced


def test_the_documented_example_becomes_a_command(tmp_path, monkeypatch):
    module = ModuleType("runner.analysis.tables.wins")
    example = package.__doc__.partition("::")[2].rpartition("\n\n")[0]
    exec(textwrap.dedent(example), vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(app, "registered_commands", list(app.registered_commands))
    app.command("wins")(tables.command("wins:wins_tables", "Its help."))
    monkeypatch.setattr("tests.results.COMMANDS", app)

    runs = [traced("a", 1, [(1, 8)]), traced("b", 1, [(1, 9), (5, 7)])]
    rows = csv_rows("wins", store(tmp_path, runs), "--at", 2, "--at", 6, "--by", "jobs")
    assert [pick(row, "at jobs method") for row in rows if row["wins"]] == [
        ("2 s", 8, "a"),
        ("6 s", 8, "b"),
    ]
