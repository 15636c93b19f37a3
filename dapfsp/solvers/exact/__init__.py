"""Branch and bound that proves a schedule optimal, or says how far from the optimum it can be.

`search` supplies good schedules (method.py). A tree branches on the first products of the assembly
order (proving.py). Those products give their jobs deadlines, and the tree's bounds rise when the
factories are shown unable to meet them (production.py). To show that, the kernels in feasibility/
try the ways to assign the jobs to the factories (assignment.py), and to sequence one factory: from
both ends (sequencing.py), or from a table of all half sequences (meet_in_the_middle.py).
docs/proofs.md gives the argument for every rule.
"""

from functools import partial
from math import comb

from dapfsp.size import Size
from dapfsp.solvers.description import Options, Solver
from dapfsp.solvers.loading import load_compiled

_MB = 2**20
_PROCESS_BYTES = 200 * _MB  # Python, Numba and the kernels
_MANY_JOBS = 60
KEPT_PREFIXES = 2  # each with its table


def table_bytes(jobs: int) -> int:
    """The most memory for one table of half sequences. Proofs for many jobs seldom need one."""
    return (600 if jobs <= _MANY_JOBS else 100) * _MB


def _default_limit(size: Size, options: Options) -> float:
    return 10.0


def _seconds(size: Size, options: Options) -> float:
    """The mean on the thesis's suites. With few jobs, production matters and proofs take longer."""
    production = 1.4 * 1.75 ** (size.jobs - 20) / size.factories**3 if size.jobs <= 30 else 0
    return 0.01 + size.jobs * size.machines * 4e-5 + production


def _memory(size: Size, options: Options) -> int:
    """With few jobs, the most that the tables can take. With many, what is usual."""
    setups = min(4 * size.factories * size.machines * size.jobs**2, 400 * _MB)
    basics = _PROCESS_BYTES + 2 * setups + 24 * size.products**2  # a second copy has shortcuts
    if size.jobs > _MANY_JOBS:
        return basics + table_bytes(size.jobs)
    half = min(12, (size.jobs // size.factories + 4) // 2)
    sequences = sum(comb(size.jobs, count) * (count + 1) for count in range(half + 1))
    table = min(64 * size.factories * sequences, table_bytes(size.jobs))
    return basics + KEPT_PREFIXES * (table + min(128 << size.jobs, 64 * _MB))


SOLVER = Solver(
    name="exact",
    summary="Raises a lower bound and improves the schedule until they meet.",
    load=partial(load_compiled, "exact"),
    supports=(),
    version="2",
    deterministic=True,
    default_limit=_default_limit,
    limit_help="10 s",
    seconds=_seconds,
    memory=_memory,
)
