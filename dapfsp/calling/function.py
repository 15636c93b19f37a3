"""A user's Python function as a solver."""

import inspect
import json
import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from dapfsp.calling.bundle import digest_of
from dapfsp.calling.modules import InstalledCode, LocalCode, is_local
from dapfsp.errors import InputError, unknown
from dapfsp.solver import Option, Options, Solver, SolverFunction

ENTRY_POINT_GROUP = "dapfsp.solvers"


def plugins() -> dict[str, str]:
    """The solvers that installed packages offer: each name's ``module:function``."""
    from importlib.metadata import entry_points

    offered = entry_points(group=ENTRY_POINT_GROUP)
    return {point.name: f"{point.module}:{point.attr}" for point in offered}


def find_own(name: str, folder: Path, built_in: Iterable[str]) -> Solver:
    """A function or an installed plug-in. ``built_in`` names the other valid choices."""
    if ":" in name or name.endswith(".py"):
        return _function_solver(name, folder)
    if name not in (offered := plugins()):
        raise unknown("solver", name, [*built_in, *offered, "FILE.py:FUNCTION"])
    return _function_solver(offered[name], None, name)


def _function_solver(target: str, folder: Path | None, name: str | None = None) -> Solver:
    """The solver ``file.py:function`` or ``package.module:function``.

    A file or module is looked for in ``folder`` first. Importing it reads the function's options.
    """
    place, _, attribute = target.rpartition(":")
    if not place or not attribute.isidentifier():
        raise InputError(f"name the function too, as in my_file.py:my_solver, not {target!r}")
    loader = _Loader(_code(place, folder), attribute)
    function = loader.function()
    parameters = _parameters(function, target)
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return Solver(
        # Without its folder, so that the name and the seeds stay the same when a project moves.
        name=name or f"{Path(place).name}:{attribute}",
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        load=_Loader(loader.code, attribute, tuple(p.name for p in named if p.default is p.empty)),
        version=digest_of([loader.code.version, loader.code.main, attribute]),
        options=tuple(filter(None, map(_option, named))),
        open_options=any(p.kind is p.VAR_KEYWORD for p in parameters),
    )


@dataclass(frozen=True)
class _Loader:
    code: LocalCode | InstalledCode
    attribute: str
    required: tuple[str, ...] = ()

    def __call__(self, options: Options) -> SolverFunction:
        for name in self.required:
            if options[name] is None:
                raise InputError(f"{self.attribute} has no default for its option {name}: set it")
        return self.function()

    def function(self) -> SolverFunction:
        try:
            with redirect_stdout(sys.stderr):
                module = self.code.module()
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot import {self.code.main}: {_cause(error)}") from error
        function = getattr(module, self.attribute, None)
        if not callable(function):
            defined = inspect.getmembers(module, inspect.isfunction)
            own = [name for name, value in defined if value.__module__ == module.__name__]
            raise unknown(f"function of {self.code.main}", self.attribute, own)
        return function


def _code(place: str, folder: Path | None) -> LocalCode | InstalledCode:
    if place.endswith(".py"):
        path = (folder or Path()) / Path(place).expanduser()
        if not path.is_file():
            raise InputError(f"there is no solver file {path}")
        return LocalCode.gather(path.parent, path.name)
    if not all(part.isidentifier() for part in place.split(".")):
        raise InputError(f"{place!r} is neither a .py file nor the name of a module")
    if folder is not None and is_local(folder, place):
        return LocalCode.gather(folder, place)
    return InstalledCode.gather(place)


def _parameters(function: SolverFunction, target: str) -> list[inspect.Parameter]:
    """Those beyond the instance, seed and time limit."""
    try:
        signature = inspect.signature(function)
        signature.bind_partial(None, seed=0, time_limit=None)
    except (TypeError, ValueError):
        raise InputError(f"{target} must take (instance, *, seed, time_limit)") from None
    _, *others = signature.parameters.values()
    return [parameter for parameter in others if parameter.name not in ("seed", "time_limit")]


def _option(parameter: inspect.Parameter) -> Option | None:
    """``None`` for a default that cannot be stored as JSON, which then stays as it is."""
    default = None if parameter.default is parameter.empty else parameter.default
    try:
        json.dumps(default, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError):
        return None
    # A whole default says little: temperature=1 may well be set to 0.5.
    kind = int if parameter.annotation in (int, "int") else None
    return Option(
        parameter.name, type(default) if type(default) in (bool, float) else kind, default
    )


def _cause(error: BaseException) -> str:
    text = " ".join(f"{type(error).__name__}: {error}".split())
    last = traceback.extract_tb(error.__traceback__)[-1]
    located = isinstance(error, SyntaxError | InputError) or last.filename.startswith("<")
    return text if located else f"{text} ({Path(last.filename).name}, line {last.lineno})"
