"""Importing and compiling a built-in solver before its clock starts."""

from functools import cache
from importlib import import_module

from dapfsp.solver import Options, SolverFunction


def load_compiled(name: str, options: Options) -> SolverFunction:
    """The ``solve`` of the package ``name``, after its ``warm_up`` has run every kernel."""
    return _warmed(name)


@cache
def _warmed(name: str) -> SolverFunction:
    from dapfsp.kernels.jit import announce_compilation

    module = import_module(f"dapfsp.solvers.{name}.method")
    with announce_compilation(name):
        module.warm_up()
    return module.solve
