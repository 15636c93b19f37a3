"""The tree of prefixes as a proof. Heuristics choose what to prove; they never raise a bound."""

from dapfsp.instance import Instance
from dapfsp.shared.bounds import earliest_ready, load_bound
from dapfsp.shared.prefix_tree import Prefix, PrefixTree
from dapfsp.shared.tours.paths import Path
from dapfsp.solvers.exact.production import UNDECIDED, Answer, Production
from dapfsp.solvers.search.local_search import LocalSearch

_PROOF_WORK = 5_000_000  # for the first attempt on a prefix; each further attempt doubles it
_MOST_DOUBLINGS = 20
_EFFORT, _MOST_EFFORT = 30, 1000  # reinsertions of each job when a prefix's schedule is polished
_SHARE_FROM_BELOW = 8  # after a failed attempt, easier limits get an eighth as much work
_FEW_CHILDREN = 3


class ProvingTree(PrefixTree):
    """A tree in which only refutations raise a ``low``, so no schedule beats its ``bound``."""

    def __init__(self, instance: Instance, local: LocalSearch) -> None:
        self.production = Production(instance, local.shop, local.clock.alarm)
        super().__init__(local, earliest_ready(instance), _EFFORT, load_bound(instance))

    def tighten(self, prefix: Prefix, rest: Path) -> None:
        """Try to refute the highest limit that matters, for twice as long as last time.

        If that stays undecided, refute easier limits, and polish the prefix's schedule for longer.
        """
        longer = 2 ** min(prefix.attempts, _MOST_DOUBLINGS)
        answer = self._ask(prefix, rest, self._highest(prefix, rest), longer * _PROOF_WORK)
        if answer != UNDECIDED:
            return
        prefix.attempts += 1
        self._climb(prefix, rest, longer * _PROOF_WORK // _SHARE_FROM_BELOW)
        self.sketch(prefix, rest, prefix.partial, min(4 * longer * self.effort, _MOST_EFFORT))
        stays_open = prefix.high + rest.low < self.heuristic.best.value
        if stays_open and 0 < len(prefix.others) <= _FEW_CHILDREN and prefix.attempts > 1:
            # Some schedule finishes these products early enough to beat the best, so raising their
            # bound cannot rule them out. Closing the range makes the tree try longer prefixes.
            prefix.high = prefix.low

    def _highest(self, prefix: Prefix, rest: Path) -> int:
        """The highest limit that is neither reached already nor too late to beat the best."""
        return min(prefix.high, self.heuristic.best.value - rest.low) - 1

    def _climb(self, prefix: Prefix, rest: Path, work: int) -> None:
        """Refute easier limits in growing steps, so that a run that ends now has a better bound."""
        limit, step, last_work = prefix.bound - rest.low, 1, self.production.work + work
        while limit < self._highest(prefix, rest) and self.production.work < last_work:
            if not self._ask(prefix, rest, limit, last_work - self.production.work).refuted:
                return
            limit += max(1, min(step, (self._highest(prefix, rest) - limit) // 2))
            step *= 2

    def _ask(self, prefix: Prefix, rest: Path, limit: int, work: int) -> Answer:
        local, begun = self.heuristic, self.production.work
        answer = self.production.decide(prefix.order, limit, work, self._highest(prefix, rest))
        local.charge(self.production.work - begun)
        if answer.refuted:
            self.raise_low(prefix, limit + 1)
        elif answer.reached is not None and answer.sequences is not None:
            prefix.high = answer.reached
            self.sketch(prefix, rest, local.fill(answer.sequences, prefix.order), self.effort)
        return answer
