"""Telling the user's code, which may be edited at any time, from installed libraries."""

import copyreg
import importlib.util
import logging
import os
import random
import site
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from traceback import FrameSummary, extract_tb
from types import ModuleType

import numpy as np

from dapfsp.errors import InputError
from dapfsp.user_code.installed import is_installed

OURS = ("dapfsp", "runner")


def is_users_file(path: str) -> bool:
    """Whether ``path`` is no part of Python, of an installed library or of this project."""
    if _is_in_library_folder(Path(path).absolute()):
        return False
    return not is_installed(Path(os.path.abspath(path)))


def is_users_frame(frame: FrameSummary) -> bool:
    """Whether this line of a traceback is in a file of the user's."""
    return os.path.isfile(frame.filename) and is_users_file(frame.filename)


def is_users_module(module: ModuleType) -> bool:
    """Whether ``module`` is a script, a notebook, or Python source of the user's."""
    name = vars(module).get("__name__", "")
    if name == "__main__" or name.partition(".")[0] in OURS:
        return name == "__main__"
    if file := vars(module).get("__file__"):
        return file.endswith(".py") and is_users_file(file)
    return any(map(is_users_file, vars(module).get("__path__", ())))


def users_folder_of(top: str) -> Path | None:
    """The folder that the top-level module ``top`` is imported from, if it is the user's."""
    try:
        spec = None if top in (*OURS, "__main__") else importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return next((Path(place).parent.resolve() for place in places if is_users_file(place)), None)


def warn_of_unfound(solver: str, tops: Iterable[str]) -> None:
    """Warn of each of these top-level modules that cannot be imported at present."""
    for top in sorted(set(tops) - sys.modules.keys() - sys.stdlib_module_names):
        if importlib.util.find_spec(top) is None:
            logging.getLogger("dapfsp").warning(
                f"warning: {solver} imports {top}, which cannot be found before the solver runs, "
                f"so editing {top} will not make new runs. Change sys.path outside the function."
            )


def library_name(value: object) -> tuple[str, str] | None:
    """The module and name under which a library offers this function or class, if one does."""
    if is_made_by_library(value):
        return None
    owner = getattr(value, "__self__", None)  # random.random names no module of its own
    for home in (getattr(value, "__module__", None), type(owner).__module__):
        module = sys.modules.get(home) if isinstance(home, str) else None
        name = getattr(value, "__name__", None)
        offered = module and isinstance(name, str) and vars(module).get(name) is value
        if module and offered and not is_users_module(module):
            return str(home), str(name)
    return None


def is_made_by_library(value: object) -> bool:
    """Whether it is a class that a library made for the user, as DEAP's ``creator`` does.

    Such a library tells ``pickle`` how to make the class again. NumPy does so for fixed classes.
    """
    rebuilt = isinstance(value, type) and type(value) in copyreg.dispatch_table
    return rebuilt and not issubclass(value, np.dtype)  # type: ignore[arg-type]


def global_generator(value: object) -> tuple[str, str] | None:
    """If ``value`` is Python's or NumPy's global generator, where to find one of its methods."""
    for module in (random, np.random):
        if value is module.random.__self__:
            return module.__name__, "random"
    return None


@cache  # a notebook has thousands of modules, and each is asked about for each solver
def _is_in_library_folder(path: Path) -> bool:
    return os.path.realpath(path).startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    python = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    # On Windows, the standard library may be a zip file, and its compiled part is in DLLs.
    python += [os.path.dirname(logging.__path__[0]), os.path.join(sys.base_prefix, "DLLs")]
    folders = [*python, site.getusersitepackages(), str(Path(__file__).parents[1])]
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)


def cause_of(error: BaseException) -> str:
    """An error of a user's code in one line, with its place."""
    text = " ".join(f"{type(error).__name__}: {error}".split())
    frames = extract_tb(error.__traceback__)
    last = ([frame for frame in frames if is_users_frame(frame)] or frames)[-1]
    located = isinstance(error, SyntaxError | InputError) or last.filename.startswith("<")
    return text if located else f"{text} ({Path(last.filename).name}, line {last.lineno})"
