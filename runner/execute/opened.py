"""Noticing which of the user's files a solver reads.

The usual functions for reading are wrapped. Python's audit hook would see more, but it is also
called by ``id``, and so slows a solver that relies on ``copy.deepcopy`` by half.
"""

import builtins
import io
import os
import pkgutil
import sys
import time
import traceback
from contextlib import suppress
from functools import cache, update_wrapper
from types import ModuleType
from typing import Any

import numpy as np

from dapfsp.user_code.ownership import is_users_file

_READERS = ((builtins, "open"), (io, "open"), (np, "loadtxt"), (np, "genfromtxt"), (np, "fromfile"))
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/etc/", "/usr/share/")
# These read the solver's files and machine code on our behalf.
_OUR_READERS = (
    "numba.",
    "dapfsp.calling.bundle",
    "dapfsp.calling.data_files",
    "dapfsp.calling.sources",
)
_CLOCK_SLACK = 0.05  # a file's time comes from a coarser clock

_opened: set[str] = set()


@cache
def watch_files() -> None:
    """From now on, note the files that this process opens for reading."""
    for module, name in _READERS:
        setattr(module, name, _Reader(module, name))


def take_files_read(seconds: float) -> set[str]:
    """The real paths of the user's files that were read since the last call.

    A file that has changed in the last ``seconds`` is left out, as the solver's own scratch file.
    """
    paths = set()
    while _opened:
        path = os.path.realpath(_opened.pop())
        with suppress(OSError):
            is_old = os.path.getmtime(path) < time.time() - seconds - _CLOCK_SLACK
            if is_old and os.path.isfile(path) and not path.startswith(_SYSTEM_FOLDERS):
                paths.add(path)
    return set(filter(is_users_file, paths))


class _Reader:
    """It is no function, since a function would become a method where a class holds it."""

    def __init__(self, module: ModuleType, name: str) -> None:
        self._read, self._name = getattr(module, name), f"{module.__name__}:{name}"
        update_wrapper(self, self._read)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        result = self._read(*arguments, **keywords)
        file = arguments[0] if arguments else keywords.get("file", keywords.get("fname"))
        is_read = not isinstance(result, io.IOBase) or result.readable()
        if is_read and isinstance(file, str | bytes | os.PathLike):
            path = os.path.abspath(os.fsdecode(file))
            if path not in _opened and _is_for_the_solver():
                _opened.add(path)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self._name,)  # by name, as a function is


def _is_for_the_solver() -> bool:
    """Whether the file is opened neither by us, nor by a library that is being imported."""
    for frame, _ in traceback.walk_stack(sys._getframe(1)):
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(_OUR_READERS):
            return False
        if frame.f_code.co_name == "<module>":
            return module == "__main__" or is_users_file(frame.f_code.co_filename)
    return True
