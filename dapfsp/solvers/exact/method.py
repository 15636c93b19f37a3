"""The main loop: `search` and the proof take turns until the schedule meets the bound."""

from dapfsp.instance import Instance
from dapfsp.kernels.clock import Clock
from dapfsp.result import Result
from dapfsp.solvers.exact import production
from dapfsp.solvers.exact.proving import ProvingTree
from dapfsp.solvers.parts import Part
from dapfsp.solvers.search import warming
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.rounds import Search

# The proof gets this much work for each unit that `search` takes, by how likely it is to succeed.
_VERY_LIKELY, _LIKELY, _POSSIBLE, _UNLIKELY = 10, 4, 1 / 4, 1 / 50
_FEW_JOBS = 30


def solve(instance: Instance, *, seed: int, time_limit: float | None) -> Result:
    """Give the best schedule and the best bound found within the limit."""
    with Clock(time_limit) as clock:
        local = LocalSearch(instance, seed, clock)
        tree, search = ProvingTree(instance, local), Search(local)
        share, searched = _proof_share(instance, search), 0
        if share < _LIKELY:  # then the time is better spent on the schedule
            tree.effort, tree.production.patient = 0, False
        proof_begins = local.work
        while not tree.closed and not local.over:
            begun, local.floor = local.work, tree.bound
            search.round()
            searched += local.work - begun
            tree.grow(proof_begins + int(searched * (1 + share)) - local.work)
    return local.result(tree.bound)


def _proof_share(instance: Instance, search: Search) -> float:
    if instance.jobs <= _FEW_JOBS:
        return _VERY_LIKELY
    if search.assembly_is_bottleneck:
        return _LIKELY
    if instance.factories == 1 and not instance.has_setups:
        return _POSSIBLE if instance.jobs <= production.MOST_IN_ONE_FACTORY else _UNLIKELY
    return _UNLIKELY


def parts(instance: Instance) -> list[Part]:
    """What it may run on this instance."""
    return [Part(production.warm_up), *warming.parts(instance)]
