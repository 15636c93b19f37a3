"""Importing and compiling a built-in solver before its clock starts."""

import hashlib
import platform
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.folders import cache_folder
from dapfsp.solvers.description import Options, SolverFunction
from dapfsp.variants import CONSTRAINTS, ENERGY, FRONTS, OBJECTIVES

if TYPE_CHECKING:
    from dapfsp.solvers.parts import Part

# Kernels are compiled apart for three kinds of instance: the ordinary problem, the makespan under
# other rules, and sums. These changes turn an ordinary instance into one of each kind.
Changes = tuple[tuple[str, str], ...]
_ORDINARY, _RULES, _SUM = (), (("constraint", "blocking"),), (("objective", "flow-time"),)


class Use(NamedTuple):
    """A solver on the variants that need the same kernels.

    A file in the cache marks it as compiled, so that a plan can tell without importing Numba.
    """

    solver: str
    kind: str

    @classmethod
    def of(cls, solver: str, features: Collection[str]) -> "Use":
        is_front = ENERGY in features or FRONTS in features
        return cls(solver, "-".join([*dict(changes_for(features)), *[FRONTS] * is_front]))

    @property
    def _mark(self) -> Path | None:
        return (folder := _folder_of_marks()) and folder / "-".join(self)

    @property
    def is_compiled(self) -> bool:
        return bool(self._mark and self._mark.exists())


@cache
def _mark_compiled(use: Use) -> None:
    if use._mark:
        with suppress(OSError):
            use._mark.touch()


@dataclass(frozen=True)
class CompiledSolver:
    """A solver whose kernels are compiled by calling them on tiny instances.

    ``method`` has ``solve``. If one iteration does not run all kernels, it has ``warm_up``, which
    takes a tiny instance. Or it has ``parts``, which lists what one instance needs.
    """

    name: str
    method: ModuleType

    def __call__(self, instance: Instance, **arguments: Any) -> object:
        return self.method.solve(instance, **arguments)

    def parts(self, instance: Instance) -> list["Part"]:
        """All that it may run on this instance."""
        from dapfsp.solvers.parts import Part

        if hasattr(self.method, "parts"):
            return list(self.method.parts(instance))
        rules = [name for name in instance.variant.features if name not in OBJECTIVES]
        objectives = [name for name in instance.objectives if name != ENERGY] or ["makespan"]
        kinds = {changes_for([objective, *rules]) for objective in objectives}
        return [Part(_warm_up, (self.method.__name__, changes)) for changes in sorted(kinds)]

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """Compile what this instance needs, or load it from the cache."""
        compile_for([(self, instance)])


def load_compiled(name: str, options: Options) -> SolverFunction:
    """The solver in the package ``name``. Call its ``prepare_instance`` before it is timed."""
    return CompiledSolver(name, import_module(f"dapfsp.solvers.{name}.method"))


def compile_for(samples: Iterable[tuple[CompiledSolver, Instance]]) -> None:
    """Compile each solver for its instance, all side by side."""
    from dapfsp.solvers.parts import compile_parts

    uses, parts = [], []
    for solver, instance in samples:
        uses.append(Use.of(solver.name, instance.variant.features))
        parts += solver.parts(instance)
    compile_parts(", ".join(dict.fromkeys(use.solver for use in uses)), parts)
    for use in uses:
        _mark_compiled(use)


def changes_for(features: Collection[str]) -> Changes:
    """What makes a tiny instance need the same kernels as one with these features does."""
    if any(name in features for name in OBJECTIVES[1:]):
        return _SUM
    return _RULES if any(name in features for name in (*CONSTRAINTS, "transport")) else _ORDINARY


def _warm_up(module: str, changes: Changes) -> None:
    method, tiny = import_module(module), generate(4, 2, 2, 2).replace(**dict(changes))
    if hasattr(method, "warm_up"):
        method.warm_up(tiny)
    else:
        method.solve(tiny, seed=0, time_limit=None, iterations=1)


@cache
def _folder_of_marks() -> Path | None:
    library = Path(__file__).parents[1]
    folders = (library / name for name in ("kernels", "fronts", "toolkit", "shared", "solvers"))
    sources = sorted(path.read_bytes() for folder in folders for path in folder.rglob("*.py"))
    digest = hashlib.sha256(b"".join(sources) + (sys.version + platform.machine()).encode())
    return cache_folder(f"compiled-{digest.hexdigest()[:16]}")
