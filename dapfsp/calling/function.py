"""A user's Python function that is named by its file or module."""

import inspect
import os
import re
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, chdir, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.built_in_calls import built_in_versions, called_by, called_in
from dapfsp.calling.bundle import digest_of
from dapfsp.calling.data_files import DataFiles, declared_files
from dapfsp.calling.modules import Code, InstalledCode, LocalCode, imports_of, is_local, sources_of
from dapfsp.calling.numba_hooks import guarding_caches
from dapfsp.calling.signature import describe
from dapfsp.calling.user_function import UserFunction
from dapfsp.errors import InputError, unknown
from dapfsp.solvers.description import Options, Origin, Solver, SolverFunction
from dapfsp.system.files import relative_name, user_path
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.user_code.ownership import cause_of, users_folder_of

ENTRY_POINT_GROUP = "dapfsp.solvers"


def plugins() -> dict[str, str]:
    """The solvers that installed packages offer: each name's ``module:function``."""
    from importlib.metadata import entry_points

    offered = entry_points(group=ENTRY_POINT_GROUP)
    return {point.name: f"{point.module}:{point.attr}" for point in offered}


def find_own(name: str, folder: Path, files: Sequence[str]) -> Solver:
    """The user's function or plug-in of this name. The paths in ``files`` start from ``folder``."""
    if ":" in name or name.endswith(".py"):
        place, _, attribute = name.rpartition(":")
        if not place or not attribute.isidentifier():
            raise InputError(f"name the function too, as in my_file.py:my_solver, not {name!r}")
        # The name leaves out the folder, so it and the seeds stay the same when a project moves.
        code, name = find_code(place, folder), f"{Path(place).name}:{attribute}"
    elif name in (offered := plugins()):
        place, _, attribute = offered[name].rpartition(":")
        code = InstalledCode.gather(place)
    else:
        raise unknown("solver", name, [*BUILT_IN, *offered, "FILE.py:FUNCTION"])
    return _function_solver(name, code, attribute, folder.resolve(), files)


def _function_solver(
    name: str, code: Code, attribute: str, folder: Path, files: Sequence[str]
) -> Solver:
    """Import the function, to read its options and to find all that its version covers."""
    start = folder if files else _own_start(code, attribute)
    with chdir(start) if start and start.is_dir() else nullcontext():
        code, function = imported_whole(code, attribute)
        called = _built_in_calls(code, attribute)
    if isinstance(code, LocalCode):
        code.warn_of_unfound()
    own = declared_files(function, name)
    data = _data_files(code, function, folder, files, own) if files or own else None
    parts = [code.version, code.main, attribute, *built_in_versions(called)]
    version = digest_of([*parts, *(data.contents if data else ())])
    loader = _Loader(code, attribute, data)
    return replace(
        describe(function, name, version, loader), origin=origin_of(code, attribute, "solver", data)
    )


def imported_whole(code: Code, attribute: str) -> tuple[Code, SolverFunction]:
    """The code with all the files that show on importing it, and its member of this name."""
    function = _function(code, attribute)
    while isinstance(code, LocalCode) and (whole := code.with_imported()) != code:
        code, function = whole, _function(whole, attribute)
    return code, function


def _own_start(code: Code, attribute: str) -> Path | None:
    """Its folder, if the function will turn out to list data files, which its import may read."""
    listing = re.compile(rf"^{attribute}\.files\b".encode(), re.MULTILINE)
    if isinstance(code, LocalCode) and any(map(listing.search, sources_of(code))):
        return Path(code.bundle.home)
    return None


@cache
def _built_in_calls(code: Code, attribute: str) -> set[str]:
    """Calls that the function cannot reach, as in a file's ``main``, are left out if possible."""
    called = called_in(sources_of(code))
    if called and (isinstance(code, LocalCode) or users_folder_of(code.main.partition(".")[0])):
        # The fingerprint imports the modules that are imported within functions, which may fail.
        with suppress(Exception), redirect_stdout(sys.stderr), guarding_caches():
            function = _function(code, attribute)
            with surroundings_of(code):
                return called_by(Fingerprint(function))
    return called


def _data_files(
    code: Code, function: SolverFunction, folder: Path, files: Sequence[str], own: Sequence[str]
) -> DataFiles:
    """``files`` come from an experiment in ``folder``, and ``own`` from the function itself."""
    if isinstance(code, InstalledCode):
        relative = [path for path in own if not Path(path).is_absolute()]
        return DataFiles.gather(folder, [*files, *relative], function)
    # An absolute path is sent along too, since it is usually built from `__file__`.
    home = Path(code.bundle.home)
    start = folder if files else home
    listed = [*files, *(relative_name(home / path, start) for path in own)]
    return DataFiles.gather(start, listed, function, (home / n for n, _, _ in code.bundle.files))


@dataclass(frozen=True)
class _Loader:
    code: Code
    attribute: str
    files: DataFiles | None

    def __call__(self, options: Options) -> SolverFunction:
        code, files = self.code, self.files and self.files.within_reach()
        if self.files and files and isinstance(code, LocalCode):
            home = files.folder / relative_name(Path(code.bundle.home), self.files.folder)
            bundle = replace(code.bundle, home=os.path.realpath(home))
            code = replace(code, bundle=bundle, data=files.contents)
        with chdir(files.folder) if files else nullcontext():
            function = _function(code, self.attribute)
        key, surroundings = (code, self.attribute), partial(surroundings_of, code)
        return UserFunction(function, options, imports_of(code), key, surroundings, files)


def origin_of(code: Code, attribute: str, key: str, data: DataFiles | None = None) -> Origin:
    """How an experiment file names this code under ``key``, and what must be kept for that."""
    main, needs = code.main, []
    files: tuple[tuple[str, bytes, bool], ...] = ()
    if isinstance(code, InstalledCode):
        needs.append(f"the module {main} to be installed")
    else:
        files = code.bundle.files
        if places := ", ".join(sorted({place for _, place in code.elsewhere})):
            needs.append(
                f"{places} (relative to its copy) on PYTHONPATH, unless it adds that to "
                "sys.path itself"
            )
        if data and main.endswith(".py"):
            main = relative_name(Path(code.bundle.home, main), data.folder)
    keys: dict[str, object] = {key: f"{main}:{attribute}"}
    if data and data.listed:
        keys |= {"files": list(data.listed), "folder": data.start}
        files = data.bundle.files
        needs += [f"the file {path}" for path in data.listed if Path(path).is_absolute()]
    return Origin(keys, files, ", and ".join(needs))


def surroundings_of(code: Code | None) -> AbstractContextManager[None]:
    """The context in which this code finds its own modules."""
    return code.in_place() if isinstance(code, LocalCode) else nullcontext()


def _function(code: Code, attribute: str) -> SolverFunction:
    try:
        with redirect_stdout(sys.stderr), guarding_caches():
            module = code.module()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {code.main}: {cause_of(error)}") from error
    function = getattr(module, attribute, None)
    if not callable(function):
        defined = inspect.getmembers(module, lambda m: inspect.isfunction(m) or inspect.isclass(m))
        own = [name for name, value in defined if value.__module__ == module.__name__]
        raise unknown(f"function or class of {code.main}", attribute, own)
    return function


def find_code(place: str, folder: Path, role: str = "solver") -> Code:
    """A file or module, which is looked for in ``folder`` first."""
    if place.endswith(".py"):
        path = folder / user_path(place)
        if not path.is_file():
            raise InputError(f"there is no {role} file {path}")
        return LocalCode.gather(path.parent, path.name)
    if not all(part.isidentifier() for part in place.split(".")):
        raise InputError(f"{place!r} is neither a .py file nor the name of a module")
    if is_local(folder, place):
        return LocalCode.gather(folder, place)
    return InstalledCode.gather(place)
