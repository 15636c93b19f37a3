"""The solvers that come with the project."""

from collections.abc import Iterable
from pathlib import Path
from typing import cast

from dapfsp.errors import InputError, unknown
from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.folders import cache_folder
from dapfsp.posing import Kind
from dapfsp.solvers import exact, greedy, ig, milp, nsga2, search, vnd
from dapfsp.solvers.description import Solver
from dapfsp.solvers.loading import CompiledSolver, Use, compile_for

BUILT_IN: dict[str, Solver] = {
    solver.name: solver
    for solver in (
        greedy.SOLVER,
        vnd.SOLVER,
        milp.SOLVER,
        ig.SOLVER,
        search.SOLVER,
        exact.SOLVER,
        nsga2.SOLVER,
    )
}

# A user's solver may not take these names. Later built-in solvers are not added here, since an
# existing experiment file may already use their names.
RESERVED = ("greedy", "vnd", "milp", "search", "exact")


def is_built_in(solver: Solver) -> bool:
    """Whether ``solver`` is built in. A user's solver of the same name has another version."""
    return solver.name in BUILT_IN and solver.version == BUILT_IN[solver.name].version


def require_support(solver: Solver, kind: Kind) -> None:
    """Refuse a kind of problem that ``solver`` does not support, and say what would."""
    if lacking := solver.lacks(kind):
        able = ", ".join(name for name, other in BUILT_IN.items() if not other.lacks(kind))
        advice = kind.advice or f"Solvers that support this instance: {able}."
        raise InputError(
            f"{solver.name} does not support {' or '.join(lacking)}. "
            + advice.replace("{solver}", solver.name)
        )


def compiling_seconds(uses: Iterable[tuple[Solver, Kind]]) -> float:
    """About how long one core takes to compile what these solvers still lack for their problems."""
    seconds = {Use(solver.name, kind.features): solver.compiling_seconds for solver, kind in uses}
    return sum(time for use, time in seconds.items() if time and not use.is_compiled)


def compile_ahead(samples: Iterable[tuple[Solver, Instance]]) -> None:
    """Compile these built-in solvers for their instances, side by side."""
    compile_for((cast(CompiledSolver, solver.load({})), instance) for solver, instance in samples)


def compile_everything(names: Iterable[str]) -> Path:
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
