"""The cache of compiled kernels, tried on a copy of the package."""

import ast
import gc
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numba
import pytest
from numba.core.dispatcher import Dispatcher

import dapfsp
from dapfsp import toolkit as tk
from dapfsp.calling.built_in import BUILT_IN
from dapfsp.kernels import compiling
from tests.support import ROOT, run_command

CALLEE = """
from dapfsp.kernels.jit import helper
@helper
def callee():
    return {}
"""
CALLER = """
from dapfsp.kernels.jit import kernel
from dapfsp.kernels.callee import callee
@kernel
def caller():
    return callee()
print(caller(), bool(caller.stats.cache_misses))
"""
AS_IN_A_WORKER = """
import tempfile
with tempfile.TemporaryDirectory() as tempfile.tempdir:
    import dapfsp.solvers.vnd.caller
"""


@pytest.fixture
def call(tmp_path):
    shutil.copytree(ROOT / "dapfsp", tmp_path / "dapfsp", ignore=shutil.ignore_patterns("__py*"))
    (tmp_path / "dapfsp/solvers/vnd/caller.py").write_text(CALLER)

    def call(value, **environment):
        if value:
            (tmp_path / "dapfsp/kernels/callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-B", "-c", AS_IN_A_WORKER]
        environment = os.environ | {"NUMBA_CACHE_DIR": ""} | environment
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        value, was_compiled = done.stdout.split()
        return value, was_compiled == "True"

    return call


def test_it_compiles_once_and_again_when_a_callee_in_another_file_changes(call):
    assert [call(1), call(1), call(2)] == [("1", True), ("1", False), ("2", True)]


def test_processes_that_start_together_compile_once(call, tmp_path):
    slow = "from numba.core import event; import time\nclass Slow(event.Listener):\n"
    slow += "    on_start = on_end = lambda *_: time.sleep(0.5)\n"
    slow += "event.register('numba:compile', Slow())\n"
    (tmp_path / "dapfsp/solvers/vnd/caller.py").write_text(slow + CALLER)
    (tmp_path / "dapfsp/kernels/callee.py").write_text(CALLEE.format(1))
    with ThreadPoolExecutor(3) as pool:
        outcomes = sorted(pool.map(call, [None] * 3))
    assert outcomes == [("1", False), ("1", False), ("1", True)]


def test_a_long_wait_names_the_user_s_kernel(monkeypatch, capsys):
    monkeypatch.setattr(compiling, "_QUIET_SECONDS", 0)
    thresholds = gc.get_threshold()

    @tk.compiled
    def doubled(number):
        return 2 * number

    doubled._cache.disable()
    assert doubled(2) == 4 and "Compiling doubled" in capsys.readouterr().err
    assert doubled(3) == 6 and not capsys.readouterr().err
    assert gc.get_threshold() == thresholds


FLOW_SHOP = {"setups": (0, 0), "assembly": False}
SHAPES = [
    ((9, 3, 2, 3), {}),
    ((60, 5, 3, 9), {}),
    ((60, 5, 3, 9), {"balance": 4}),
    ((45, 4, 1, 1), FLOW_SHOP),
    ((60, 4, 3, 1), FLOW_SHOP),
    ((45, 4, 2, 1), {"assembly": False}),
]


@pytest.fixture
def kernels_called(monkeypatch):
    """Gives the kernels that an action calls from Python, each with the types of its arguments."""
    import_module("dapfsp.solvers.exact.method")
    called = set()

    def noting(kernel):
        def noted(*arguments):
            if not sys._getframe(1).f_globals["__name__"].startswith("numba"):
                called.add((kernel, *map(numba.typeof, arguments)))
            return kernel(*arguments)

        return noted

    def calls_of(action):
        action()  # Numba must see the kernels themselves while it compiles
        called.clear()
        with monkeypatch.context() as patch:
            for name, module in list(sys.modules.items()):
                for key, value in list(vars(module).items()) if name.startswith("dapfsp.") else ():
                    if isinstance(value, Dispatcher):
                        patch.setattr(module, key, noting(value))
            action()
        return set(called)

    return calls_of


@pytest.mark.parametrize(
    ("name", "variant"),
    [
        ("search", {}),
        ("exact", {}),
        ("search", {"constraint": "no-wait"}),
        ("search", {"constraint": "no-idle"}),
        ("search", {"objective": "tardiness"}),
    ],
)
@pytest.mark.parametrize(("size", "shape"), SHAPES)
def test_a_run_calls_no_kernel_that_its_parts_do_not(kernels_called, name, variant, size, shape):
    instance = dapfsp.generate(*size, **shape, **variant)
    solver = BUILT_IN[name].load({})
    parts = [part for part in solver.parts(instance) if not part.is_needed or part.is_needed()]
    prepared = kernels_called(lambda: [part.run() for part in parts])
    limit = {"iterations": 3000, "time_limit": None} if name == "search" else {"time_limit": 0.2}
    used = kernels_called(lambda: solver(instance, seed=0, **limit))
    assert used and not [kernel for kernel, *_ in used - prepared]


def test_the_thesis_s_large_instances_need_no_beam_search():
    parts = BUILT_IN["search"].load({}).parts(dapfsp.read("large-hetero/N100-P30-F4-M5-1"))
    needed = [p.function.__name__ for p in parts if not p.is_needed or p.is_needed()]
    assert needed == ["_anneal", "_start", "_tour"]


def test_the_plan_counts_compiling_until_it_is_done_ahead(tmp_path):
    def printed(*words):
        done = run_command(*words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    plan = "bench", "--suite", "taillard", "--solver", "greedy", "--dry-run", "--out", tmp_path
    assert "of compiling" in printed(*plan)
    assert "Compiling greedy" in printed("compile", "greedy")
    assert "of compiling" not in printed(*plan)
    assert "of compiling" not in printed(*plan, "--constraint", "no-idle")
    blocked = "taillard/ta001", "--solver", "greedy", "--constraint", "no-wait"
    assert "Compiling" not in printed("solve", *blocked)


def test_it_compiles_again_when_the_numbering_of_the_variants_changes(call, tmp_path):
    assert call(1) == ("1", True)
    variants = tmp_path / "dapfsp/variants.py"
    variants.write_text(variants.read_text() + "CONSTRAINTS = CONSTRAINTS[::-1]\n")
    assert call(1) == ("1", True)


def test_an_installation_that_cannot_be_written_caches_elsewhere(call, tmp_path):
    (tmp_path / "dapfsp/kernels/__pycache__").touch()  # stops root too, unlike permissions
    (tmp_path / "file").touch()
    places = {"XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    places["TEMP"] = str(tmp_path)
    assert [call(1, **places), call(1, **places)] == [("1", True), ("1", False)]


def test_kernels_call_only_their_own_package_and_the_core():
    rooms = ("dapfsp.solvers", "dapfsp.shared", "dapfsp.toolkit", "dapfsp.kernels")
    checked = 0
    for path in (ROOT / "dapfsp").rglob("*.py"):
        source = path.read_text()
        if any(f"\n@{decorator}\n" in source for decorator in ("kernel", "helper", "inline")):
            checked += 1
            own = ".".join(path.parent.relative_to(ROOT).parts)
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.ImportFrom) and node.module.startswith(rooms):
                    assert node.module.startswith((own, "dapfsp.kernels")), path
    assert checked
