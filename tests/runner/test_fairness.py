"""Runs that lacked CPU time or came late are named, and the starved ones can be redone."""

import json
import os
import shutil
import sys

import polars as pl
import pytest

from runner.analysis.fairness import starved, warnings
from runner.execute.usage import CoreTime, StarvationDetector, core_time, seconds_denied
from tests.results import command
from tests.runner.harness import FAULTY, leave_out_ray, plain_read, started
from tests.support import ROOT

STORED = ROOT / "tests" / "fixtures" / "format-1" / "results"


@pytest.mark.skipif(core_time() is None, reason="the system does not count waiting for a core")
def test_starved_runs_are_named_and_only_they_are_redone(tmp_path, monkeypatch):
    leave_out_ray(monkeypatch)
    out = shutil.copytree(STORED, tmp_path / "results")
    line = ["bench", "--instances", "small-homo/N8-P2-F2-M2-1", "--out", out, "--replicas", 1]
    for fault in ("spin", "spin_in_child", "dawdle"):
        line += ["--solver", f"{FAULTY}:solve[fault={fault}]"]
    core = min(os.sched_getaffinity(0))
    hog = f"import os; os.sched_setaffinity(0, [{core}]); print(flush=True)\nwhile True: pass"
    with started([sys.executable, "-Sc", hog], tmp_path, start_new_session=True) as busy:
        busy.stdout.readline()
        done = command(*line, "--workers", 1)
    assert done.code == 0 and "2 runs of 3 lacked CPU time" in done.err, done.err
    assert "2 runs of 15 lacked CPU time" in command("summary", out).err

    before = plain_read(out)
    assert all("spin" in name for name in before.filter(starved())["solver"])
    assert "1 already stored, 2 to do" in command(*line, "--retry-starved").err
    kept = plain_read(out).join(before, on=["run_id", "started_at"], how="semi")
    assert set(kept["run_id"]) == set(before.filter(~starved())["run_id"])

    for name in ("0.parquet", "z.parquet"):  # Polars takes its schema from the first file
        shutil.copy(next(STORED.glob("runs/*")), out / "runs" / name)
    assert len(pl.read_parquet(f"{out}/runs/*.parquet")) == 15 + 2 * 12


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
        solver=pl.lit("slow"), makespan=5, details=pl.lit(json.dumps({}))
    )
    [warning] = warnings(runs)
    assert "slow overran its time limit in 3 runs, by up to 0.60 s" in warning
