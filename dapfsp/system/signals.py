"""How processes are stopped, and how they say that they were."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from typing import Any

from dapfsp.system import WINDOWS

# A batch system ends a job with SIGTERM, a terminal that closes sends SIGHUP, and Ctrl-Break on
# Windows sends SIGBREAK.
_STOPPING = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]

_FIRST_WINDOWS_FAULT = 0xC0000000
_WINDOWS_FAULTS = {
    0xC0000005: "an access violation",
    0xC0000017: "no memory",
    0xC000001D: "an illegal instruction",
    0xC0000094: "a division by zero",
    0xC00000FD: "a stack overflow",
    0xC0000135: "a missing DLL",
    0xC0000374: "a corrupted heap",
    0xC0000409: "an abort",
}


@contextmanager
def stopping_like_ctrl_c() -> Iterator[None]:
    """In the block, each stopping signal raises ``KeyboardInterrupt``, unless it was ignored."""
    # Polars has put a handler of its own before Python's, and under Wine that one crashes.
    signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
    before = {number: signal.getsignal(number) for number in _STOPPING}
    for number, handler in before.items():
        if handler != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is _interrupt:
                signal.signal(number, handler)


def _interrupt(*_: object) -> None:
    for number in _STOPPING:  # a hang-up often comes twice, which must not cut the clean-up short
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextmanager
def shielding_new_processes() -> Iterator[None]:
    """The processes that are started in the block ignore Ctrl-C."""
    with ExitStack() as undo:
        if sys.platform == "win32":
            from dapfsp.system.windows import ignore_ctrl_c

            ignore_ctrl_c(True)
            undo.callback(ignore_ctrl_c, False)
        else:
            undo.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN)
            )
        yield


def ends_within(future: Future[Any], seconds: float) -> bool:
    """Wait for ``future`` in short spells, since on Windows Ctrl-C cannot end a wait."""
    deadline = time.monotonic() + seconds
    while not future.done() and (left := deadline - time.monotonic()) > 0:
        wait([future], min(left, 0.25))
    return future.done()


def was_told_to_stop(code: int) -> bool:
    """Whether a process with this return code was ended by one of the stopping signals."""
    return -code in _STOPPING


def describe_exit(code: int) -> str:
    """How a process ended, from its return code."""
    if code >= _FIRST_WINDOWS_FAULT:
        return f"crashed with {_WINDOWS_FAULTS.get(code, 'the code')} (0x{code:X})"
    if code >= 0:
        return f"exited with code {code}"
    name = {known.value: known.name for known in signal.Signals}.get(-code, -code)
    if name == "SIGKILL":
        return "was killed (SIGKILL), perhaps by the system for running out of memory"
    return f"crashed with {name} ({signal.strsignal(-code)})"


def after_fork(action: Callable[[], None]) -> None:
    """Do ``action`` in each forked copy of this process."""
    if not WINDOWS:
        os.register_at_fork(after_in_child=action)
