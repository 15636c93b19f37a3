"""Finding a solver from what the user typed."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from dapfsp.calling.built_in import BUILT_IN, RESERVED
from dapfsp.calling.function import find_own, plugins
from dapfsp.calling.function_object import function_spec
from dapfsp.calling.user_function import IMPORT_LOCK
from dapfsp.errors import InputError
from dapfsp.solvers.description import Options, Solver, SolverFunction, Spec, read_value

_SPEC = re.compile(r"(?P<name>.+?)(?:\[(?P<settings>\s*(?:\w+\s*(?:=.*)?)?)\])?", re.DOTALL)
_SETTING = re.compile(r"""\s*(\w+)\s*=\s*("(?:[^"\\]|\\.)*"|'[^']*'|\[[^]]*]|[^,]+?)\s*(?:,|$)""")
_BRACKETED_SETTING = re.compile(r"\s*(\w+)\s*=\s*(?=[\[{])")
_ENGINES = next(option.choices for option in BUILT_IN["milp"].options if option.name == "engine")


def find_solver(name: str, folder: Path = Path(), files: Sequence[str] = ()) -> Solver:
    """The built-in or user's solver of this name. Relative paths start from ``folder``."""
    if name in RESERVED or (name in BUILT_IN and name not in plugins()):
        if files:
            raise InputError(f"{name} is a built-in solver, and reads no files")
        return BUILT_IN[name]
    if name in _ENGINES and name not in plugins():
        raise InputError(f"{name} is an engine of the solver milp: write 'milp[engine={name}]'")
    return find_own(name, folder, files)


def parse_spec(
    solver: str | SolverFunction,
    extra: Options | None = None,
    folder: Path = Path(),
    *,
    files: Sequence[str] = (),
    portable: bool = True,
) -> Spec:
    """Read ``name`` or ``name[key=value,...]``, or describe a function. ``extra`` adds settings.

    ``files`` are data files of a user's solver, beside those in its attribute of that name.
    A ``portable`` spec can be sent to a worker. In any other, a function has no copy or version.
    """
    if not callable(solver) and not isinstance(solver, str):
        raise InputError(
            "a solver is a function, or a name such as 'vnd' or 'my_file.py:my_solver', "
            f"not {type(solver).__name__} {solver!r:.60}"
        )
    with IMPORT_LOCK:
        if callable(solver):
            return function_spec(solver, extra or {}, folder, files, portable=portable)
        return _parse_text(solver, extra, folder, files)


def _parse_text(text: str, extra: Options | None, folder: Path, files: Sequence[str]) -> Spec:
    match = _SPEC.fullmatch(text.strip())
    if match is None or (match["settings"] is None and re.match(r"\w+\[", match["name"])):
        raise InputError(f"cannot read solver {text!r}: write name or name[key=value,key=value]")
    pairs = [*_settings(match["settings"] or "", text), *(extra or {}).items()]
    settings = dict(pairs)
    if len(settings) < len(pairs):
        raise InputError(f"solver {text!r} is given the same option twice")
    return find_solver(match["name"].strip(), folder, files).configure(settings)


def _settings(listed: str, text: str) -> list[tuple[str, object]]:
    pairs = []
    while listed.strip():
        if start := _BRACKETED_SETTING.match(listed):  # lists and dictionaries may be nested
            with suppress(ValueError):
                value, end = json.JSONDecoder().raw_decode(listed, start.end())
                if (rest := listed[end:].lstrip())[:1] in ("", ","):
                    pairs.append((start[1], value))
                    listed = rest[1:]
                    continue
        match = _SETTING.match(listed)
        if match is None:
            raise InputError(f"cannot read {listed.strip()!r} in solver {text!r}: write key=value")
        pairs.append((match[1], read_value(match[2])))
        listed = listed[match.end() :]
    return pairs
