"""The signals that stop a bench."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

# A batch system ends a job with SIGTERM, and a terminal that closes sends SIGHUP.
_STOPPING = (signal.SIGTERM, signal.SIGHUP)


@contextmanager
def stopping_like_ctrl_c() -> Iterator[None]:
    """In the block they raise ``KeyboardInterrupt``, unless ignored, as SIGHUP is under nohup."""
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
