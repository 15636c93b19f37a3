"""The order of the test files, settings for speed, and the encoding of the tests' own files."""

import gc
import os
import sys
from pathlib import Path

import pytest

from dapfsp.system import WINDOWS

# Long files go first, so that none is left running alone at the end. The first compiles most
# kernels, and the next ones need few of them, so that two processes seldom compile the same.
FIRST_FILES = [
    "test_variant_solvers.py",
    "test_cluster.py",
    "test_front_solvers.py",
    "test_store.py",
    "test_shared_store.py",
    "test_ray_failures.py",
    "test_bench.py",
    "test_solver_contract.py",
    "test_docs.py",
    "test_toolkit.py",
    "test_milp_engines.py",
    "test_compilation.py",
    "test_suites.py",
    "test_released.py",
    "test_from_python.py",
    "test_report.py",
    "test_same_as_direct.py",
]


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(FIRST_FILES)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
    # Numba makes millions of objects, and compiles a sixth faster if garbage is seldom sought.
    gc.freeze()
    gc.set_threshold(50_000)


def _is_called_by_a_test():
    return sys._getframe(2).f_globals["__name__"].startswith("tests.")


def pytest_configure(config):
    # In each of the hundreds of processes that the tests start, idle BLAS threads would spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if WINDOWS:
        _use_utf_8(config)


def _use_utf_8(config):
    """The tests' files are UTF-8, while the product meets the system's code page."""
    read, write = Path.read_text, Path.write_text

    def read_text(path, encoding=None, *more, **options):
        if _is_called_by_a_test():
            encoding = encoding or "utf-8"
        return read(path, encoding, *more, **options)

    def write_text(path, text, encoding=None, *more, **options):
        if _is_called_by_a_test():
            encoding, options = encoding or "utf-8", {"newline": ""} | options
        return write(path, text, encoding, *more, **options)

    patch = pytest.MonkeyPatch()
    patch.setattr(Path, "read_text", read_text)
    patch.setattr(Path, "write_text", write_text)
    config.add_cleanup(patch.undo)
