"""The solvers that come with the project."""

from dapfsp.errors import InputError
from dapfsp.solvers import exact, greedy, ig, milp, search, vnd
from dapfsp.solvers.description import Solver
from dapfsp.variants import Variant

BUILT_IN: dict[str, Solver] = {
    solver.name: solver
    for solver in (
        greedy.SOLVER,
        vnd.SOLVER,
        milp.SOLVER,
        ig.SOLVER,
        search.SOLVER,
        exact.SOLVER,
    )
}

# Users' solvers may have any other name, so a new built-in solver breaks no experiment file.
RESERVED = ("greedy", "vnd", "milp", "search", "exact")


def is_built_in(solver: Solver) -> bool:
    """Whether it is ours, and not a user's of the same name, whose version is a digest."""
    return solver.name in BUILT_IN and solver.version == BUILT_IN[solver.name].version


def require_support(solver: Solver, variant: Variant) -> None:
    """Refuse a variant that ``solver`` does not support, and name the solvers that do."""
    if lacking := solver.lacks(variant):
        able = [name for name, other in BUILT_IN.items() if not other.lacks(variant)]
        raise InputError(
            f"{solver.name} does not support {' or '.join(lacking)}. "
            f"Solvers that support this instance: {', '.join(able)}."
        )
