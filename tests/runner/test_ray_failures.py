"""A private Ray that does not start, or that dies, costs no run and spoils no row."""

import os
import signal
import sys

import psutil
import pytest

from tests.runner.harness import (
    FAULTY,
    bench_in_background,
    bench_without_ray,
    marked,
    outcomes,
    plain_read,
    started,
    wait_for,
)
from tests.support import RUNNER, needs_ray, run_command

pytestmark = [pytest.mark.ray, needs_ray]

SMALL = ["--suite", "small-hetero", "--limit", 4, "--workers", 1]
# Python runs this at its start. It spoils Ray once a process has imported it.
SABOTAGE = """
import builtins, os, sys
real = builtins.__import__
def spoiling(name, *more, **options):
    first = name == "ray" and name not in sys.modules
    module = ray = real(name, *more, **options)
    if first:
        {}
    return module
builtins.__import__ = spoiling
"""
# Starts a command and adopts its orphans, as systemd does on a desktop.
ADOPTER = """
import ctypes, signal, subprocess, sys
PR_SET_CHILD_SUBREAPER = 36
assert ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
print(subprocess.Popen(sys.argv[1:]).pid, flush=True)
signal.pause()
"""


@pytest.fixture(scope="module")
def marks(tmp_path_factory):
    return tmp_path_factory.mktemp("marks")


@pytest.fixture(scope="module")
def arguments(marks):
    return [*SMALL, "--solver", f"{FAULTY}:solve[gate={marks}/gate,note={marks}/pids,jobs=12]"]


@pytest.fixture(scope="module")
def undisturbed(arguments, marks):
    assert bench_without_ray(marks / "results", *arguments) == 0
    assert 0 < len(plain_read(marks / "results").filter(jobs=12)) < 12
    return outcomes(marks / "results")


@pytest.mark.parametrize(
    ("sabotage", "cause"),
    [
        ("ray.init = lambda *_, **__: 1 / 0", "division by zero"),
        ("print('a notice'); os._exit(1)", "its client exited with code 1"),
        ("del ray._private.node.Node.start_api_server", "off the network"),
        ("ray._private.ray_constants.ENABLE_RAY_CLUSTER = True", "off the network"),
    ],
)
def test_without_ray_the_rows_are_the_same(sabotage, cause, arguments, undisturbed, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SABOTAGE.format(sabotage))
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = run_command("bench", *arguments, "--out", tmp_path, env=env)
    assert done.returncode == 0 and done.stdout.startswith("RPD"), done.stderr
    [warning] = [line for line in done.stderr.splitlines() if "Ray did not start" in line]
    assert cause in warning and "Local processes" in warning
    assert outcomes(tmp_path) == undisturbed


@pytest.mark.skipif(sys.platform != "linux", reason="finds Ray's processes by their names")
@pytest.mark.parametrize("victim", ["raylet", "gcs_server"])
def test_local_processes_finish_what_a_dead_ray_left(
    victim, arguments, undisturbed, marks, tmp_path
):
    (marks / "gate").touch()
    (marks / "pids").unlink(missing_ok=True)
    env = os.environ | {"RAY_gcs_rpc_server_reconnect_timeout_s": "5"}  # in place of a minute
    with (
        (log := tmp_path / "log").open("w") as file,
        bench_in_background(tmp_path, *arguments, env=env, stderr=file) as process,
    ):
        try:
            wait_for((marks / "pids").exists)
            next(each for each in marked(tmp_path) if name_of(each) == victim).kill()
            wait_for(lambda: "Ray has failed" in log.read_text() or process.poll() is not None)
        finally:
            (marks / "gate").unlink()
        table, _ = process.communicate(timeout=300)
        wait_for(lambda: not marked(tmp_path), 45)
    assert process.returncode == 0 and table.startswith("RPD"), log.read_text()
    assert outcomes(tmp_path) == undisturbed


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has such adopting processes")
def test_a_killed_bench_leaves_no_solver_where_a_process_adopts_orphans(tmp_path):
    """Ray's workers notice that they are orphans only if process 1 has adopted them."""
    note = tmp_path / "pids"
    bench = [*RUNNER, "bench", *SMALL, "--solver", f"{FAULTY}:solve[fault=hang,note={note}]"]
    with started([sys.executable, "-c", ADOPTER, *bench], tmp_path, cwd=tmp_path) as adopter:
        wait_for(lambda: note.exists() and len(note.read_text().split()) == 2)
        assert "raylet" in map(name_of, marked(tmp_path))
        os.kill(int(adopter.stdout.readline()), signal.SIGKILL)
        wait_for(lambda: [each.pid for each in marked(tmp_path)] == [adopter.pid], 20)


def name_of(process):
    try:
        return process.name()
    except psutil.Error:
        return None
