"""A user's solver that calls a built-in one gets a new version when that one does."""

import runpy
import textwrap
from dataclasses import replace
from pathlib import Path

import pytest

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.executable import executable_solver
from dapfsp.calling.registry import parse_spec

ALL = set(BUILT_IN)
SOURCE = """
from functools import partial
import numpy as np
import dapfsp
import dapfsp as library
{top}

def inner(instance, *, seed, time_limit):
    return None

def pick():
    return "ig"

def polished(instance):
    return dapfsp.solve(instance, "vnd")

def mine(instance, *, seed, time_limit, base="greedy"):
{body}

if __name__ == "__main__":
    print(dapfsp.solve(dapfsp.read("taillard/ta001"), "milp"))
"""
CASES = [
    ("", "return dapfsp.solve(instance, 'search', seed=seed)", {"search"}),
    ("", "return library.solve(instance, solver='ig[iterations=5]')", {"ig"}),
    ("", "return dapfsp.solve(instance, f'ig[iterations={seed}]')", {"ig"}),
    ("", "return [dapfsp.solve(each, 'greedy') for each in [instance]][0]", {"greedy"}),
    ("", "import dapfsp as late\nreturn late.solve(instance, 'exact')", {"exact"}),
    ("", "return polished(instance)", {"vnd"}),
    ("", "from dapfsp.solvers.ig import method\nreturn method.solve(instance)", {"ig"}),
    ("", "return dapfsp.solve(instance)", ALL),
    ("", "return dapfsp.solve(instance, base)", ALL),
    ("", "return dapfsp.solve(instance, pick())", ALL),
    ("", "return dapfsp.solve(instance, 'greedy' if seed else 'search')", ALL),
    ("", "return dapfsp.solve(instance.replace(name='greedy'), 'search')", ALL),
    ("from dapfsp import solve", "return solve(instance, 'search')", ALL),
    ("from dapfsp import *", "return solve(instance, 'search')", ALL),
    ("best = partial(dapfsp.solve, solver='search')", "return best(instance)", ALL),
    ("", "return dapfsp.solve(instance, inner, seed=seed)", set()),
    ("", "return dapfsp.Schedule(np.linalg.solve(instance, 'search'), [0])", set()),
    ("from dapfsp import solve", "return None", set()),
]


def followed(version, monkeypatch):
    """The built-in solvers whose change gives another ``version()``."""
    before, found = version(), set()
    for name, solver in list(BUILT_IN.items()):
        with monkeypatch.context() as patch:
            patch.setitem(BUILT_IN, name, replace(solver, version="99"))
            if version() != before:
                found.add(name)
    return found


@pytest.mark.parametrize("form", ["named", "passed"])
@pytest.mark.parametrize(("top", "body", "called"), CASES)
def test_the_version_follows_the_solvers_that_may_be_called(
    tmp_path, monkeypatch, form, top, body, called
):
    path = tmp_path / "calling.py"
    path.write_text(SOURCE.format(top=top, body=textwrap.indent(body, "    ")))
    solver = f"{path}:mine" if form == "named" else runpy.run_path(path)["mine"]
    assert followed(lambda: parse_spec(solver).solver.version, monkeypatch) == called


def test_a_call_in_another_module_counts_and_so_does_one_in_a_program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("starting.py").write_text("import dapfsp\nstart = lambda i: dapfsp.solve(i, 'search')")
    Path("outer.py").write_text(
        "def mine(instance, *, seed, time_limit):\n"
        "    from starting import start\n"
        "    return start(instance)"
    )
    for solver in (
        lambda: parse_spec("outer.py:mine").solver,
        lambda: executable_solver("program", ["{python}", "starting.py"], [], Path()),
    ):
        assert followed(lambda: solver().version, monkeypatch) == {"search"}  # noqa: B023


@pytest.mark.parametrize(
    ("body", "released"),
    [
        ("return dapfsp.solve(instance, inner)", "35ec3bba139d"),
        ("return dapfsp.solve(instance, 'greedy')", "2576c5b0840d"),
    ],
)
def test_a_solver_that_calls_nothing_changed_keeps_the_version_of_release_0_4_1(
    tmp_path, body, released
):
    (tmp_path / "calling.py").write_text(SOURCE.format(top="", body=f"    {body}"))
    assert parse_spec(f"{tmp_path}/calling.py:mine").solver.version == released
