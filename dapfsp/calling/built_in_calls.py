"""Finding the built-in solvers that a user's solver calls, whose versions are part of its own.

The code is only read. Unless it shows which solver it gives to ``dapfsp.solve``, all of them count.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.sources import imported_names
from dapfsp.user_code.fingerprint import Fingerprint, instructions

# Code that imports one of these holds `dapfsp.solve` under a name of its own.
_SOLVE_ITSELF = {"dapfsp.solve", "dapfsp.*", "dapfsp.calling.solving"}
_SOLVE_ATTRIBUTE = (("LOAD_ATTR", "solve"), ("LOAD_METHOD", "solve"))
_VARIABLE = ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF")


def built_in_versions(called: Iterable[str]) -> list[str]:
    """What these solvers add to their caller's version. One that has never changed adds nothing."""
    versions = {name: BUILT_IN[name].version for name in sorted(called)}
    return [f"{name} {version}" for name, version in versions.items() if version != "1"]


def called_by(reached: Fingerprint) -> set[str]:
    """The built-in solvers that a function may call, itself or through the user's other code."""
    called = _imported(reached.libraries)
    for function in reached.functions:
        called.update(_given_to_solve(function.__code__, dict(function.__globals__)))
    return called


def called_in(sources: Iterable[bytes]) -> set[str]:
    """The built-in solvers that any part of these Python files may call."""
    sources = [source for source in sources if b"dapfsp" in source]
    called = _imported(imported_names(sources))
    for source in sources:
        with suppress(SyntaxError, ValueError):  # running the file reports it
            called.update(_given_to_solve(compile(source, "<solver>", "exec"), {}))
    return called


def _imported(modules: set[str]) -> set[str]:
    if modules & _SOLVE_ITSELF:
        return set(BUILT_IN)
    return BUILT_IN.keys() & {m.split(".")[2] for m in modules if m.startswith("dapfsp.solvers.")}


def _given_to_solve(code: CodeType, variables: Mapping[str, object]) -> Iterator[str]:
    """The solvers that the second argument of each ``dapfsp.solve(instance, …)`` may stand for."""
    steps = list(_steps(code))
    package = {"dapfsp"} | {name for name, v in variables.items() if v is sys.modules["dapfsp"]}
    for step, then in pairwise(steps):
        if step == ("IMPORT_NAME", "dapfsp") and then.operation.startswith("STORE"):
            package.add(then.value)
    functions = {name: v.__code__ for name, v in variables.items() if type(v) is FunctionType}
    functions |= {each.co_name: each for _, each in steps if isinstance(each, CodeType)}
    own_solvers = {
        name for name, f in functions.items() if {"seed", "time_limit"} <= {*f.co_varnames}
    }
    for owner, attribute, instance, solver in zip(*(steps[n:] for n in range(4)), strict=False):
        if attribute not in _SOLVE_ATTRIBUTE or str(owner.value) not in package:
            continue
        name = str(solver.value).partition("[")[0]
        if not instance.operation.startswith(_VARIABLE):
            yield from BUILT_IN
        elif solver.operation == "LOAD_CONST" and name in BUILT_IN:
            yield name
        elif not (solver.operation.startswith(_VARIABLE) and name in own_solvers):
            yield from BUILT_IN


class _Step(NamedTuple):
    operation: str
    value: Any


def _steps(code: CodeType) -> Iterator[_Step]:
    """The bytecode, without the ways in which the releases of Python differ."""
    for step in instructions(code):
        if "FAST" in step.opname and isinstance(step.argval, tuple):  # two variables in one step
            yield from (_Step("LOAD_FAST", name) for name in step.argval)
        elif step.opname not in ("PUSH_NULL", "NOP"):
            yield _Step(step.opname, step.argval)
