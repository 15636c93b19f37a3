"""Importing and compiling a built-in solver before its clock starts."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from dapfsp.instance import Instance
from dapfsp.solvers.description import Options, SolverFunction

# Kernels are compiled apart for three kinds of instance: the ordinary problem, the makespan under
# other rules, and sums. These changes turn an ordinary instance into one of each kind.
_ORDINARY, _RULES, _SUM = (), (("constraint", "blocking"),), (("objective", "flow-time"),)


@dataclass(frozen=True)
class CompiledSolver:
    """A solver whose kernels are compiled by calling them on tiny instances.

    ``method`` has ``solve``, and ``warm_up``, whose keywords are changes to those instances. If
    some kernels serve only a few instances, it also has ``warm_up_for(instance)``.
    """

    name: str
    method: ModuleType

    def __call__(self, instance: Instance, **arguments: Any) -> object:
        return self.method.solve(instance, **arguments)

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """Compile what this instance needs beyond the kernels for the ordinary problem."""
        from dapfsp.kernels.jit import announce_compilation

        if instance.variant.features:
            _compile(self, _RULES if instance.objective == "makespan" else _SUM)
        if warm_up_for := getattr(self.method, "warm_up_for", None):
            with announce_compilation(f"more of {self.name}"):
                warm_up_for(instance)


def load_compiled(name: str, options: Options, module: str = "method") -> SolverFunction:
    """The solver in the package ``name``, compiled for the ordinary problem."""
    solver = CompiledSolver(name, import_module(f"dapfsp.solvers.{name}.{module}"))
    _compile(solver, _ORDINARY)
    return solver


@cache
def _compile(solver: CompiledSolver, changes: tuple[tuple[str, str], ...]) -> None:
    from dapfsp.kernels.jit import announce_compilation

    purpose = {_ORDINARY: "", _RULES: " for constraints and transport", _SUM: " for sum objectives"}
    with announce_compilation(solver.name + purpose[changes]):
        solver.method.warm_up(**dict(changes))
