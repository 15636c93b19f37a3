"""The solvers that come with the project."""

from dapfsp.solver import Solver
from dapfsp.solvers import exact, greedy, ig, milp, search, vnd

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
