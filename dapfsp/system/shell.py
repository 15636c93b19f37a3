"""Command lines, programs and consoles."""

import glob
import io
import os
import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from dapfsp.system import WINDOWS


def print_any_text() -> None:
    """Keep a name that the console's encoding lacks from ending the program.

    Output that Windows sends to a file or a pipe becomes UTF-8, as it is on other systems.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            unicode = WINDOWS and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if unicode else None, errors="backslashreplace")


def with_wildcards_expanded(arguments: Iterable[str]) -> list[str]:
    """Windows' shells leave ``*`` and ``?`` to the program. A word that matches no file stays."""

    def matches(word: str) -> list[str]:
        if not WINDOWS or word.startswith("-") or not ("*" in word or "?" in word):
            return []
        return sorted(glob.glob(word.replace("[", "[[]")))

    return [found for word in arguments for found in matches(word) or [word]]


def quoted(word: str) -> str:
    """``word`` as the user would type it in this system's shell."""
    if not WINDOWS:
        return shlex.quote(word)
    return f'"{word}"' if "&" in word else subprocess.list2cmdline([word])


def program_file(word: str, folder: Path) -> str:
    """The file that a command's first word names in ``folder``. Windows may add ``.exe``."""
    return f"{word}.exe" if WINDOWS and os.path.isfile(folder / f"{word}.exe") else word


def program_to_start(word: str, folder: Path) -> str:
    """The program's path for ``subprocess``, which on Windows does not look in ``folder``."""
    return str(folder / word) if WINDOWS and os.path.isfile(folder / word) else word
