"""The global random generators of Python, NumPy and Numba, seeded for one call."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from dapfsp.calling.numba_hooks import once_numba_is_imported

_lock = threading.Lock()
# For each call under way, the earliest first: the states of Python's and NumPy's generators.
_to_restore: dict[object, tuple[Any, Any]] = {}


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed all the generators, and give Python's and NumPy's their states back afterwards."""
    short = seed % 2**32  # NumPy and Numba take seeds of 32 bits
    with _states_kept(), once_numba_is_imported(partial(_numba_seeded, short)):
        random.seed(seed)
        np.random.seed(short)
        yield


@contextmanager
def _states_kept() -> Iterator[None]:
    call = object()
    with _lock:
        _to_restore[call] = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        with _lock:
            later = list(_to_restore)[list(_to_restore).index(call) + 1 :]
            states = _to_restore.pop(call)
            if later:  # a call in another thread goes on, and will restore the caller's states
                _to_restore[later[0]] = states
            else:
                random.setstate(states[0])
                np.random.set_state(states[1])


@contextmanager
def _numba_seeded(seed: int) -> Iterator[None]:
    """Numba's state cannot be saved, so it is seeded afterwards with a number drawn before."""
    from dapfsp.kernels.rng import reseed_numba

    callers = reseed_numba(seed)
    try:
        yield
    finally:
        reseed_numba(callers)
