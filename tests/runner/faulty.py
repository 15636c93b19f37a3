"""A solver that can misbehave in every way."""

import ctypes
import faulthandler
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

from dapfsp import Result, Schedule, check

WINDOWS = sys.platform == "win32"
# Wants the first core while the file `gate` exists.
SPIN = """
import os
cores = os.sched_getaffinity(0)
os.sched_setaffinity(0, [min(cores)])
while os.path.exists({gate!r}): pass
os.sched_setaffinity(0, cores)
"""


def solve(instance, *, seed, time_limit, fault="no", jobs=0, pause=0.0, note="", gate=""):
    """The fault strikes instances with ``jobs`` jobs, or all. They then note their process in the
    file ``note``, and wait while the file ``gate`` exists."""
    order = random.Random(seed).sample(range(instance.jobs), instance.jobs)
    sequences = [order[f :: instance.factories] for f in range(instance.factories)]
    schedule = Schedule(sequences, range(instance.products))
    time.sleep(pause)
    if jobs not in (0, instance.jobs):
        return schedule
    if note:
        _note(note, os.getpid())
    if fault == "spin":
        exec(SPIN.format(gate=gate))
    elif fault == "spin_in_child":
        subprocess.run([sys.executable, "-S", "-c", SPIN.format(gate=gate)], check=True)
    while gate and Path(gate).exists():
        time.sleep(0.02)
    return _strike(fault, schedule, check(instance, schedule).makespan, note) or schedule


def _note(path, pid):
    with open(path, "a") as file:
        print(pid, file=file)


def _shell_state():
    if WINDOWS:
        return {}
    ignored = [number for number in signal.Signals if signal.getsignal(number) == signal.SIG_IGN]
    return {
        "niceness": os.nice(0),
        "blocked": sorted(signal.pthread_sigmask(signal.SIG_BLOCK, [])),
        "ignored": [number.name for number in ignored],
    }


def _strike(fault, schedule, makespan, note):
    match fault:
        case "raise":
            raise ZeroDivisionError("the solver's own words")
        case "exit":
            sys.exit(3)
        case "vanish":
            os._exit(7)
        case "segfault":
            print("last words")
            faulthandler._raise_exception(0xC0000005) if WINDOWS else ctypes.string_at(0)
        case "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        case "terminated":
            os.kill(os.getpid(), signal.SIGTERM)
        case "refused_memory":
            bytearray(2**60)
        case "hoard":
            hoard = b"x" * 700_000_000
            time.sleep(len(hoard))
        case "hang":
            helper = subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(1000)"])
            if note:
                _note(note, helper.pid)
            # Native code that holds the GIL
            ctypes.PyDLL("kernel32").Sleep(10**6) if WINDOWS else ctypes.PyDLL(None).sleep(1000)
        case "kill_worker":
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(1000)
        case "chatter":
            print("noise " * 50_000)
            os.write(1, b"\x00\xff native noise")
            sys.stdin.read()
        case "false_makespan":
            return Result(schedule, makespan - 1)
        case "false_bound":
            return Result(schedule, lower_bound=makespan + 1)
        case "false_proof":
            return Result(schedule, lower_bound=makespan)
        case "lost_job":
            return Schedule([jobs[1:] for jobs in schedule.factories], schedule.assembly)
        case "dawdle":
            time.sleep(0.7)
        case "give_up":
            return Result()
        case "surroundings":
            seen = {name: os.environ.get(name) for name in ("HOME", "OMP_NUM_THREADS")}
            return Result(schedule, details=seen | _shell_state() | {"gap": float("inf")})
    return None
