"""Importing and compiling a built-in solver before its clock starts."""

import hashlib
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.folders import cache_folder
from dapfsp.solvers.description import Options, SolverFunction
from dapfsp.solvers.parts import Part, compile_parts
from dapfsp.variants import ENERGY

# Kernels are compiled apart for three kinds of instance: the ordinary problem, the makespan under
# other rules, and sums. These changes turn an ordinary instance into one of each kind.
Changes = tuple[tuple[str, str], ...]
_ORDINARY, _RULES, _SUM = (), (("constraint", "blocking"),), (("objective", "flow-time"),)


class Use(NamedTuple):
    """A solver on a variant, which is known by its features."""

    solver: str
    features: tuple[str, ...]

    @property
    def _mark(self) -> Path | None:
        return (folder := _folder_of_marks()) and folder / "-".join([self.solver, *self.features])

    @property
    def is_compiled(self) -> bool:
        """Whether it has been compiled here. This needs no Numba, and serves only for planning."""
        return bool(self._mark and self._mark.exists())

    def mark_compiled(self) -> None:
        if self._mark and not self.is_compiled:
            with suppress(OSError):
                self._mark.touch()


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

    def parts(self, instance: Instance) -> list[Part]:
        """All that it may run on this instance."""
        if hasattr(self.method, "parts"):
            return list(self.method.parts(instance))
        objectives = [name for name in instance.objectives if name != ENERGY] or ["makespan"]
        kinds = {changes_for(instance, objective) for objective in objectives}
        return [Part(_warm_up, (self.method.__name__, changes)) for changes in sorted(kinds)]

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """Compile what this instance needs, or load it from the cache."""
        compile_for([(self, instance)])


def load_compiled(name: str, options: Options) -> SolverFunction:
    """The solver in the package ``name``. Call its ``prepare_instance`` before it is timed."""
    return CompiledSolver(name, import_module(f"dapfsp.solvers.{name}.method"))


def compile_for(samples: Iterable[tuple[CompiledSolver, Instance]]) -> None:
    """Compile each solver for its instance, all side by side."""
    uses, parts = dict[Use, None](), list[Part]()
    for solver, instance in samples:
        uses[Use(solver.name, instance.variant.features)] = None
        parts += solver.parts(instance)
    if compile_parts(", ".join(dict.fromkeys(use.solver for use in uses)), parts):
        for use in uses:
            use.mark_compiled()


def changes_for(instance: Instance, objective: str) -> Changes:
    """What makes a tiny instance need the same kernels as this one does under ``objective``."""
    if objective != "makespan":
        return _SUM
    return _RULES if instance.constraint or instance.has_transport else _ORDINARY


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
