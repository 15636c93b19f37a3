"""The warm-up of `ig`. It is not in method.py, since a user's copy has no use for it."""

from dapfsp.instance.generator import generate
from dapfsp.solvers.ig.method import solve


def warm_up(**variant: str) -> None:
    """Run every kernel once."""
    solve(generate(2, 2, 2, 2).replace(**variant), seed=0, time_limit=None, iterations=1)
