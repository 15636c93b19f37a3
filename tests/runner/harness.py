"""What the tests of bench, the store and the cluster share."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import psutil
import pyarrow as pa

from dapfsp.system import WINDOWS
from runner.bench import from_python, session
from runner.store import folder as folders
from runner.store import writing
from runner.store.schema import FORMAT_VERSION, SCHEMA
from tests.support import RUNNER

FAULTY = Path(__file__).with_name("faulty.py")
MARK = "DAPFSP_TEST_MARK"
OUTCOME = ["run_id", "instance", "solver", "seed", "status", "makespan", "factory_sequences"]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def plain_read(folder):
    """The runs as a user reads them, with no help from us."""
    try:
        files = [file.read_bytes() for file in Path(folder).glob("runs/*.parquet")]
    except (FileNotFoundError, PermissionError):  # a writer is at work
        time.sleep(0.01)
        return plain_read(folder)
    return pl.read_parquet(files) if files else pl.DataFrame(SCHEMA.empty_table())


def outcomes(folder):
    return plain_read(folder).select(OUTCOME).sort("run_id").rows()


def rows(ids, *, status="feasible", makespan=10, second=0):
    started = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=second)
    shared = {"status": status, "makespan": makespan, "started_at": started}
    shared |= {"objective": "makespan", "value": makespan}
    listed = [{"run_id": str(n), "format_version": FORMAT_VERSION, **shared} for n in ids]
    return pa.Table.from_pylist(listed, SCHEMA)


def locks_exclude_nobody(replace=setattr):
    replace(folders, "lock_if_possible", lambda *_: nullcontext(True))


def write_steps(folder, stored, last, distant_writer=0):
    """At each step add ten runs and supersede ten older ones. ``stored`` counts finished steps.

    A distant writer shares no lock with the others, and adds a run of its own at each step.
    """
    writing.FULL_ROWS = 100
    if distant_writer:
        locks_exclude_nobody()
    with writing.Store(folder).writing() as store:
        for step in range(stored.value, last):
            ids = {*range(10 * step, 10 * step + 10), *range(0, 10 * step, step + 1)}
            ids |= {1000 * distant_writer + step} if distant_writer else set()
            store.put(rows(ids, makespan=step), "all")
            stored.value = step + 1


def marked(mark):
    """The live processes that descend from one that was started with this mark."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(MARK) == str(mark) and process.status() != "zombie":
                found.append(process)
    return found


@contextmanager
def started(command, mark, *, env=None, **options):
    """A process of ours in the background. It and its descendants end with the block."""
    # Ray's workers would overwrite their environment, and with it the mark, by a process title.
    environment = (env or os.environ) | {MARK: str(mark), "SPT_NOENV": "1"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(
        list(map(str, command)), env=environment, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()
            kill_marked(mark)


def _as_in_a_terminal():
    for number in (signal.SIGINT, signal.SIGHUP):  # a background job ignores them
        signal.signal(number, signal.SIG_DFL)


# Options of Popen for a process to which `press_ctrl_c` can be done.
OWN_TERMINAL = (
    {"creationflags": subprocess.CREATE_NO_WINDOW}
    if WINDOWS
    else {"start_new_session": True, "preexec_fn": _as_in_a_terminal}
)
_CTRL_C_IN_A_CONSOLE = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(process):
    """As a terminal does, signal every process in it."""
    if WINDOWS:
        subprocess.run([sys.executable, "-c", _CTRL_C_IN_A_CONSOLE, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def kill_marked(mark):
    while processes := marked(mark):
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)


# The command as it is on Windows: it uses local processes, and spares the seconds of Ray's start.
_WITHOUT_RAY = (
    "import runner.bench.workers, runner.cli; "
    "runner.bench.workers.WINDOWS = True; runner.cli.main()"
)


def bench_in_background(out, *arguments, ray=True, **options):
    command = RUNNER if ray else [sys.executable, "-c", _WITHOUT_RAY]
    return started([*command, "bench", "--out", out, *arguments], out, **options)


def bench_without_ray(out, *arguments):
    """Do a whole bench in a process of its own, and give its exit code."""
    with bench_in_background(out, *arguments, ray=False, stdout=None, stderr=None) as process:
        return process.wait(300)


def leave_out_ray(monkeypatch):
    """A ``bench`` in this process gets the workers of ``runner.run``, which start far sooner."""
    monkeypatch.setattr(session, "_on_ray", lambda *given: from_python._workers(None, *given[1:]))


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(pid)).status() != "zombie"
    return False
