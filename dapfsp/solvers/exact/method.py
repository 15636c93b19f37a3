"""Rounds of search and of proof, until they meet."""

from dapfsp.generator import generate
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.solvers.exact.production import Production
from dapfsp.solvers.exact.proving import ProvingTree
from dapfsp.solvers.search import method as search_method
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.method import Search
from dapfsp.toolkit.core.clock import Clock
from dapfsp.toolkit.core.shop import ints

_PROOF_SHARE = 4
_FEW_JOBS = 30


def solve(instance: Instance, *, seed: int, time_limit: float | None) -> Result:
    """Give the best schedule and the best bound found within the limit."""
    with Clock(time_limit) as clock:
        local = LocalSearch(instance, seed, clock)
        search, tree = Search(local), ProvingTree(instance, local)
        # Where many jobs make production the bottleneck, no proof is within reach.
        hopeful = instance.jobs <= _FEW_JOBS or search.assembly_bound
        share, searched = _PROOF_SHARE if hopeful else 1 / _PROOF_SHARE, 0
        while not tree.closed and not local.over:
            begun, local.floor = local.work, tree.bound
            search.round()
            searched += local.work - begun
            tree.grow(int(searched * (1 + share)) - local.work)
    return local.result(tree.bound)


def warm_up() -> None:
    """Run every kernel once."""
    search_method.warm_up()
    instance = generate(4, 2, 2, 2)
    local = LocalSearch(instance, 0, Clock(None))
    production = Production(instance, local.shop, local.clock.alarm)
    production.decide(ints(1), limit=10**6, work=1)
