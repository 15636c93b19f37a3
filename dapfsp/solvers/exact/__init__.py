"""Branch and bound that proves a schedule optimal, or says how far from it it can be."""

from functools import partial

from dapfsp.size import Size
from dapfsp.solver import Options, Solver
from dapfsp.solvers.loading import load_compiled


def _default_limit(size: Size, options: Options) -> float:
    return 10.0


SOLVER = Solver(
    name="exact",
    summary="Raises a lower bound and improves the schedule until they meet.",
    load=partial(load_compiled, "exact"),
    version="1",
    deterministic=True,
    default_limit=_default_limit,
    limit_help="10 s",
)
