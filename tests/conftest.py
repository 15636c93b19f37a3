"""On Windows, the tests' own files are UTF-8, while the product meets the system's code page."""

import sys
from pathlib import Path

import pytest

from dapfsp.system import WINDOWS


def _is_called_by_a_test():
    return sys._getframe(2).f_globals["__name__"].startswith("tests.")


def pytest_configure(config):
    read, write = Path.read_text, Path.write_text

    def read_text(path, encoding=None, *more, **options):
        if _is_called_by_a_test():
            encoding = encoding or "utf-8"
        return read(path, encoding, *more, **options)

    def write_text(path, text, encoding=None, *more, **options):
        if _is_called_by_a_test():
            encoding, options = encoding or "utf-8", {"newline": ""} | options
        return write(path, text, encoding, *more, **options)

    if WINDOWS:
        patch = pytest.MonkeyPatch()
        patch.setattr(Path, "read_text", read_text)
        patch.setattr(Path, "write_text", write_text)
        config.add_cleanup(patch.undo)
