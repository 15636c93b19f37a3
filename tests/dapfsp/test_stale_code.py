"""What runs, and what a version stands for, is the code as it is now."""

import importlib
import os
import pickle
import subprocess
import sys
import time

import numba
import psutil
import pytest

import dapfsp
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import run
from dapfsp.posing import posed
from tests.support import CASES, ROOT

EXAMPLE = CASES / "worked-example.json"
INSTANCE = dapfsp.read(EXAMPLE)
SOLVE = """
def solve(instance, *, seed, time_limit):
    return {"factories": [[1, 3], [2, 4]], "assembly": [1, 2], "lower_bound": bound()}
"""
CALLER = """
import numba, callee
@numba.njit(cache=True)
def bound():
    return callee.recursive(5) + callee.inlined()
"""
# A recursive function is not inlined, and so is linked by its name.
CALLEE = """
import numba
@numba.njit("int64(int64)", cache=True)
def recursive(n):
    return {0} if n < 2 else max(recursive(n - 1), recursive(n - 2))
@numba.njit
def inlined():
    return {0}
"""
TIMED = """
import time, numba
from dapfsp import Result, Schedule

@numba.njit
def construct():
    return 1

@numba.njit
def improve(x):
    return x + 1

def solve(instance, *, seed, time_limit):
    started, steps = time.perf_counter(), construct()
    known = bool(improve.signatures)
    while time.perf_counter() - started < (time_limit or 0):
        steps = improve(steps)
    whole = time.perf_counter() - started
    details = {"known": known, "whole": whole}
    return Result(Schedule([[0, 2], [1, 3]], [0, 1]), trace=[(whole, 21)], details=details)
"""


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def bound_and_version(folder):
    spec = parse_spec("mine.py:solve", folder=folder)
    return run(spec, posed(INSTANCE), 0, None).lower_bound, spec.solver.version


def test_a_cached_kernel_follows_its_callee_in_another_file(tmp_path):
    write(tmp_path / "mine.py", CALLER + SOLVE)
    write(tmp_path / "callee.py", CALLEE.format(1))
    assert bound_and_version(tmp_path)[0] == 1 + 1
    write(tmp_path / "callee.py", CALLEE.format(2))
    script = (
        f"import dapfsp as d; print(d.solve(d.read({str(EXAMPLE)!r}), 'mine.py:solve').lower_bound)"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert int(output) == 2 + 2
    assert bound_and_version(tmp_path)[0] == 2 + 2
    assert sys.modules["mine"].bound.stats.cache_hits


def test_a_kernel_is_cached_elsewhere_when_its_folder_and_the_home_cannot_be_written(
    tmp_path, monkeypatch
):
    write(tmp_path / "__pycache__", "")  # a file stops root too, unlike permissions
    home_cache = str(tmp_path / "__pycache__" / "numba")
    monkeypatch.setattr("numba.misc.appdirs.user_cache_dir", lambda *_, **__: home_cache)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "last-resort"))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    write(tmp_path / "mine.py", CALLER + SOLVE)
    write(tmp_path / "callee.py", CALLEE.format(4))
    assert bound_and_version(tmp_path)[0] == 4 + 4
    assert list((tmp_path / "last-resort" / "dapfsp").rglob("*.nbc"))


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"), [("nbi", lambda _: b""), ("nbc", lambda _: b""), ("nbc", flip_a_bit)]
)
def test_a_damaged_cache_file_is_replaced(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    write(
        tmp_path / "one.py",
        "from dapfsp.kernels.jit import kernel\n@kernel\ndef one(): return 1",
    )

    def value_and_hits():
        spec = importlib.util.spec_from_file_location("__main__", tmp_path / "one.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.one(), len(module.one.stats.cache_hits)

    assert value_and_hits() == (1, 0)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [value_and_hits(), value_and_hits()] == [(1, 0), (1, 1)]


@pytest.mark.parametrize(
    ("opening", "place"),
    [
        ("sys.path.insert(0, str(LIB))\nfrom far import bound", "lib/far.py"),
        ("sys.path.append(str(LIB))\ndef bound():\n import far\n return far.bound()", "lib/far.py"),
        ("sys.path.append(str(LIB))\nfrom through import bound", "lib/far.py"),
        ("bound = importlib.import_module('near').bound", "study/near.py"),
        ("from plain.folder import bound", "study/plain/folder.py"),
        (
            "spec = importlib.util.spec_from_file_location('far', LIB / 'far.py')\n"
            "far = importlib.util.module_from_spec(spec)\n"
            "spec.loader.exec_module(far)\nbound = far.bound",
            "lib/far.py",
        ),
    ],
)
def test_a_module_counts_in_the_version_however_it_is_imported(tmp_path, opening, place):
    start = "import importlib.util, pathlib, sys\nLIB = pathlib.Path(__file__).parents[1] / 'lib'\n"
    write(tmp_path / "study/mine.py", start + opening + SOLVE)
    write(tmp_path / "lib/through.py", "from far import bound")
    found = []
    for bound in (1, 2, 1):
        write(tmp_path / place, f"def bound(): return {bound}")
        found.append(bound_and_version(tmp_path / "study"))
    assert [bound for bound, _ in found] == [1, 2, 1]
    assert found[0][1] == found[2][1] != found[1][1]


def test_a_worker_runs_an_outside_module_as_it_was_when_the_bench_began(tmp_path):
    opening = f"import sys\nsys.path.insert(0, {str(tmp_path / 'lib')!r})\nfrom far import bound"
    write(tmp_path / "study/mine.py", opening + SOLVE)
    write(tmp_path / "lib/far.py", "def bound(): return 1")
    given = pickle.dumps((parse_spec("mine.py:solve", folder=tmp_path / "study"), posed(INSTANCE)))
    write(tmp_path / "lib/far.py", "def bound(): return 2")
    script = (
        "import pickle, sys; from dapfsp.calling.solving import run\n"
        "print(run(*pickle.load(sys.stdin.buffer), 0, None).lower_bound)"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script], input=given, cwd=ROOT)) == 1


def test_a_module_that_is_found_only_during_the_run_is_named(tmp_path, caplog):
    opening = "import sys\ndef bound():\n sys.path.append('lib')\n import hidden_helper"
    write(tmp_path / "mine.py", opening + SOLVE)
    exec(opening + SOLVE, names := {"__name__": "cell"})
    for solver in ("mine.py:solve", names["solve"]):
        caplog.clear()
        parse_spec(solver, folder=tmp_path)
        assert "editing hidden_helper will not make new runs" in caplog.text


def test_a_helper_that_the_caller_imported_before_its_edit_is_read_again(tmp_path, monkeypatch):
    write(tmp_path / "mine.py", "from early import bound" + SOLVE)
    write(tmp_path / "early.py", "def bound(): return 1")
    monkeypatch.syspath_prepend(tmp_path)
    callers = importlib.import_module("early")
    write(tmp_path / "early.py", "def bound(): return 2")
    assert bound_and_version(tmp_path)[0] == 2
    assert sys.modules.pop("early") is callers


def test_unchanged_files_keep_the_version_that_the_first_release_gave_them(tmp_path):
    write(tmp_path / "mine.py", "import json, numpy, dapfsp\nfrom lab.core import bound" + SOLVE)
    write(tmp_path / "lab/__init__.py", "")
    write(tmp_path / "lab/core.py", "def bound(): return 3")
    assert bound_and_version(tmp_path) == (3, "302c8b3042ee")


@pytest.mark.parametrize("form", ["file", "function", "copy"])
def test_compilation_is_outside_the_time_limit(tmp_path, form):
    write(tmp_path / "timed.py", f"{TIMED}# {form}")
    exec(TIMED, names := {"__name__": "cell"})
    solver = f"{tmp_path}/timed.py:solve" if form == "file" else names["solve"]
    spec = parse_spec(solver, portable=form == "copy")
    assert run(spec, posed(INSTANCE), 0, 0.01).details["known"]


def test_compilation_is_outside_the_seconds_and_the_trace():
    exec(TIMED, names := {"__name__": "cell"})
    result = dapfsp.solve(INSTANCE, names["solve"])
    assert result.trace[0][0] <= result.seconds < result.details["whole"]


def test_a_kernel_is_warmed_up_again_for_tables_that_numba_types_differently():
    first = numba.njit(lambda processing: processing[0, 0, 0])

    def solve(instance, *, seed, time_limit):
        known = (numba.typeof(instance.processing),) in first.signatures
        first(instance.processing)
        return dapfsp.Result(dapfsp.Schedule([[0], [1]], [0]), details={"known": known})

    for identical in (False, True):
        instance = dapfsp.generate(2, 2, 2, 1, identical=identical)
        assert dapfsp.solve(instance, solve, time_limit=0.01).details["known"]
    assert len(first.signatures) == 2


def test_numba_is_left_as_it_was(tmp_path):
    from numba.core import bytecode, caching

    def parts():
        return dict(vars(caching.Cache)), bytecode.FunctionIdentity._unique_ids

    write(tmp_path / "mine.py", CALLER + SOLVE)
    write(tmp_path / "callee.py", CALLEE.format(3))
    before = parts()
    assert bound_and_version(tmp_path)[0] == 3 + 3
    assert parts() == before


def test_a_toolkit_kernel_that_is_called_directly_follows_what_it_reads(tmp_path):
    script = "import sys\nfrom dapfsp import toolkit as tk\nSIZE = int(sys.argv[1])\n"
    kernel = "@tk.compiled\ndef size(): return SIZE\nprint(size(), len(size.stats.cache_hits))"
    write(tmp_path / "mine.py", script + kernel)
    command = [sys.executable, tmp_path / "mine.py"]
    found = [subprocess.check_output([*command, size], text=True).split() for size in "121"]
    assert found == [["1", "0"], ["2", "0"], ["1", "1"]]


@pytest.mark.parametrize("helper", ["namesake.py", "namesake/__init__.py"])
@pytest.mark.parametrize(
    "opening",
    [
        "from namesake import bound",
        "def bound():\n    import namesake\n    return namesake.bound()",
    ],
)
def test_a_solver_gets_its_own_helper_and_not_the_callers_of_that_name(
    tmp_path, monkeypatch, helper, opening
):
    for number in (1, 2):
        write(tmp_path / f"v{number}" / helper, f"def bound(): return {number}")
    write(tmp_path / "v2/mine.py", opening + SOLVE)
    monkeypatch.syspath_prepend(tmp_path / "v1")
    # As in a script that starts after the files were saved
    monkeypatch.setattr(psutil.Process, "create_time", lambda _: time.time() + 100)
    callers = importlib.import_module("namesake")
    spec = parse_spec("mine.py:solve", folder=tmp_path / "v2")
    assert run(spec, posed(INSTANCE), 0, None).lower_bound == 2
    assert [name for name, _, _ in spec.solver.origin.files] == ["mine.py", helper]
    assert sys.modules.pop("namesake") is callers
