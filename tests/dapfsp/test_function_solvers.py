"""Functions that are passed themselves, as from a script or a notebook."""

import importlib
import json
import os
import pickle
import pkgutil
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import dapfsp
from dapfsp import InputError, InvalidSchedule, Result, Schedule
from dapfsp.calling.limits import parse_limit
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import run
from dapfsp.posing import posed
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.variants import OWN_PROBLEM
from tests.support import CASES, ROOT

INSTANCE = dapfsp.read(CASES / "worked-example.json")
SCHEDULE = Schedule([[0, 2], [1, 3]], [0, 1])  # its makespan is 21
CELL = """
import enum, functools, random
from dataclasses import dataclass
from random import randrange
from typing import NamedTuple
import numba, numpy as np
import helpers
from dapfsp import Result, Schedule

STEP = 1
NAMES = {"swap", "insert", "shift", ("a", 1)}
TABLE = np.array([10, 20])
UNUSED = 0

class Move(enum.Enum):
    SWAP = 100

class Pair(NamedTuple):
    left: int = 200

@dataclass
class Settings:
    rate: float = 0.25
    @property
    def double(self):
        return 2 * self.rate

SETTINGS = Settings()

@functools.cache
def factorial(n):
    return n * factorial(n - 1) if n else 1

@numba.njit
def inner(x):
    return x + STEP

@numba.njit
def outer(x):
    return inner(x) * helpers.FACTOR

def make(offset):
    def solve(instance, *, seed, time_limit, rate=0.5):
        from late import LATE
        random.seed(seed)
        helpers.state = 5
        values = [offset, rate, outer(3), sorted(map(str, NAMES)), int(TABLE.sum()), factorial(4),
                  Move.SWAP.value, Pair().left, SETTINGS.double, helpers.read(), LATE]
        values.append(randrange(99))
        return Result(Schedule([[0, 2], [1, 3]], [0, 1]), details={"values": values})
    return solve

solve = make(7)
"""
HELPERS = "FACTOR = 2\nstate = 0\ndef read():\n    return state + 30\n"


@pytest.fixture
def define(tmp_path, monkeypatch):
    """Runs the cell in a new namespace, with one edit to it or to its modules."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("helpers", "late"):
            sys.modules.pop(name, None)

    def define(old="", new=""):
        (tmp_path / "helpers.py").write_text(HELPERS.replace(old, new))
        (tmp_path / "late.py").write_text("LATE = 40".replace(old, new))
        forget()
        importlib.invalidate_caches()
        names = {"__name__": "__main__"}
        exec(CELL.replace(old, new), names)
        return names

    yield define
    forget()


def limit_solver(instance, *, seed, time_limit, rate=0.5, weights=None):
    return Result(SCHEDULE, details={"limit": time_limit, "rate": rate, "weights": weights})


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("STEP = 1", "STEP = 2", True),
        ("x + STEP", "x - STEP", True),
        ("@numba.njit\ndef inner", "@numba.njit(fastmath=True)\ndef inner", True),
        ('"shift"', '"shove"', True),
        ("[10, 20]", "[10, 21]", True),
        ("SWAP = 100", "SWAP = 101", True),
        ("int = 200", "int = 201", True),
        ("2 * self.rate", "3 * self.rate", True),
        ("Settings()", "Settings(0.3)", True),
        ("if n else 1", "if n else 2", True),
        ("make(7)", "make(8)", True),
        ("state + 30", "state + 31", True),
        ("LATE = 40", "LATE = 41", True),
        ("UNUSED = 0", "UNUSED = 1", False),
        ("def make(offset):", "\n\ndef make(offset):  # a comment", False),
    ],
)
def test_the_version_follows_what_the_function_uses(define, old, new, changes):
    before = parse_spec(define()["solve"]).solver.version
    assert (parse_spec(define(old, new)["solve"]).solver.version != before) == changes


def test_another_process_finds_the_same_version_and_runs_the_copy_without_the_files(
    define, tmp_path
):
    solve = define()["solve"]
    spec = parse_spec(solve, {"rate": 2})
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "spec").write_bytes(pickle.dumps((spec, INSTANCE)))
    script = f"""
import json, pickle, sys
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import run
from dapfsp.posing import posed
spec, instance = pickle.load(open("spec", "rb"))
found = run(spec, posed(instance), 3, None).details
sys.path.append({str(tmp_path)!r})
{CELL}
print(json.dumps([found, parse_spec(solve).solver.version]))
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "1"}
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path / "elsewhere", env=environment
    )
    expected = dapfsp.solve(INSTANCE, solve, seed=3, rate=2).details
    assert json.loads(output) == [expected, spec.solver.version]
    assert spec.label == "solve[rate=2.0]"


def test_a_public_name_counts_in_a_version_as_it_did_when_it_was_released():
    """If this fails because a module has moved, add it to ``_RELEASED_AS``."""
    then = json.loads((ROOT / "tests/fixtures/release-0.3.0/fingerprints.json").read_text())
    assert {name: Fingerprint(pkgutil.resolve_name(name)).digest for name in then} == then


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it was recorded with Python 3.11")
def test_a_view_of_a_dictionary_counts_in_a_version_as_it_did_when_it_was_released():
    assert Fingerprint({"a": 1}.items()).digest == "91a9303df62d"


def test_a_copy_names_its_file_in_a_traceback_and_does_without_numba():
    spec = parse_spec(lambda instance, *, seed, time_limit: 1 / ("numba" in sys.modules))
    script = (
        "import pickle, sys, dapfsp.calling.solving as s; s.run(*pickle.load(sys.stdin.buffer))"
    )
    given = pickle.dumps((spec, posed(INSTANCE), 0, None))
    done = subprocess.run(
        [sys.executable, "-c", script], input=given, capture_output=True, cwd=ROOT
    )
    assert b"ZeroDivisionError" in done.stderr and b"test_function_solvers.py" in done.stderr


def test_calling_a_function_does_not_change_its_version(define):
    solve = define("helpers.state = 5", "pass")["solve"]
    before = parse_spec(solve).solver.version
    dapfsp.solve(INSTANCE, solve)
    assert parse_spec(solve).solver.version == before


def test_a_kernel_is_compiled_again_when_another_cell_redefines_what_it_uses(define):
    names = define()
    assert names["outer"](3) == 8
    found = []
    for cell in ("STEP = 2", "@numba.njit\ndef inner(x): return 10 * x"):
        exec(cell, names)
        found.append(dapfsp.solve(INSTANCE, names["solve"]).details["values"][2])
    assert found == [10, 60]


def test_a_partial_s_keywords_are_options_where_they_can_be_stored():
    plain, tuned = parse_spec(limit_solver), parse_spec(partial(limit_solver, rate=np.float32(2)))
    assert (tuned.label, tuned.solver.version) == ("limit_solver[rate=2.0]", plain.solver.version)
    specs = [parse_spec(partial(limit_solver, weights=np.arange(n))) for n in (2, 3)]
    assert specs[0].solver.version != specs[1].solver.version
    assert run(specs[1], posed(INSTANCE), 0, None).details["weights"].tolist() == [0, 1, 2]


def test_a_partial_may_declare_its_own_variants():
    narrowed = partial(limit_solver, rate=2.0)
    narrowed.supports = ["blocking"]
    assert parse_spec(narrowed).solver.supports == ("blocking", OWN_PROBLEM)


def test_a_function_named_like_a_built_in_solver_is_not_taken_for_it():
    def greedy(instance, **arguments):
        return SCHEDULE

    assert parse_spec(greedy).label == "own:greedy"


def test_what_cannot_be_copied_is_named_and_still_runs_in_this_process():
    lock = threading.Lock()

    def solve(instance, *, seed, time_limit):
        with lock:
            return SCHEDULE

    assert dapfsp.solve(INSTANCE, solve).makespan == 21
    with pytest.raises(InputError, match=r"cannot send solve.*lock"):
        parse_spec(solve)


@pytest.mark.parametrize(
    ("given", "seconds"),
    [("30ms*N*M", 0.24), ("20ms*N*M/2", 0.08), ("500ms", 0.5), (np.float32(2), 2), (None, None)],
)
def test_a_limit_may_scale_with_the_instance(given, seconds):
    assert (INSTANCE.jobs, INSTANCE.machines) == (4, 2)
    assert dapfsp.solve(INSTANCE, limit_solver, time_limit=given).details["limit"] == seconds


@pytest.mark.parametrize("text", ["20ms*N*M/2", "20 ms × M / 2 × N", "0.04s*N*M/2/2", "10ms*N*M"])
def test_a_divided_limit_has_the_spelling_of_its_value(text):
    assert str(parse_limit(text)) == "10 ms*N*M"


@pytest.mark.parametrize(
    ("solver", "limit", "cause"),
    [
        (3, None, "a solver is a function.*not int"),
        (None, None, "a solver is a function"),
        (Schedule, None, "is a class"),
        (lambda instance: None, None, "lambda must take"),
        (partial(limit_solver, seed=1), None, "sets seed"),
        (partial(limit_solver, rat=1), None, "Did you mean 'rate'"),
        *((limit_solver, bad, "time limit") for bad in ("soon", "2ms*N/0", "2ms/N", [1], True)),
    ],
)
def test_anything_else_is_refused_with_its_cause(solver, limit, cause):
    with pytest.raises(InputError, match=cause):
        dapfsp.solve(INSTANCE, solver, time_limit=limit)


@pytest.mark.parametrize("moment", [170, -1, float("nan"), float("inf")])
def test_a_trace_outside_its_run_is_refused(moment):
    with pytest.raises(InvalidSchedule, match=r"trace has a point at.*the run took"):
        dapfsp.solve(INSTANCE, lambda instance, **_: Result(SCHEDULE, trace=[(moment, 21)]))


def test_a_trace_keeps_the_improvements_in_order_and_ends_within_the_run():
    trace = [(0.01, 21), (0, 30), (0, 40)]
    result = dapfsp.solve(INSTANCE, lambda instance, **_: Result(SCHEDULE, trace=trace))
    assert result.trace == ((0, 30), (min(0.01, result.seconds), 21))


def test_a_dict_may_hold_its_trace_as_an_array():
    answer = SCHEDULE.to_dict() | {"trace": np.array([[0, 30], [0, 21]])}
    assert dapfsp.solve(INSTANCE, lambda instance, **_: answer).trace == ((0, 30), (0, 21))
