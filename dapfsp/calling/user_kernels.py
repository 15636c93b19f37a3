"""Keeping a user's Numba functions from running old machine code.

Numba compiles a function's callees and constants into it, but notices edits to its own file only.
"""

import itertools
import os
import secrets
import sys
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from numba.core import caching
from numba.core.bytecode import FunctionIdentity

from dapfsp.calling.bundle import digest_of
from dapfsp.calling.fingerprint import Fingerprint
from dapfsp.calling.user_code import is_users_file
from dapfsp.numba_cache import CheckedCacheFile, cache_folder

_compiled_from: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


@cache
def guard_caches() -> None:
    """From now on, an entry of a ``cache=True`` function is used only with the same callees."""
    caching.Cache._cache_file = property(_cache_file, _keep_cache_file)
    caching.CacheImpl._locator_classes.append(_FallbackLocator)
    # Symbols are named by a counter. Cached code from another process could otherwise be linked
    # to the function that had the same number here, such as its callee before an edit.
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(40))


def refresh(kernels: list[Any]) -> bool:
    """Compile again those whose callees or constants were redefined. Whether there were any."""
    changed = False
    for kernel in kernels:
        digest = Fingerprint(kernel, whole_modules=False).digest
        if _compiled_from.get(kernel) != digest:
            changed = True
            if kernel.signatures:
                kernel.recompile()
            _compiled_from[kernel] = digest
    return changed


def _keep_cache_file(disk: Any, file: object) -> None:
    vars(disk)["_cache_file"] = file


def _cache_file(disk: Any) -> object:
    function = disk._py_func
    path = Path(function.__code__.co_filename)
    if is_users_file(str(path)):
        reached = Fingerprint(function, whole_modules=False)
        # Whole files too, for what no name leads to, such as the body of an @overload.
        files = sorted(Path(file).read_bytes() for file in reached.files if os.path.isfile(file))
        return CheckedCacheFile(disk, digest_of([reached.digest, *files, _sources("dapfsp")]))
    top = (function.__module__ or "").partition(".")[0]
    if top in ("dapfsp", "numba"):
        return vars(disk)["_cache_file"]
    return CheckedCacheFile(disk, _sources(top) + _sources("dapfsp"))


@cache
def _sources(package: str) -> str:
    folders = getattr(sys.modules.get(package), "__path__", ())
    files = sorted(file for folder in folders for file in Path(folder).rglob("*.py"))
    return digest_of(file.read_bytes() for file in files)


class _FallbackLocator(caching.InTreeCacheLocator):
    """For a solver whose folder and home cannot be written, where Numba would raise."""

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)
        self._folder = cache_folder(self.get_suitable_cache_subpath(file))

    def get_cache_path(self) -> str:
        return str(self._folder or super().get_cache_path())
