"""Importing and compiling a built-in solver before its clock starts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from dapfsp.instance import Instance
from dapfsp.solvers.description import Options, SolverFunction

# Kernels are compiled apart for three kinds of instance: the ordinary problem, the makespan under
# other rules, and sums. These changes turn an ordinary instance into one of each kind.
_ORDINARY, _RULES, _SUM = (), (("constraint", "blocking"),), (("objective", "flow-time"),)


@dataclass(frozen=True)
class CompiledSolver:
    """``warm_up`` runs every kernel of ``solve`` on instances that get its keywords as changes."""

    name: str
    solve: SolverFunction
    warm_up: Callable[..., None]

    def __call__(self, instance: Instance, **arguments: Any) -> object:
        return self.solve(instance, **arguments)

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """Compile a variant's kernels, which only its first instance needs."""
        if instance.variant.features:
            _compile(self, _RULES if instance.objective == "makespan" else _SUM)


def load_compiled(name: str, options: Options, module: str = "method") -> SolverFunction:
    """The solver in the package ``name``, compiled for the ordinary problem."""
    method = import_module(f"dapfsp.solvers.{name}.{module}")
    solver = CompiledSolver(name, method.solve, method.warm_up)
    _compile(solver, _ORDINARY)
    return solver


@cache
def _compile(solver: CompiledSolver, changes: tuple[tuple[str, str], ...]) -> None:
    from dapfsp.kernels.jit import announce_compilation

    purpose = {_ORDINARY: "", _RULES: " for constraints and transport", _SUM: " for sum objectives"}
    with announce_compilation(solver.name + purpose[changes]):
        solver.warm_up(**dict(changes))
