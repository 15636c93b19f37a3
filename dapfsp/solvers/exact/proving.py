"""The tree of prefixes as a proof. Heuristics choose what to prove; they never raise a bound."""

from dapfsp.bounds import earliest_ready, load_bound
from dapfsp.instance import Instance
from dapfsp.shared.prefix_tree import Prefix, PrefixTree
from dapfsp.shared.tours.paths import Path
from dapfsp.solvers.exact.production import Production
from dapfsp.solvers.search.local_search import LocalSearch

_PROOF_WORK = 10_000_000
_MOST_DOUBLINGS = 20
_EFFORT = 30


class ProvingTree(PrefixTree):
    """No schedule is shorter than its ``bound``."""

    def __init__(self, instance: Instance, local: LocalSearch, effort: int = _EFFORT) -> None:
        self._production = Production(instance, local.shop, local.clock.alarm)
        super().__init__(local, earliest_ready(instance), effort, load_bound(instance))

    def tighten(self, prefix: Prefix, rest: Path) -> None:
        """Try to refute a time. After running out of work, aim lower and work longer."""
        local, production = self.heuristic, self._production
        least = prefix.bound - rest.low
        most = min(prefix.high, local.best.makespan - rest.low) - 1
        limit = least + ((most - least) >> prefix.attempts)
        longer, begun = 2 ** min(prefix.attempts, _MOST_DOUBLINGS), production.work
        answer = production.decide(prefix.order, limit, longer * _PROOF_WORK)
        local.charge(production.work - begun)
        if answer.refuted:
            self.raise_low(prefix, limit + 1)
        elif answer.reached is not None and answer.sequences is not None:
            prefix.high = answer.reached
            self.sketch(prefix, rest, local.fill(answer.sequences, prefix.order), self.effort)
        else:
            prefix.attempts += 1
            self.sketch(prefix, rest, prefix.partial, 4 * longer * self.effort)
