"""Rounds of search and of proof, until they meet."""

from dapfsp.bounds import earliest_ready, load_bound
from dapfsp.generator import generate
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.solvers.core.clock import Clock
from dapfsp.solvers.exact.production import Production
from dapfsp.solvers.exact.tree import Tree
from dapfsp.solvers.search import method as search_method
from dapfsp.solvers.search.method import Search

_PROOF_SHARE = 4
_FEW_JOBS = 30


def solve(instance: Instance, *, seed: int, time_limit: float | None) -> Result:
    """Give the best schedule and the best bound found within the limit."""
    with Clock(time_limit) as clock:
        search = Search(instance, seed, clock)
        ready, bound = earliest_ready(instance), load_bound(instance)
        production = Production(instance, search.shop, clock.alarm)
        tree = Tree(search.workshop, search.paths, production, ready, bound)
        while not tree.closed and not search.over:
            begun = search.workshop.work
            search.round()
            spent = search.workshop.work - begun
            # Where many jobs make production the bottleneck, no proof is within reach.
            hopeful = instance.jobs <= _FEW_JOBS or search.assembly_bound()
            tree.grow(spent * _PROOF_SHARE if hopeful else spent // _PROOF_SHARE)
    return search.result(tree.bound)


def warm_up() -> None:
    """Run every kernel once."""
    search_method.warm_up()
    instance = generate(4, 2, 2, 2)
    search = Search(instance, 0, Clock(None))
    production = Production(instance, search.shop, search.clock.alarm)
    production.decide(search.best.order, search.best.makespan, 1)
