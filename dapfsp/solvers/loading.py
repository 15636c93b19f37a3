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
from typing import TYPE_CHECKING, Any, NamedTuple

from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.folders import cache_folder
from dapfsp.solvers.description import Options, SolverFunction
from dapfsp.variants import ENERGY, Variant

if TYPE_CHECKING:
    from dapfsp.solvers.parts import Part

# Kernels are compiled apart for three families of variants. Each has a member with these fields.
FAMILIES: dict[str, dict[str, str]] = {
    "ordinary": {},
    "rules": {"constraint": "blocking"},  # the makespan under a constraint or with transport
    "sums": {"objective": "flow-time"},
}


def families_of(variant: Variant) -> list[str]:
    """The families whose kernels a variant needs. With one objective, it needs one."""
    makespan = "rules" if variant.constraint or variant.transport else "ordinary"
    times = [name for name in variant.objectives if name != ENERGY] or ["makespan"]
    return sorted({makespan if name == "makespan" else "sums" for name in times})


class Use(NamedTuple):
    """A solver on the variants that need the same kernels.

    A file in the cache marks it as compiled, so that a plan can tell without importing Numba.
    """

    solver: str
    family: str
    is_front: bool

    @property
    def _mark(self) -> Path | None:
        return (folder := _folder_of_marks()) and folder / "-".join(map(str, self))

    @property
    def is_compiled(self) -> bool:
        return bool(self._mark and self._mark.exists())


def uses_of(solver: str, variant: Variant) -> list[Use]:
    """All that a solver needs compiled for a variant."""
    return [Use(solver, family, variant.is_front) for family in families_of(variant)]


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
        module = self.method.__name__
        return [Part(_warm_up, (module, family)) for family in families_of(instance.variant)]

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
        uses += uses_of(solver.name, instance.variant)
        parts += solver.parts(instance)
    compile_parts(", ".join(dict.fromkeys(use.solver for use in uses)), parts)
    for use in uses:
        _mark_compiled(use)


def _warm_up(module: str, family: str) -> None:
    method, tiny = import_module(module), generate(4, 2, 2, 2).replace(**FAMILIES[family])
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
