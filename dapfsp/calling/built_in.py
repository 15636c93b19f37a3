"""The solvers that come with the project."""

from dapfsp.errors import InputError
from dapfsp.posing import Kind
from dapfsp.solvers import exact, greedy, ig, milp, nsga2, search, vnd
from dapfsp.solvers.description import Solver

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
