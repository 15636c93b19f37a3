"""``runner.run`` and ``runner.load``, from a script and from a real Jupyter kernel."""

import _thread
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import dapfsp
import runner
from dapfsp.system import WINDOWS
from runner.store.writing import Store
from tests.results import command
from tests.runner.harness import FAULTY, is_running, leave_out_ray, plain_read, wait_for

SOLVER = f"{FAULTY}:solve"
SMALL = {"suites": "small-hetero", "limit": 3, "replicas": 2, "workers": 1}


def with_options(**options):
    return {"solver": SOLVER, "options": options}


def test_importing_runner_imports_nothing_heavy():
    code = "import runner, sys; print(*{'numpy', 'polars', 'ray', 'typer'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


def test_a_call_returns_its_own_runs_as_load_gives_them_and_bench_finds_them(tmp_path, capsys):
    runner.run(**SMALL, solvers=[SOLVER], seed=1, out=tmp_path, quiet=True)
    assert capsys.readouterr().out == ""
    runs = runner.run(**SMALL, solvers=[SOLVER], out=tmp_path)
    assert "RPD on 3 instances" in capsys.readouterr().out
    loaded = runner.load(tmp_path)
    assert (len(runs), len(loaded)) == (6, 12)
    assert runs.sort("run_id").equals(loaded.filter(base_seed=0).sort("run_id"))
    assert runner.run(**SMALL, solvers=[SOLVER], out=tmp_path, dry_run=True).schema == runs.schema
    words = ["--suite", "small-hetero", "--limit", 3, "--replicas", 2, "--solver", SOLVER]
    assert "6 already stored, 0 to do" in command("bench", *words, "--out", tmp_path).err


def test_calls_share_a_process_until_the_environment_changes(tmp_path, monkeypatch):
    def process(seed):
        solver = with_options(note=str(tmp_path / "pids"))
        runner.run(**SMALL, solvers=[solver], seed=seed, out=tmp_path, quiet=True)
        return (tmp_path / "pids").read_text().split()[-1]

    first = process(0)
    assert process(1) == first
    monkeypatch.setenv("A_SOLVER_MAY_READ", "this")
    assert process(2) != first and not is_running(first)


def test_a_kept_process_gets_the_instance_of_this_call_and_not_one_with_the_same_hash(tmp_path):
    def names_it(instance, *, seed, time_limit):
        return dapfsp.Result(details={"name": instance.name})

    for name in ("first", "second"):
        instance = dapfsp.generate(3, 2, 2, 2).replace(name=name)
        runs = runner.run(instances=instance, solvers=names_it, replicas=1, out=tmp_path / name)
        assert name in runs["details"].item()


def test_objects_numpy_numbers_grids_and_failures(tmp_path):
    instances = [dapfsp.generate(jobs, 2, 2, 2) for jobs in (5, 6, 6)]
    solver = with_options(fault="raise") | {"grid": {"jobs": np.arange(5, 7)}}
    runs = runner.run(instances=instances, solvers=solver, replicas=np.int64(1), out=tmp_path)
    failed = runs.filter(status="error")
    assert len(runs) == 4 and failed["jobs"].to_list() == [5, 6]
    assert all("the solver's own words" in error for error in failed["error"])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"workers": 0}, "workers must be a whole number from 1"),
        ({"instances": [5]}, "a path, an Instance or a Problem"),
        ({"solvers": [5]}, "each of solvers"),
        ({"solvers": [with_options(pause=object())]}, "a number, text or a list"),
        ({"time_limit": [1, 2]}, "time limit"),
        ({"memory_limit": "much"}, "positive number of GB"),
    ],
)
def test_bad_input_raises_before_anything_is_written(tmp_path, given, cause):
    with pytest.raises(dapfsp.InputError, match=cause):
        runner.run(**SMALL | given, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_interrupt_stops_the_solver_and_keeps_the_finished_runs(tmp_path):
    def interrupt():
        wait_for(lambda: note.exists() and len(note.read_text().split()) == 2)
        _thread.interrupt_main()

    note = tmp_path / "pids"
    solvers = [SOLVER, with_options(fault="hang", note=str(note))]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        runner.run(**SMALL, solvers=solvers, out=tmp_path)
    signal.signal(signal.SIGINT, before)
    assert len(plain_read(tmp_path)) == 2
    wait_for(lambda: not any(map(is_running, note.read_text().split())), 10)


@pytest.mark.parametrize("kept", [0, 1])
def test_runs_that_the_store_has_lost_are_an_error(tmp_path, monkeypatch, kept):
    def lossy(store, runs, supersede):
        if kept and not len(plain_read(tmp_path)):
            put(store, runs.slice(0, kept), supersede)

    put = Store.put
    monkeypatch.setattr(Store, "put", lossy)
    leave_out_ray(monkeypatch)
    words = ["--suite", "small-hetero", "--limit", 2, "--solver", SOLVER, "--workers", 1]
    done = command("bench", *words, "--out", tmp_path)
    assert (done.code, done.out) == (1, "")
    assert ("lacks 5 of the plan's 6 runs" if kept else "cannot be read back") in done.err
    with pytest.raises(OSError, match="lacks" if kept else "read back"):
        runner.run(**SMALL, solvers=[SOLVER], out=tmp_path)


SOLVER_CELL = """
def mine(instance, *, seed, time_limit):
    jobs = list(range(instance.jobs))[::STEP]
    empty = [[]] * (instance.factories - 1)
    return dapfsp.Schedule([jobs, *empty], range(instance.products))
"""
CELLS = [
    """
import os, signal, dapfsp, runner
def state():
    return dict(os.environ), [signal.getsignal(number) for number in signal.valid_signals()]
def bench(**more):
    before = state()
    runs = runner.run(suites=["small-homo"], limit=2, solvers=[mine], replicas=1, workers=1, **more)
    assert state() == before
    return runs
""",
    SOLVER_CELL.replace("STEP", "1"),
    "first = bench()",
    SOLVER_CELL.replace("STEP", "1"),
    "assert bench().equals(first)",
    SOLVER_CELL.replace("STEP", "-1"),
    "edited = bench()",
]
BESIDE_RAY = """
import tempfile
from runner.dispatch.cluster import embedded_ray
with tempfile.TemporaryDirectory(dir="/tmp") as folder, embedded_ray(1, folder):  # the user's own
    import ray
    kept = ray.put("mine")
    bench(force=True)
    on_cluster = bench(address=ray.get_runtime_context().gcs_address, out="cluster")
    assert ray.get(kept) == "mine"
"""


@pytest.mark.ray
def test_a_notebook_runs_edits_and_runs_again_beside_its_own_ray(tmp_path):
    manager, client = start_new_kernel(cwd=tmp_path, startup_timeout=180)
    shown = []
    try:
        for cell in CELLS if WINDOWS else [*CELLS, BESIDE_RAY]:
            reply = client.execute_interactive(cell, output_hook=shown.append, timeout=300)
            assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    pages = [message["content"].get("data", {}).get("text/html", "") for message in shown]
    assert any("<progress" in page and "/2 runs" in page for page in pages)

    runs = plain_read(tmp_path / "results").sort("started_at")
    assert runs["solver_version"].n_unique() == 2
    first_jobs = runs["factory_sequences"].list.first().list.first()
    assert first_jobs.to_list() == [1, 1, *runs["jobs"][2:]]
    if not WINDOWS:
        on_cluster = plain_read(tmp_path / "cluster").select("run_id", "makespan")
        assert set(on_cluster.rows()) == set(runs[2:].select("run_id", "makespan").rows())


@pytest.mark.parametrize("own", [1, 2])
def test_a_keyword_that_overrides_a_solvers_dictionary_is_named(tmp_path, capsys, own):
    solvers = [{"solver": "ig", "time_limit": own}, "vnd"]
    runner.run(suites="taillard", solvers=solvers, time_limit=2, dry_run=True, out=tmp_path)
    assert ("time_limit=2 overrides" in capsys.readouterr().err) == (own != 2)
