"""Importing and compiling a built-in solver before its clock starts."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.solvers.description import Options, SolverFunction
from dapfsp.variants import ENERGY

# Kernels are compiled apart for three kinds of instance: the ordinary problem, the makespan under
# other rules, and sums. These changes turn an ordinary instance into one of each kind.
_ORDINARY, _RULES, _SUM = (), (("constraint", "blocking"),), (("objective", "flow-time"),)


@dataclass(frozen=True)
class CompiledSolver:
    """A solver whose kernels are compiled by calling them on tiny instances.

    ``method`` has ``solve``. If one iteration does not run all kernels, it has ``warm_up``, whose
    keywords are changes to those instances. If some kernels serve only a few instances, it also
    has ``warm_up_for(instance)``.
    """

    name: str
    method: ModuleType

    def __call__(self, instance: Instance, **arguments: Any) -> object:
        return self.method.solve(instance, **arguments)

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """Compile what this instance needs beyond the kernels for the ordinary problem."""
        from dapfsp.kernels.jit import announce_compilation

        for objective in instance.objectives:
            if objective not in ("makespan", ENERGY):
                _compile(self, _SUM)
            elif instance.constraint or instance.has_transport:
                _compile(self, _RULES)
        if warm_up_for := getattr(self.method, "warm_up_for", None):
            with announce_compilation(f"more of {self.name}"):
                warm_up_for(instance)


def load_compiled(name: str, options: Options) -> SolverFunction:
    """The solver in the package ``name``, compiled for the ordinary problem."""
    solver = CompiledSolver(name, import_module(f"dapfsp.solvers.{name}.method"))
    _compile(solver, _ORDINARY)
    return solver


@cache
def _compile(solver: CompiledSolver, changes: tuple[tuple[str, str], ...]) -> None:
    from dapfsp.kernels.jit import announce_compilation

    purpose = {_ORDINARY: "", _RULES: " for constraints and transport", _SUM: " for sum objectives"}
    with announce_compilation(solver.name + purpose[changes]):
        if warm_up := getattr(solver.method, "warm_up", None):
            warm_up(**dict(changes))
        else:
            tiny = generate(2, 2, 2, 2).replace(**dict(changes))
            solver.method.solve(tiny, seed=0, time_limit=None, iterations=1)
