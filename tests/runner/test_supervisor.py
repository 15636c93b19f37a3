import json
import math
import pickle

import numba
import numpy as np
import pytest

from dapfsp import Schedule, check
from dapfsp.calling.registry import parse_spec
from dapfsp.system import WINDOWS
from runner.execute.outcome import RunRequest
from runner.execute.supervisor import Supervisor, hard_stop
from runner.sources.selection import select
from tests.runner.harness import FAULTY, is_running, wait_for
from tests.support import needs_signals

[SOURCE] = select([], ["small-hetero/N8-P2-F2-M2-1"])


@pytest.fixture(scope="module")
def supervisor():
    supervisor = Supervisor()
    yield supervisor
    supervisor.close()


def run(supervisor, spec=None, limit=None, memory=math.inf, on_tick=lambda: None, **options):
    spec = spec or parse_spec(f"{FAULTY}:solve", options)
    request = RunRequest("id", "source", spec.label, 1, limit, spec.solver.version, 1)
    pickles = {"source": pickle.dumps(SOURCE), spec.label: pickle.dumps(spec)}
    return supervisor.run(request, pickles, memory, on_tick)


def test_an_outcome_holds_a_schedule_that_times_to_its_makespan(supervisor):
    outcome = run(supervisor, pause=0.1)
    numbered = {"factories": outcome["factory_sequences"], "assembly": outcome["assembly_sequence"]}
    assert check(SOURCE.load(), Schedule.from_dict(numbered)).makespan == outcome["makespan"]
    assert outcome["seconds"] - outcome["cpu_seconds"] > 0.05
    assert 1e7 < outcome["peak_memory"] < 3e8
    assert {"dapfsp", "python", "numba"} <= json.loads(outcome["versions"]).keys()


@pytest.mark.parametrize(
    ("fault", "status", "causes"),
    [
        ("raise", "error", ["ZeroDivisionError: the solver's own words", "faulty.py"]),
        ("exit", "error", ["SystemExit: 3"]),
        ("vanish", "error", ["exited with code 7"]),
        (
            "segfault",
            "error",
            ["access violation" if WINDOWS else "SIGSEGV", "last words", "faulty.py"],
        ),
        pytest.param("killed", "error", ["SIGKILL", "memory"], marks=needs_signals),
        ("refused_memory", "error", ["out of memory"]),
        ("hoard", "error", ["out of memory", "0.4 GB"]),
        ("false_makespan", "invalid", ["claimed makespan"]),
        ("false_bound", "invalid", ["claimed lower bound"]),
        ("lost_job", "invalid", ["is missing"]),
    ],
)
def test_a_fault_is_one_outcome_with_its_cause(supervisor, fault, status, causes):
    outcome = run(supervisor, fault=fault, memory=4e8)
    assert outcome["status"] == status
    assert all(cause in outcome["error"] for cause in causes), outcome["error"]
    assert "makespan" not in outcome and "lower_bound" not in outcome
    assert run(supervisor)["status"] == "feasible"


@needs_signals
def test_a_solver_that_is_signalled_just_before_the_runner_has_not_failed(supervisor, tmp_path):
    """As when a Slurm job reaches its wall time."""
    note = tmp_path / "pid"

    def stop_once_the_solver_has_gone():
        if note.exists() and note.read_text() and not is_running(note.read_text()):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(supervisor, fault="terminated", note=str(note), on_tick=stop_once_the_solver_has_gone)


def test_a_native_hang_is_stopped_with_all_that_it_started(supervisor, tmp_path, monkeypatch):
    def killed_once_it_hangs(seconds):
        return wait_for(lambda: note.exists() and len(note.read_text().split()) == 2) and 0.1

    assert hard_stop(0.1) == pytest.approx(5.12)
    note = tmp_path / "pids"
    monkeypatch.setattr("runner.execute.supervisor.hard_stop", killed_once_it_hangs)
    outcome = run(supervisor, limit=0.1, fault="hang", note=str(note))
    assert outcome["status"] == "timeout" and outcome["seconds"] >= 0.1
    solver, helper = note.read_text().split()
    wait_for(lambda: not is_running(solver) and not is_running(helper))


def test_a_solver_may_print_and_read_what_it_likes(supervisor, capfd):
    assert run(supervisor, fault="chatter")["status"] == "feasible"
    assert capfd.readouterr() == ("", "")


def test_healthy_runs_share_one_process(supervisor, tmp_path):
    for fault in ("no", "raise", "no"):
        run(supervisor, fault=fault, note=str(tmp_path / "pids"))
    assert len(set((tmp_path / "pids").read_text().split())) == 1


def test_details_are_valid_json_and_a_run_has_one_thread(supervisor):
    details = json.loads(run(supervisor, fault="surroundings")["details"])
    assert (details["gap"], details["OMP_NUM_THREADS"]) == (None, "1")


def test_a_file_solver_runs_as_planned_though_its_files_change_or_vanish(supervisor, tmp_path):
    (tmp_path / "main.py").write_text(
        "import dapfsp\n"
        "def solve(instance, *, seed, time_limit):\n"
        "    import helper\n"
        "    return dapfsp.Result(lower_bound=helper.BOUND)\n"
    )
    specs = []
    for bound in (1, 2):
        (tmp_path / "helper.py").write_text(f"BOUND = {bound}")
        specs.append(parse_spec("main.py:solve", folder=tmp_path))
    assert run(supervisor, specs[0])["lower_bound"] == 1
    (tmp_path / "main.py").unlink()
    assert run(supervisor, specs[1])["lower_bound"] == 2


def test_a_solver_that_hangs_in_its_warm_up_is_stopped_as_in_a_run(supervisor, monkeypatch):
    @numba.njit
    def spin(x):
        while x[0] >= 0:
            x[0] = 1 - x[0]

    def solve(instance, *, seed, time_limit):
        spin(np.zeros(1))

    monkeypatch.setattr("runner.execute.supervisor.hard_stop", lambda limit: 1)
    outcome = run(supervisor, parse_spec(solve), limit=0.1)
    assert outcome["status"] == "timeout"
    assert "a run with a time limit of 0.1 s" in outcome["error"]
