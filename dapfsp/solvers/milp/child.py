"""An attempt in a process of its own, which can be stopped on time.

On a large model an engine can go for many seconds without looking at its clock.
"""

import os
import sys
import threading
import time

from dapfsp.solvers.milp.attempt import Task, attempt
from dapfsp.solvers.milp.engines import ENGINES
from dapfsp.solvers.milp.engines.monitor import Report
from dapfsp.system.processes import ChildProcess, join_parent
from dapfsp.system.signals import describe_exit

_GRACE_SECONDS = 0.5  # for the engine to stop by itself


def attempt_in_child(task: Task, report: Report) -> None:
    """As ``attempt``, but back soon after the deadline whatever the engine is doing."""
    child = ChildProcess(__name__, os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)})
    stop_at = task.deadline + _GRACE_SECONDS
    timer = threading.Timer(min(stop_at - time.time(), threading.TIMEOUT_MAX), child.kill)
    timer.start()
    try:
        child.send(task)
        finished = _relay(child, report)
    finally:
        timer.cancel()
        child.stop()
    if not finished and time.time() < task.deadline:
        ending = describe_exit(child.exit_code() or 0)
        raise RuntimeError(f"the {ENGINES[task.engine].title} process died: it {ending}")


def _relay(child: ChildProcess, report: Report) -> bool:
    """Pass the child's reports on, and say whether it finished before it ended."""
    while True:
        try:
            kind, value = child.receive()
        except EOFError:
            return False
        if kind == "finished":
            return True
        if kind == "raised":
            raise value
        report(kind, value)


def _serve() -> None:
    channel, _ = join_parent()
    try:
        attempt(channel.recv(), lambda kind, value: channel.send((kind, value)))
    except Exception as error:
        channel.send(("raised", error))
    else:
        channel.send(("finished", None))


if __name__ == "__main__":
    _serve()
