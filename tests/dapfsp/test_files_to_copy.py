"""`ig` and `nsga2` are single files on public parts, and a copy behaves as the original."""

import ast
import inspect
import json
import os

import pytest

import dapfsp
from dapfsp import toolkit
from dapfsp.calling.built_in import BUILT_IN
from tests.results import command
from tests.support import ROOT, run_command

INSTANCE = "small-hetero/N16-P4-F3-M3-1"


def source(name):
    return command("solvers", "--source", name).out


@pytest.mark.parametrize("name", ["ig", "nsga2"])
def test_the_file_uses_public_names_only_and_has_the_listed_defaults(name):
    public, solver = {"dapfsp": dapfsp.__all__, "tk": toolkit.__all__}, BUILT_IN[name]
    for node in ast.walk(ast.parse(source(name))):
        if isinstance(node, ast.ImportFrom):
            assert not node.module.startswith("dapfsp.")
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in public:
            assert node.attr in public[node.value.id]
    function = solver.load({}).method.solve
    parameters = inspect.signature(function).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    assert defaults == {option.name: option.default for option in solver.options}
    assert {*getattr(function, "supports", solver.supports)} == {*solver.supports}


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("ig", "iterations=15", "makespan"),
        ("nsga2", "iterations=3,population=12", "makespan,energy"),
    ],
)
def test_a_copy_gives_the_same_answer_even_without_compilation(name, options, objective, tmp_path):
    (tmp_path / "mine.py").write_text(source(name))
    arguments = "solve", INSTANCE, "--objective", objective, "--seed", 3, "--json", "--solver"
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    copied = run_command(*arguments, f"mine.py:solve[{options}]", cwd=tmp_path, env=plain).stdout
    built_in = command(*arguments, f"{name}[{options}]").out
    assert json.loads(copied) | {"seconds": 0} == json.loads(built_in) | {"seconds": 0}


def test_the_pymoo_example_gives_a_seeded_front():
    pytest.importorskip("pymoo")
    shop = dapfsp.generate(6, 2, 2, 2, objective="makespan,energy")
    solver = f"{ROOT}/examples/pymoo_nsga2.py:pymoo_nsga2[population=10]"
    one, same, other = (dapfsp.solve(shop, solver, seed=seed).front for seed in (1, 1, 2))
    assert one == same != other and len(one) > 5
