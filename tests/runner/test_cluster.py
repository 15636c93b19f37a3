"""A real two-node Ray with token authentication, and an S3 server, all on loopback."""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL
from types import SimpleNamespace

import boto3
import psutil
import pytest

from tests.runner.harness import (
    FAULTY,
    MARK,
    bench_in_background,
    bench_without_ray,
    free_ports,
    kill_marked,
    marked,
    outcomes,
    plain_read,
    started,
    wait_for,
)
from tests.support import CASES, ROOT, needs_ray, run_command

pytestmark = [pytest.mark.ray, needs_ray]

BIN = Path(sys.executable).parent
TOKEN = "a-token-for-these-tests-only"
PRIVATE = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_enable_metrics_collection": "0",
    "GRPC_ENABLE_FORK_SUPPORT": "0",  # or Ray's client server often dies as it forks
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": TOKEN,
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_EC2_METADATA_DISABLED": "true",
}
HEAD = """start --head --block --object-store-memory=100000000
    --no-monitor --include-log-monitor=false
    --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0"""
# `ray start` adds no node to a cluster that keeps to loopback; this is what ray.cluster_utils does.
SECOND_NODE = """
import signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams
ports = dict(min_worker_port=0, max_worker_port=0, dashboard_agent_listen_port=0)
size = dict(num_cpus=int(sys.argv[2]), object_store_memory=10**8, include_log_monitor=False)
node = Node(RayParams(gcs_address=sys.argv[1], **size, **ports))
print("Ray runtime started")
signal.pause()
"""
JOIN = [sys.executable, "-c", SECOND_NODE]
JOB_BENCH = (
    f"{shlex.quote(sys.executable)} -m runner bench --instances small-homo/N8-P2-F2-M2-1 "
    "--solver mine.py:solve"
)
WIDE_SOLVER = """
import pathlib, time
import dapfsp

def solve(instance, *, seed, time_limit, threads=1, gate="", note=""):
    pathlib.Path(note).touch()
    while pathlib.Path(gate).exists():
        time.sleep(0.1)
    factories = [range(instance.jobs)] + [[]] * (instance.factories - 1)
    return dapfsp.Schedule(factories, range(instance.products))
"""

TRAINED_SOLVER = """
import pathlib
import dapfsp

ON_IMPORT = pathlib.Path(__file__).with_name("first.txt").read_text()

def solve(instance, *, seed, time_limit):
    return dapfsp.Result(None, details={"read": ON_IMPORT + open("more/second.txt").read()})

solve.files = ["first.txt", "more"]
"""

# The name of its module is computed, so only the job's `py_modules` can bring that to a worker.
JOB_SOLVER = """
import importlib, os
import dapfsp

def solve(instance, *, seed, time_limit):
    details = {"word": importlib.import_module("shipped").WORD, "set": os.environ["SET_BY_JOB"]}
    factories = [range(instance.jobs)] + [[]] * (instance.factories - 1)
    return dapfsp.Result(dapfsp.Schedule(factories, range(instance.products)), details=details)
"""
# Asks the second node to leave, as the autoscaler does.
DRAIN = """
import sys, ray
from ray.core.generated.autoscaler_pb2 import DRAIN_NODE_REASON_IDLE_TERMINATION as IDLE
gcs = ray._raylet.GcsClient(address=sys.argv[1])
[node] = [key for key, info in gcs.get_all_node_info().items() if not info.is_head_node]
exit(not gcs.drain_node(node.hex(), IDLE, "idle", 0)[0])
"""


def answers(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=5):
        return True
    return False


@contextmanager
def ray_node(name, home, env, command):
    log = Path(home, f"{name}.log")
    options = {"env": env | {"PYTHONUNBUFFERED": "1"}, "cwd": home}
    with (
        log.open("w") as file,
        started(command, log, stdout=file, stderr=file, **options) as process,
    ):
        wait_for(lambda: "Ray runtime started" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield str(log)


@contextmanager
def head_node(*options, **settings):
    gcs, dashboard, client = free_ports(3)
    with tempfile.TemporaryDirectory("", "ray", "/tmp", ignore_cleanup_errors=True) as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")  # or Ray looks for a cloud
        env = os.environ | PRIVATE | {"HOME": home} | settings
        own = f"--port={gcs} --dashboard-port={dashboard} --ray-client-server-port={client}"
        command = [BIN / "ray", *HEAD.split(), *own.split(), *options, f"--temp-dir={home}"]
        with ray_node("head", home, env, command) as mark:
            yield SimpleNamespace(
                mark=mark,
                home=home,
                env=env,
                gcs=f"127.0.0.1:{gcs}",
                jobs=f"http://127.0.0.1:{dashboard}",
                client=f"ray://127.0.0.1:{client}",
            )


@pytest.fixture(scope="module")
def cluster():
    with head_node("--num-cpus=1") as head:
        yield head


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """An experiment with every kind of file that has to travel, and its outcomes without Ray."""
    folder = tmp_path_factory.mktemp("study")
    for file in (FAULTY, ROOT / "examples" / "least_loaded.py", CASES / "idle-factory.json"):
        shutil.copy(file, folder)
    marks = tmp_path_factory.mktemp("marks")
    gate, note = marks / "gate", marks / "pids"
    large = ["export", "large-hetero/N100-P30-F4-M5-1", "--out", folder]
    assert run_command(*large).returncode == 0
    (folder / "study.toml").write_text(f"""
        instances = ["idle-factory.json", "N100-P30-F4-M5-1.json", "small-homo/N8-P2-F2-M2-1"]
        [[solvers]]
        solver = "faulty.py:solve"
        options = {{ gate = "{gate}", note = "{note}" }}
        [[solvers]]
        name = "program"
        command = ["{{python}}", "least_loaded.py", "{{instance}}", "{{seed}}"]
    """)
    arguments = ["--experiment", folder / "study.toml"]
    assert bench_without_ray(marks / "local", *arguments) == 0
    expected = outcomes(marks / "local")
    assert len(expected) == 18
    return SimpleNamespace(
        folder=folder, arguments=arguments, gate=gate, note=note, expected=expected
    )


@pytest.fixture(scope="module")
def bucket():
    [port] = free_ports(1)
    command = [BIN / "moto_server", "-H", "127.0.0.1", "-p", port]
    with started(command, f"moto-{port}", stdout=DEVNULL, stderr=DEVNULL):
        wait_for(lambda: answers(port))
        keys = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}
        s3 = boto3.client("s3", "us-east-1", endpoint_url=f"http://127.0.0.1:{port}", **keys)
        s3.create_bucket(Bucket="lab")
        yield f"s3://{{}}?endpoint_override=127.0.0.1:{port}&scheme=http&region=us-east-1"


def test_the_example_problems_run_on_two_nodes(tmp_path):
    (tmp_path / "shop.txt").write_text("3 2  2 1  9 1  2 3  3 4")
    examples = [
        ("buffers.py", "OnePlace", "reinsertion", "small-hetero/N8-P2-F2-M2-1", "bench"),
        ("hybrid.py", "Hybrid", "annealing", tmp_path / "shop.txt", "submit"),
    ]
    with (
        head_node("--num-cpus=1") as head,
        ray_node("second", head.home, head.env, [*JOIN, head.gcs, 1]),
    ):
        for name, problem, solver, instances, way in examples:
            file, outs = ROOT / "examples" / name, [tmp_path / f"{way}{n}" for n in range(2)]
            line = ["--instances", instances, "--problem", f"{file}:{problem}", "--replicas", 8]
            line += ["--solver", f"{file}:{solver}[steps=2000]"]
            assert bench_without_ray(outs[0], *line) == 0
            address = head.gcs if way == "bench" else head.jobs
            done = run_command(way, "--address", address, *line, "--out", outs[1], env=head.env)
            assert done.returncode == 0, done.stderr
            local, far = (
                plain_read(out).select("run_id", "real_value", "solutions").sort("run_id")
                for out in outs
            )
            assert far.equals(local) and far["real_value"].count() == 8


def node_of(pid):
    with suppress(psutil.Error):
        return psutil.Process(int(pid)).environ()[MARK]
    return None


def test_a_node_killed_mid_run_changes_no_result(cluster, study, tmp_path):
    study.note.write_text("")
    with ExitStack() as stack:
        study.gate.touch()
        stack.callback(study.gate.unlink, missing_ok=True)
        joining = [*JOIN, cluster.gcs, 1]
        doomed = stack.enter_context(ray_node("doomed", cluster.home, cluster.env, joining))
        arguments = [*study.arguments, "--address", cluster.gcs]
        process = stack.enter_context(bench_in_background(tmp_path, *arguments, env=cluster.env))
        wait_for(lambda: doomed in map(node_of, study.note.read_text().split()))
        kill_marked(doomed)
        study.gate.unlink()
        _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert outcomes(tmp_path) == study.expected


def test_large_exported_files_are_submitted_under_their_own_names(cluster, tmp_path):
    """Together, these five hold more than the 100 MiB that Ray accepts."""
    script = f"""if True:
        from dataclasses import replace
        from runner.bench.request import Request
        from runner.experiment.resolve import resolve
        from runner.plan import make_plan
        from runner.remote.submitting import submit_request
        names = [f"large-hetero/N200-P30-F8-M20-{{n}}" for n in range(1, 6)]
        plan = make_plan(resolve(None, instances=names, solvers=["{FAULTY}:solve"], replicas=1))
        files = [replace(each, suite="mine", instance=each.load()) for each in plan.sources]
        request = Request(replace(plan, sources=files), "{tmp_path}")
        exit(submit_request(request, "{cluster.jobs}", detach=False))
    """  # as if read from files, which would take ten times as long
    done = subprocess.run([sys.executable, "-c", script], env=cluster.env, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert plain_read(tmp_path).select("suite", "status").rows() == [("mine", "feasible")] * 5


@contextmanager
def gated_bench(head, folder, threads=1):
    """One run on the cluster, which lasts while the file ``gate`` exists."""
    (folder / "wide.py").write_text(WIDE_SOLVER)
    gate, note, log, out = (folder / name for name in ("gate", "note", "log", "results"))
    gate.touch()
    solver = f"{folder}/wide.py:solve[threads={threads},gate={gate},note={note}]"
    arguments = ["--instances", CASES / "worked-example.json", "--solver", solver, "--replicas", 1]
    arguments += ["--address", head.gcs]
    with (
        log.open("w") as file,
        bench_in_background(out, *arguments, env=head.env, stderr=file) as p,
    ):
        try:
            yield SimpleNamespace(process=p, gate=gate, note=note, log=log.read_text, out=out)
        finally:
            print(log.read_text())  # pytest shows it if the test fails


def test_a_silent_node_s_run_goes_at_once_to_a_smaller_node_that_comes_later(tmp_path):
    """The head has no cores. A node of two takes a run and falls silent, and one of one comes."""
    # Five missed checks condemn a node. Less patience could condemn the head on a busy machine.
    sooner = {"RAY_health_check_period_ms": "500", "RAY_health_check_timeout_ms": "5000"}
    # Ray's own notice of the lost task would come only when this has passed.
    never = {"RAY_grpc_client_keepalive_time_ms": "86400000"}
    with (
        head_node("--num-cpus=0", "--include-dashboard=false", **sooner, **never) as head,
        gated_bench(head, tmp_path, threads=3) as bench,
    ):
        wait_for(lambda: "no cores yet" in bench.log())
        with ray_node("two", head.home, head.env, [*JOIN, head.gcs, 2]) as silent:
            wait_for(bench.note.exists)
            for process in marked(silent):
                process.suspend()
            wait_for(lambda: "no cores left: waiting" in bench.log())
            bench.gate.unlink()
            with ray_node("one", head.home, head.env, [*JOIN, head.gcs, 1]):
                assert bench.process.wait(180) == 0, bench.log()
    assert "lost 1 node" in bench.log()
    assert "threads=3] share 2 cores" in bench.log() and bench.log().count("the threads of") == 1
    assert plain_read(bench.out)["status"].to_list() == ["feasible"]


def test_an_idle_node_that_the_autoscaler_removes_is_not_reported_as_lost(tmp_path):
    def has_left():
        return not any(each.name() == "raylet" for each in marked(idle))

    census = 4  # seconds in which the bench counts the nodes twice
    with (
        # The shared cluster still lists the nodes that other tests have killed.
        head_node("--num-cpus=1", "--include-dashboard=false") as cluster,
        gated_bench(cluster, tmp_path) as bench,
    ):
        wait_for(bench.note.exists)
        with ray_node("idle", cluster.home, cluster.env, [*JOIN, cluster.gcs, 1]) as idle:
            time.sleep(census)
            subprocess.run([sys.executable, "-c", DRAIN, cluster.gcs], env=cluster.env, check=True)
            wait_for(has_left)
            time.sleep(census)
        bench.gate.unlink()
        assert bench.process.wait(180) == 0
    assert "lost" not in bench.log()


@pytest.mark.parametrize("victim", ["raylet", "gcs_server"])
def test_a_cluster_that_dies_stores_no_failure_and_says_how_to_resume(victim, tmp_path):
    sooner = {"RAY_gcs_rpc_server_reconnect_timeout_s": "5"}
    with (
        head_node("--num-cpus=1", "--include-dashboard=false", **sooner) as head,
        gated_bench(head, tmp_path) as bench,
    ):
        wait_for(bench.note.exists)
        next(each for each in marked(head.mark) if each.name() == victim).kill()
        assert (bench.process.communicate(timeout=300)[0], bench.process.returncode) == ("", 1)
    last = bench.log().splitlines()[-1]
    assert last.startswith("error: ") and last.endswith("the same command does the rest.")
    assert plain_read(bench.out).is_empty()


def test_a_ray_client_address_gives_the_same_results(cluster, study, tmp_path):
    arguments = [*study.arguments, "--address", cluster.client, "--out", tmp_path]
    done = run_command("bench", *arguments, env=cluster.env)
    assert done.returncode == 0, done.stderr
    assert outcomes(tmp_path) == study.expected


def test_a_detached_job_needs_none_of_our_files_and_its_results_come_back(cluster, study, tmp_path):
    shutil.copytree(study.folder, laptop := tmp_path / "laptop")
    at = ["--address", cluster.jobs]
    done = run_command(
        "submit", "--experiment", laptop / "study.toml", *at, "--detach", env=cluster.env
    )
    shutil.rmtree(laptop)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("dapfsp-bench-") and "runner fetch" in done.stderr
    wait_for(lambda: len(plain_read(Path(cluster.home, "dapfsp-results"))) == 18)
    fetched = run_command("fetch", *at, cwd=tmp_path, env=cluster.env)
    assert fetched.returncode == 0, fetched.stderr
    assert outcomes(tmp_path / "results") == study.expected
    (kept,) = (tmp_path / "results" / "benches").glob("*.toml")
    again = run_command("bench", "--experiment", kept, "--dry-run", cwd=tmp_path)
    assert "18 already stored, 0 to do" in again.stderr
    logs = list(Path(cluster.home).glob("session_latest/logs/job-driver-dapfsp-fetch-*"))
    assert ["file: " in log.read_text() for log in logs] == [False]  # Ray may add a last word


def test_a_solver_s_data_files_go_with_a_job(cluster, tmp_path):
    (laptop := tmp_path / "laptop").joinpath("more").mkdir(parents=True)
    for name, text in {"mine.py": TRAINED_SOLVER, "first.txt": "a", "more/second.txt": "b"}.items():
        (laptop / name).write_text(text)
    line = ["submit", "--instances", "taillard/ta001", "--solver", f"{laptop}/mine.py:solve"]
    line += ["--replicas", 1, "--address", cluster.jobs, "--out", tmp_path / "out", "--detach"]
    assert run_command(*line, env=cluster.env).returncode == 0
    shutil.rmtree(laptop)
    wait_for(lambda: len(plain_read(tmp_path / "out")))
    assert plain_read(tmp_path / "out")["details"].to_list() == ['{"read": "ab"}']


def test_a_followed_job_writes_to_s3_and_gives_bench_s_output_and_exit_code(
    cluster, bucket, tmp_path
):
    uri = bucket.format("lab/study")
    solvers = ["--solver", f"{FAULTY}:solve", "--solver", f"{FAULTY}:solve[fault=raise]"]
    arguments = ["--suite", "small-homo", "--limit", 2, *solvers, "--out", uri]
    done = run_command("submit", *arguments, "--address", cluster.jobs, env=cluster.env)
    assert done.returncode == 1, done.stderr
    assert "RPD" in done.stdout and "Plan" not in done.stdout
    assert "Plan: 12 runs" in done.stderr and "6 runs of 12 failed" in done.stderr

    again = run_command("bench", *arguments, env=cluster.env)
    assert "12 already stored" in again.stderr and again.stdout == done.stdout
    assert run_command("fetch", uri, "--out", tmp_path, env=cluster.env).returncode == 0
    assert sorted(plain_read(tmp_path)["status"]) == ["error"] * 6 + ["feasible"] * 6
    (kept,) = tmp_path.glob("benches/solvers/*/faulty.py")
    assert kept.read_bytes() == FAULTY.read_bytes()


def bench_as_a_job(head, folder, line, *options):
    """Send a shell line as a job, with Ray's own command, and give the log."""
    for name, text in {"work/mine.py": JOB_SOLVER, "shipped/__init__.py": "WORD = 'here'"}.items():
        (folder / name).parent.mkdir()
        (folder / name).write_text(text)
    runtime_env = {
        "working_dir": str(folder / "work"),
        "py_modules": [str(folder / "shipped"), str(ROOT / "dapfsp"), str(ROOT / "runner")],
        "excludes": ["__pycache__"],
        "env_vars": {"SET_BY_JOB": "yes"},
    }
    submit = [BIN / "ray", "job", "submit", "--address", head.jobs, *options]
    submit += ["--runtime-env-json", json.dumps(runtime_env), "--", "sh", "-c", line]
    done = subprocess.run(submit, env=head.env, capture_output=True, text=True, timeout=150)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_the_job_s_files_and_variables_arrived(out):
    assert plain_read(out)["details"].to_list() == ['{"word": "here", "set": "yes"}'] * 3


def test_inside_a_job_address_auto_keeps_the_job_s_modules(cluster, tmp_path):
    line = f"{JOB_BENCH} --address auto --out {tmp_path / 'out'}"
    # A job that reserves something also sets its workers' priority, as the bench does.
    log = bench_as_a_job(cluster, tmp_path, line, "--entrypoint-memory=1000000")
    assert_the_job_s_files_and_variables_arrived(tmp_path / "out")
    assert "warning:" not in log and "only its own machine" not in log


def test_inside_a_job_a_bench_without_an_address_has_its_own_ray(cluster, tmp_path):
    """As on a head node that has no cores, and keeps its state in a database."""
    with socket.socket() as database:
        database.bind(("127.0.0.1", 0))
        head = """RAY_OVERRIDE_RESOURCES='{"CPU": 0}'"""
        head += f" RAY_REDIS_ADDRESS=127.0.0.1:{database.getsockname()[1]}"
        line = f"{head} {JOB_BENCH} --workers 1 && cp -r results {tmp_path / 'out'}"
        log = bench_as_a_job(cluster, tmp_path, line)
    assert_the_job_s_files_and_variables_arrived(tmp_path / "out")
    assert "Local processes" not in log and "--address auto uses the cluster" in log
    assert "results is in the job's working directory, which Ray deletes" in log


def test_a_missing_bucket_is_refused_before_any_run(bucket):
    arguments = ["--suite", "small-homo", "--solver", "vnd", "--out", bucket.format("absent/x")]
    done = run_command("bench", *arguments, env=os.environ | PRIVATE)
    assert done.returncode == 2 and done.stderr.startswith("error: cannot write to s3://absent/x:")


@pytest.mark.parametrize(("command", "address"), [("submit", "jobs"), ("bench", "gcs")])
def test_a_wrong_token_gets_one_clear_line(cluster, tmp_path, command, address):
    arguments = ["--suite", "small-homo", "--solver", "vnd", "--address", getattr(cluster, address)]
    env = cluster.env | {"RAY_AUTH_TOKEN": "another"}
    done = run_command(command, *arguments, env=env, cwd=tmp_path)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "token" in done.stderr.splitlines()[-1]


def test_an_address_where_nothing_listens_is_refused_at_once(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        arguments = ["--suite", "small-homo", "--solver", "vnd", "--address", address]
        done = run_command("bench", *arguments, cwd=tmp_path)
    assert done.returncode == 2 and f"no Ray cluster answers at {address}" in done.stderr
