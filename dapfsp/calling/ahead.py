"""Compiling built-in solvers before they are called, and how long that will take."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import cast

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.errors import InputError, unknown
from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.folders import cache_folder
from dapfsp.posing import Kind
from dapfsp.solvers.description import Solver
from dapfsp.solvers.loading import CompiledSolver, Use, compile_for, uses_of
from dapfsp.variants import Variant


def compiling_seconds(tasks: Iterable[tuple[Solver, Kind]]) -> float:
    """About how long one core takes to compile what these solvers still lack for their problems."""
    seconds: dict[Use, float] = {}
    for solver, kind in tasks:
        variant = Variant(kind.objective, kind.constraint, "transport" in kind.features)
        seconds |= dict.fromkeys(uses_of(solver.name, variant), solver.compiling_seconds)
    return sum(time for use, time in seconds.items() if time and not use.is_compiled)


def compile_ahead(samples: Iterable[tuple[Solver, Instance]]) -> None:
    """Compile these built-in solvers for their instances, side by side."""
    slow_first = sorted(samples, key=lambda sample: -sample[0].compiling_seconds)
    compile_for((cast(CompiledSolver, solver.load({})), each) for solver, each in slow_first)


def compile_everything(names: Sequence[str]) -> Path:
    """Compile these solvers, or else all, for every kind of instance. Gives the cache's folder."""
    for name in names:
        if name not in BUILT_IN:
            raise unknown("built-in solver", name, BUILT_IN)
    if not (folder := cache_folder("locks")):
        raise InputError("no folder for compiled code can be written: set NUMBA_CACHE_DIR")
    shapes = generate(60, 5, 2, 9, balance=9), generate(60, 5, 2, 1, setups=(0, 0), assembly=False)
    instances = [
        shape.replace(objective=objective, constraint=constraint)
        for objective in ("makespan", "flow-time", "makespan,energy", "makespan,flow-time")
        for constraint in (None, "blocking")
        for shape in shapes
    ]
    solvers = [BUILT_IN[name] for name in names or BUILT_IN if BUILT_IN[name].compiling_seconds]
    compile_ahead((s, each) for s in solvers for each in instances if not s.lacks(each.variant))
    return folder.parent
