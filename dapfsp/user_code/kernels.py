"""Keeping a user's Numba functions from running old machine code.

Numba compiles a function's callees and constants into it, but notices edits to its own file only.
So machine code is reused, from disk or from memory, only while its fingerprint is the same.

This needs private parts of Numba. Each is read before it is replaced, so that a release of Numba
without it fails with an error, and never runs old code in silence.
"""

import hashlib
import itertools
import os
import secrets
import sys
import threading
from collections.abc import Iterable
from contextlib import ContextDecorator, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from numba.core.bytecode import FunctionIdentity
from numba.core.caching import Cache

from dapfsp.kernels.cache import CheckedCacheFile
from dapfsp.kernels.folders import cache_folder
from dapfsp.kernels.settings import numba_setting
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.user_code.ownership import is_users_file

_open_plain_cache = Cache.__init__
_compiled_from: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


class _Guard(ContextDecorator):
    """Within it, a function with ``cache=True`` gets a cache that is keyed by its fingerprint.

    It patches Numba, and undoes that when the last thread has left.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._plain = Cache.__init__, FunctionIdentity._unique_ids
                Cache.__init__ = _open_cache  # type: ignore[method-assign]
                # Numba links machine code by names that hold a counter. Starting that at random
                # keeps cached code from being linked to another function with the same number.
                FunctionIdentity._unique_ids = itertools.count(secrets.randbits(40))
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                Cache.__init__, FunctionIdentity._unique_ids = self._plain  # type: ignore[method-assign]


guard = _Guard()


def keep_on_disk(kernel: Any) -> None:
    """Give one Numba function such a cache, even if it is compiled outside the ``guard``."""
    kernel.compile = guard(kernel.compile)
    with guard, suppress(RuntimeError):  # it has no file, or no folder can be written
        kernel.enable_caching()


def refresh(kernels: Iterable[Any]) -> bool:
    """Recompile the kernels whose callees or constants have changed, and tell if there were any."""
    changed = False
    for kernel in kernels:
        digest = Fingerprint(kernel, whole_modules=False).digest
        if _compiled_from.get(kernel) != digest:
            changed = True
            if kernel.stats.cache_path:
                with guard:
                    kernel.enable_caching()
            if kernel.signatures:
                kernel.recompile()
            _compiled_from[kernel] = digest
    return changed


def _open_cache(disk: Any, function: Any) -> None:
    try:
        _open_plain_cache(disk, function)
    except RuntimeError:  # neither the function's folder nor the home can be written
        with numba_setting("CACHE_DIR", str(cache_folder("users") or "")):
            _open_plain_cache(disk, function)
    if _package(function) not in ("dapfsp", "numba"):
        disk._cache_file = CheckedCacheFile(disk, partial(_all_that_it_uses, function))


def _all_that_it_uses(function: Any) -> str:
    if not is_users_file(function.__code__.co_filename):
        return _sources(_package(function)) + _sources("dapfsp")
    reached = Fingerprint(function, whole_modules=False)
    # The files count too, since no name leads to some code, such as the body of an @overload.
    files = {each.__code__.co_filename for each in reached.functions}
    return reached.digest + _digest(map(Path, filter(os.path.isfile, files))) + _sources("dapfsp")


def _package(function: Any) -> str:
    return str(function.__module__).partition(".")[0]


@cache
def _sources(package: str) -> str:
    folders = getattr(sys.modules.get(package), "__path__", ())
    return _digest(file for folder in folders for file in Path(folder).rglob("*.py"))


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(sorted(file.read_bytes() for file in files))).hexdigest()
