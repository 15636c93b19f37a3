"""Branch and bound that proves a schedule optimal, or says how far from the optimum it can be.

The solver `search` supplies good schedules, in turns with the proof (method.py). The proof branches
on the *prefix*, the first products of the assembly order (proving.py). A limit on the time by which
a prefix is assembled gives its jobs deadlines. If the factories cannot meet them, the limit is
*refuted* and the prefix's bound rises (production.py, and the kernels in feasibility/).

docs/proofs.md defines the terms and gives the argument for every rule. Read it first.
"""

from functools import partial
from math import comb

from dapfsp.size import Size
from dapfsp.solvers.description import Options, Solver
from dapfsp.solvers.loading import load_compiled

_MB = 2**20
_PROCESS_BYTES = 200 * _MB  # Python, Numba and the kernels
_MANY_JOBS = 60
KEPT_PREFIXES = 2  # how many prefixes keep their table of subset bounds


def table_bytes(jobs: int) -> int:
    """The most memory for one table of subset bounds. Proofs for many jobs seldom need one."""
    return (600 if jobs <= _MANY_JOBS else 100) * _MB


def _default_limit(size: Size, options: Options) -> float:
    return 10.0


def _seconds(size: Size, options: Options) -> float:
    """The mean time on the thesis's suites. With few jobs, sequencing them takes most of it."""
    production = 1.4 * 1.75 ** (size.jobs - 20) / size.factories**3 if size.jobs <= 30 else 0
    return 0.01 + size.jobs * size.machines * 3e-5 + production


def _memory(size: Size, options: Options) -> int:
    """With few jobs this allows for full tables, and with many jobs for a usual run."""
    setups = min(4 * size.factories * size.machines * size.jobs**2, 400 * _MB)
    basics = _PROCESS_BYTES + 2 * setups + 24 * size.products**2  # real and shortcut setups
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
    compiling_seconds=22,
    supports=(),
    version="4",
    deterministic=True,
    default_limit=_default_limit,
    limit_help="10 s",
    seconds=_seconds,
    memory=_memory,
)
