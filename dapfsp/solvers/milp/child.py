"""An attempt in a process of its own, which can be stopped on time.

On a large model HiGHS goes for many seconds without looking at its clock.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

from dapfsp.solvers.milp.attempt import Report, Task, attempt

_GRACE_SECONDS = 0.5  # for HiGHS to stop by itself


def attempt_in_child(task: Task, report: Report) -> None:
    """As ``attempt``, but back soon after the deadline whatever HiGHS is doing."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    child = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    )
    assert child.stdin and child.stdout
    stop_at = task.deadline + _GRACE_SECONDS
    timer = threading.Timer(min(stop_at - time.time(), threading.TIMEOUT_MAX), child.kill)
    timer.start()
    try:
        with suppress(BrokenPipeError):
            _send(child.stdin, task)
        finished = _relay(child.stdout, report)
    finally:
        timer.cancel()
        child.kill()
        with suppress(BrokenPipeError), child:  # closes the pipes and waits
            pass
    if not finished and time.time() < task.deadline:
        raise RuntimeError(
            f"the HiGHS process died with exit code {child.returncode}: is memory short?"
        )


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _relay(pipe: IO[bytes], report: Report) -> bool:
    while True:
        try:
            kind, value = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            return False
        if kind == "finished":
            return True
        if kind == "raised":
            raise value
        report(kind, value)


def _serve() -> None:
    # Messages get a copy of standard output, so that nothing printed can corrupt them.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def report(kind: str, value: Any) -> None:
        _send(pipe, (kind, value))

    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        attempt(task, report)
    except (Exception, KeyboardInterrupt) as error:
        report("raised", error)
    else:
        report("finished", None)


def _exit_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end closes
    os._exit(1)


if __name__ == "__main__":
    _serve()
