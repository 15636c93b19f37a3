"""Changing one of Numba's settings for our own kernels, and not for the user's."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numba

_changing = threading.RLock()


@contextmanager
def numba_setting(name: str, value: object) -> Iterator[None]:
    """In the block, Numba acts as if ``NUMBA_<name>`` had this value."""
    with _changing:
        users_choice = getattr(numba.config, name)
        setattr(numba.config, name, value)
        try:
            yield
        finally:
            setattr(numba.config, name, users_choice)
