"""The installed command, with its private Ray. On Windows it has local processes instead.

Ray takes seconds to start, so a test of what does not depend on the workers goes without it.
"""

import json
import os
import random
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from ipaddress import ip_address
from types import SimpleNamespace

import polars as pl
import psutil
import pytest

import dapfsp
from dapfsp.system import WINDOWS
from tests.runner.harness import (
    FAULTY,
    OWN_TERMINAL,
    bench_in_background,
    bench_without_ray,
    is_running,
    marked,
    outcomes,
    plain_read,
    press_ctrl_c,
    wait_for,
)
from tests.support import CASES, needs_ray, needs_signals, run_command

pytestmark = pytest.mark.ray

SMALL = ["--suite", "small-hetero", "--limit", 12]
HEURISTICS = [*SMALL, "--solver", "vnd", "--solver", "greedy"]
ONE_WORKER = ["--workers", 1, "--replicas", 1]
# DAPFSP_KILLS=20 is the full trial, which takes minutes.
KILLS = int(os.environ.get("DAPFSP_KILLS", "2"))


def faulty(**options):
    settings = ",".join(f"{name}={value}" for name, value in options.items())
    return ["--solver", f"{FAULTY}:solve[{settings}]"]


def bench(out, *arguments, **options):
    return run_command("bench", "--out", out, *arguments, **options)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    out = tmp_path_factory.mktemp("first")
    done = bench(out, *HEURISTICS, "--replicas", 2, "--workers", 1)
    assert done.returncode == 0, done.stderr
    return out, done


def test_the_table_goes_to_standard_output_and_the_rest_to_standard_error(first):
    out, done = first
    assert "RPD" in done.stdout and "vnd" in done.stdout and "Plan" not in done.stdout
    assert "Plan: 36 runs on 12 instances" in done.stderr and "36/36 runs" in done.stderr
    assert f"{out}/runs/*.parquet" in done.stderr
    assert ("local processes" in done.stderr.lower()) == WINDOWS


def test_a_stored_run_can_be_repeated_from_its_row(first):
    runs = pl.read_parquet(f"{first[0]}/runs/*.parquet")
    assert [c for c in runs.columns if runs[c].has_nulls()] == [
        "time_limit",
        "lower_bound",
        "error",
        "constraint",
        "cpu_wait",
        "quick_bound",
        "real_bound",
        "trace_values",
        "solutions",
        "front",
        "problem",
        "problem_version",
    ]
    for row in runs.iter_rows(named=True):
        instance = dapfsp.read(f"{row['suite']}/{row['instance']}")
        result = dapfsp.solve(instance, row["solver"], seed=row["seed"])
        assert (instance.content_hash, result.makespan) == (row["instance_hash"], row["makespan"])
        assert result.schedule.to_dict()["factories"] == row["factory_sequences"]


def test_the_same_command_again_does_nothing_and_prints_the_same_table(first):
    out, done = first
    before = plain_read(out)
    again = bench(out, *HEURISTICS, "--replicas", 2)
    assert (again.returncode, again.stdout) == (0, done.stdout)
    assert "36 already stored, 0 to do" in again.stderr
    assert plain_read(out).equals(before)
    assert "vnd" not in bench(out, *SMALL, "--solver", "greedy").stdout


def test_force_on_two_workers_replaces_each_row_by_an_equal_one(first, tmp_path):
    shutil.copytree(first[0], out := tmp_path / "copy")
    assert bench(out, *HEURISTICS, "--replicas", 2, "--workers", 2, "--force").returncode == 0
    assert outcomes(out) == outcomes(first[0])
    assert plain_read(out)["started_at"].min() > plain_read(first[0])["started_at"].max()


def test_two_benches_at_once_add_only_the_missing_runs(first, tmp_path):
    shutil.copytree(first[0], out := tmp_path / "copy")
    start = partial(bench_in_background, out, *HEURISTICS, "--workers", 1, ray=False)
    with start() as one, start() as other:
        assert (one.wait(300), other.wait(300)) == (0, 0)
    runs = plain_read(out)
    assert len(runs) == runs["run_id"].n_unique() == 48
    assert runs.filter(pl.col("replica") < 3).equals(plain_read(first[0]))


def test_each_fault_is_one_row_and_its_neighbours_are_unharmed(tmp_path):
    expected = {
        "raise": "error",
        "segfault": "error",
        "hoard": "error",
        "hang": "timeout",
        "false_makespan": "invalid",
        "false_bound": "invalid",
        "false_proof": "optimal",
        "give_up": "no_solution",
        "chatter": "feasible",
        "dawdle": "feasible",
    }
    if not WINDOWS:
        expected["kill_worker"] = "error"
    solvers = [word for fault in expected for word in faulty(fault=fault, jobs=8)]
    names = [f"small-hetero/N{jobs}-P2-F2-M2-1" for jobs in (8, 12)]
    limits = ["--time-limit", 0.1, "--memory-limit", 0.6, *ONE_WORKER]
    done = bench(tmp_path, "--instances", *names, *solvers, "--solver", "vnd", *limits)
    assert done.returncode == 1, done.stderr
    assert done.stdout.startswith("RPD")  # Ray has printed notices of its workers' deaths
    failed = "6 runs of 22" if WINDOWS else "7 runs of 24"
    assert f"{failed} failed" in done.stderr and "BOUND CONFLICT" in done.stderr
    assert "fault=dawdle,jobs=8] overran its time limit in 1 run" in done.stderr
    assert "noise" not in done.stdout + done.stderr

    fault = pl.col("solver").str.extract(r"fault=(\w+)")
    runs = plain_read(tmp_path).with_columns(fault=fault).drop_nulls("fault")
    assert runs.filter(jobs=12)["status"].to_list() == ["feasible"] * len(expected)
    assert dict(runs.filter(jobs=8).select("fault", "status").rows()) == expected
    assert WINDOWS or "lost 3 times" in runs.filter(jobs=8, fault="kill_worker")["error"].item()


def test_retry_failed_redoes_a_run_that_could_not_fit_and_no_other(tmp_path):
    arguments = ["--instances", CASES / "worked-example.json", "--solver", "milp", *faulty()]
    arguments += ["--time-limit", 60, *ONE_WORKER]
    assert bench_without_ray(tmp_path, *arguments, "--memory-limit", 0.1) == 1
    before = plain_read(tmp_path).sort("solver")
    assert before["status"].to_list() == ["feasible", "error"]
    assert "not started, since it needs about" in before["error"][1]
    assert bench(tmp_path, *arguments).returncode == 1  # a stored failure is still a failure

    assert bench(tmp_path, *arguments, "--retry-failed").returncode == 0
    after = plain_read(tmp_path).sort("solver")
    assert after.row(0) == before.row(0)
    assert after.select("status", "makespan").rows()[1:] == [("optimal", 18)]


def hang_up(process):
    os.killpg(process.pid, signal.SIGHUP)


@pytest.mark.parametrize(
    ("stop", "code", "ray"),
    [
        (press_ctrl_c, 130, not WINDOWS),
        pytest.param(hang_up, 130, False, marks=needs_signals),
        (subprocess.Popen.kill, 1 if WINDOWS else -9, not WINDOWS),
    ],
)
def test_a_stopped_bench_keeps_its_batch_s_finished_runs_and_leaves_no_process(
    tmp_path, stop, code, ray
):
    out, note = tmp_path / "out", tmp_path / "pids"
    # vnd and the hang share a batch, which never ends.
    solvers = ["--solver", "vnd", *faulty(fault="hang", note=note, jobs=24)]
    arguments = ["--suite", "small-hetero", "--limit", 200, *solvers, "--workers", 1]
    with bench_in_background(out, *arguments, ray=ray, **OWN_TERMINAL) as process:
        wait_for(lambda: note.exists() and len(note.read_text().split()) == 2)
        wait_for(lambda: len(plain_read(out)) == 3)
        assert len(marked(out)) > (5 if ray else 2)
        stop(process)
        assert process.wait(120) == code
        wait_for(lambda: not marked(out), 45)  # left alone, Ray's agents would take a minute
        assert "Traceback" not in process.stderr.read()
    assert not any(map(is_running, note.read_text().split()))
    assert len(plain_read(out)) == 3


def test_sigkills_at_random_moments_lose_no_stored_run_and_duplicate_none(tmp_path):
    arguments = ["--suite", "small-hetero", "--limit", 20 * KILLS, *faulty(pause=0.03)]
    rng, kept = random.Random(0), set()
    for _ in range(KILLS):
        with bench_in_background(tmp_path, *arguments, "--workers", 1, ray=False) as process:
            wait_for(lambda: len(plain_read(tmp_path)) > len(kept) or process.poll() is not None)  # noqa: B023
            time.sleep(rng.uniform(0, 0.7))
            kept |= set(plain_read(tmp_path).select("run_id", "started_at").rows())
            process.kill()
            process.wait()
        runs = pl.read_parquet(f"{tmp_path}/runs/*.parquet")
        assert runs["run_id"].is_unique().all()
        stored = set(runs.select("run_id", "started_at").rows())
        assert kept <= stored
        kept = stored
    assert bench_without_ray(tmp_path, *arguments) == 0
    runs = plain_read(tmp_path)
    assert len(runs) == runs["run_id"].n_unique() == 60 * KILLS
    assert kept <= set(runs.select("run_id", "started_at").rows())


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux can limit a running process's files")
def test_a_disk_that_fills_up_ends_the_bench_with_one_line_and_a_whole_store(first, tmp_path):
    shutil.copytree(first[0], out := tmp_path / "copy")
    (gate := tmp_path / "gate").touch()
    solver = faulty(gate=gate, note=tmp_path / "pids")
    with bench_in_background(out, *SMALL, *solver, *ONE_WORKER, ray=False) as process:
        wait_for((tmp_path / "pids").exists)
        psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (2000, 2000))
        gate.unlink()
        _, errors = process.communicate(timeout=180)
    assert process.returncode == 1
    assert f"error: cannot write to {out}: File too large" in errors and "Traceback" not in errors
    assert outcomes(out) == outcomes(first[0])


@pytest.fixture(scope="module")
def overnight(tmp_path_factory):
    """A bench under nohup with a Japanese TMPDIR, whose reader and terminal go away.

    It also has an empty home, and a proxy at which any web request would arrive.
    """
    folder = tmp_path_factory.mktemp("night")
    home, out, gate, note = (folder / name for name in ("home", "out", "gate", "pids"))
    home.mkdir()
    gate.touch()
    arguments = [*SMALL, *faulty(fault="surroundings", gate=gate, note=note), *ONE_WORKER]
    nohup = partial(signal.signal, signal.SIGHUP, signal.SIG_IGN)
    with (
        tempfile.TemporaryDirectory(prefix="一時ファイルの置き場所", dir="/tmp") as temporary,
        socket.create_server(("127.0.0.1", 0)) as proxy,
    ):
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        env = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
        env |= {"TMPDIR": temporary, "HOME": str(home), "no_proxy": "127.0.0.1,localhost"}
        env |= {"http_proxy": address, "https_proxy": address}
        options = {"env": env, "preexec_fn": nohup, "process_group": 0}
        with bench_in_background(out, *arguments, **options) as process:
            assert any(line.startswith("Worst case") for line in process.stderr)  # the plan's end
            process.stdout.close()
            process.stderr.close()
            wait_for(lambda: note.exists() or process.poll() is not None)
            assert process.poll() is None, "the bench ended before its first run"
            sockets = [each for member in marked(out) for each in _connections(member)]
            os.killpg(process.pid, signal.SIGHUP)
            gate.unlink()
            code = process.wait(180)
        requested = bool(select.select([proxy], [], [], 0)[0])
    runs = plain_read(out)
    return SimpleNamespace(code=code, runs=runs, home=home, sockets=sockets, requested=requested)


@needs_ray
def test_the_private_ray_keeps_to_loopback_and_out_of_the_user_s_home(overnight):
    hosts = {ip_address(each.laddr.ip.removeprefix("::ffff:")) for each in overnight.sockets}
    assert hosts and all(host.is_loopback for host in hosts)
    assert not overnight.requested
    assert not list(overnight.home.iterdir())
    assert json.loads(overnight.runs["details"][0])["HOME"] == str(overnight.home)


@needs_signals
def test_lost_output_an_ignored_hang_up_and_a_long_tmpdir_cost_no_run(overnight):
    assert (overnight.code, overnight.runs["status"].to_list()) == (0, ["feasible"] * 12)


@needs_signals
def test_a_solver_starts_as_it_would_from_a_shell(overnight):
    seen = json.loads(overnight.runs["details"][0])
    assert (seen["niceness"], seen["blocked"]) == (os.nice(0), [])
    assert seen["ignored"] == ["SIGPIPE", "SIGXFSZ"]  # as in every Python


def _connections(process):
    with suppress(psutil.NoSuchProcess):
        return process.net_connections("inet")
    return []
