"""Runs that lacked CPU time or came late are named, and the starved ones can be redone."""

import math
import os
import pickle
import shutil
import sys
import time
from contextlib import ExitStack, closing

import polars as pl
import pytest

from dapfsp.calling.registry import parse_spec
from dapfsp.system.resources import CoreTime, core_time
from runner.analysis.fairness import starved, warnings
from runner.execute.outcome import RunRequest, beginning, failure
from runner.execute.process import SolverProcess
from runner.execute.supervisor import Supervisor
from runner.execute.usage import StarvationDetector, seconds_denied
from runner.sources.selection import select
from tests.results import command
from tests.runner.harness import FAULTY, leave_out_ray, plain_read, started
from tests.support import ROOT

STORED = ROOT / "tests" / "fixtures" / "format-1" / "results"


@pytest.mark.skipif(core_time() is None, reason="the system does not count waiting for a core")
@pytest.mark.parametrize("fault", ["spin", "spin_in_child"])
def test_a_run_that_waits_for_a_core_is_marked(fault, tmp_path):
    """The run lasts until it has waited for half its time, however long that takes."""
    gate, note = tmp_path / "gate", tmp_path / "pid"
    gate.touch()
    spec = parse_spec(f"{FAULTY}:solve", {"fault": fault, "gate": str(gate), "note": str(note)})
    pickles = {"source": select([], ["small-homo/N8-P2-F2-M2-1"])[0], "spec": spec}
    pickles = {key: pickle.dumps(value) for key, value in pickles.items()}
    waits = []

    def release_when_starved():
        if not (note.exists() and note.read_text() and gate.exists()):
            return
        counts = filter(None, (core_time(each.pid) for each in process.tree))
        waits.append(max(count.wanted - count.got for count in counts))
        if waits[-1] - waits[0] > (time.time() - note.stat().st_mtime) / 2 > 0.5:
            gate.unlink()

    core = min(os.sched_getaffinity(0))
    hog = f"import os; os.sched_setaffinity(0, [{core}])\nwhile True: pass"
    with ExitStack() as stack:
        for _ in range(3):
            stack.enter_context(started([sys.executable, "-Sc", hog], gate, start_new_session=True))
        supervisor = stack.enter_context(closing(Supervisor()))
        process = supervisor._idle["", 1] = SolverProcess(threads=1)
        request = RunRequest("id", "source", "spec", 1, None, "", 1)
        outcome = supervisor.run(request, pickles, math.inf, release_when_starved)
    assert 0.2 * outcome["seconds"] < outcome["cpu_wait"] <= outcome["seconds"]


def test_starved_runs_are_named_and_only_they_are_redone(tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    verdicts = iter([True, False, True])
    monkeypatch.setattr(StarvationDetector, "is_starved", lambda *_: next(verdicts, False))
    out = shutil.copytree(STORED, tmp_path / "results")
    line = ["bench", "--instances", "small-homo/N8-P2-F2-M2-1", "--out", out, "--workers", 1]
    line += ["--solver", f"{FAULTY}:solve"]
    done = command(*line)
    assert done.code == 0 and "2 runs of 3 lacked CPU time" in done.err, done.err
    assert "2 runs of 15 lacked CPU time" in command("summary", out).err

    before = plain_read(out)
    assert "1 already stored, 2 to do" in command(*line, "--retry-starved").err
    kept = plain_read(out).join(before, on=["run_id", "started_at"], how="semi")
    assert set(kept["run_id"]) == set(before.filter(~starved())["run_id"])
    assert len(pl.read_parquet(f"{out}/runs/*.parquet")) == 15


def test_only_a_forced_run_s_failure_replaces_a_schedule(tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    monkeypatch.setattr(StarvationDetector, "is_starved", lambda *_: True)
    line = ["bench", "--instances", "small-homo/N8-P2-F2-M2-1", "--out", tmp_path, "--workers", 1]
    line += ["--solver", f"{FAULTY}:solve", "--replicas", 1]
    assert command(*line).code == 0
    before = plain_read(tmp_path)
    monkeypatch.setattr(Supervisor, "run", lambda *_: beginning() | failure("error", "no licence"))
    assert "no licence" in command(*line, "--retry-starved").err
    assert plain_read(tmp_path).equals(before)
    assert command(*line, "--force").code == 1
    assert plain_read(tmp_path)["status"].to_list() == ["error"]


@pytest.mark.parametrize(
    ("own", "processes", "denied"),
    [
        ({"cpu_seconds": 4, "waiting_share": 0.6}, [], 6),
        ({"cpu_seconds": 0, "waiting_share": 0}, [], 0),  # asleep
        ({"cpu_seconds": 10, "waiting_share": -1}, [CoreTime(2.5, 10)] * 4, 0),
        ({"cpu_seconds": 5, "waiting_share": 0.5}, [CoreTime(5, 10)] * 2, 0),  # one lives on
        ({"cpu_seconds": 4, "waiting_share": -0.4}, [CoreTime(2, 10)] * 2, 6),
        ({}, [CoreTime(3, 10)], 7),  # killed by the runner
    ],
)
def test_waiting_counts_only_if_the_solver_s_processes_got_less_than_a_core(own, processes, denied):
    samples = dict(enumerate(processes))
    assert seconds_denied(own | {"seconds": 10}, {}, samples) == pytest.approx(denied)


def test_short_runs_are_starved_by_a_busy_machine_and_not_by_one_interruption():
    detector = StarvationDetector()
    assert not any(detector.is_starved(0.02, denied) for denied in [0, 0.015, 0, 0, 0] * 50)
    assert sum(detector.is_starved(0.02, 0.01) for _ in range(200)) > 180
    assert not detector.is_starved(0.02, 0)


def test_every_run_that_took_three_times_a_short_limit_is_counted():
    limits = [0.02, 0.1, 0.3, 0.02, 10, None]
    seconds = [0.06, 0.3, 0.9, 0.025, 11, 99]
    runs = pl.DataFrame({"time_limit": limits, "seconds": seconds}).with_columns(
        solver=pl.lit("slow"),
        value=5,
        real_value=5.0,
        front=None,
        cpu_wait=pl.lit(None, pl.Float64),
    )
    [warning] = warnings(runs)
    assert "slow overran its time limit in 3 runs, by up to 0.60 s" in warning
