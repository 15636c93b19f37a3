"""Best-first branch and bound over the first products of the order.

Every order that could beat the best schedule starts with an open prefix, so the least bound among
them is a bound for the instance. Heuristics only choose what to prove; they never close a prefix.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from dapfsp.solvers.core.shop import NEVER, NONE, Ints, ints
from dapfsp.solvers.exact.production import Production
from dapfsp.solvers.search.workshop import Draft, Workshop
from dapfsp.solvers.tours.paths import Path, Paths

_MOST_OPEN = 200_000  # about 400 MB; past it the bound stays where it is
_PROOF_WORK = 20_000_000
_STEP_WORK = 20_000
POLISH = 30


@dataclass(slots=True)
class Prefix:
    """All schedules whose order starts with these products."""

    order: Ints
    bound: int  # on their makespans
    low: int  # they assemble the prefix no earlier than this
    others: Ints  # the remaining products
    draft: Draft  # at first, the parent's
    high: int = NEVER  # ``low`` cannot be raised past this
    rest: Path | None = None
    siblings: Iterator["Prefix"] | None = None  # with no lower bounds; opened one at a time
    setbacks: int = 0  # proofs that ran out of work


class Tree:
    """The open prefixes."""

    def __init__(
        self, workshop: Workshop, paths: Paths, production: Production, ready: Ints, bound: int
    ) -> None:
        self._workshop, self._paths, self._production = workshop, paths, production
        self._shop, self._ready = workshop.shop, ready.copy()
        self._open: list[tuple[int, int, int, Prefix]] = []
        self._ticket = count()
        rest = paths.first(ready)
        root = Prefix(ints(0), max(bound, rest.low), 0, rest.order, Draft(0, ints(0), workshop.nothing))
        self._open_next(self._children(root, rest))

    @property
    def bound(self) -> int:
        """No schedule is shorter."""
        return min(self._open[0][0] if self._open else NEVER, self._workshop.best.makespan)

    @property
    def closed(self) -> bool:
        """Whether the best schedule is proven optimal."""
        return self.bound == self._workshop.best.makespan

    def grow(self, work: int) -> None:
        """Work on the weakest prefix, again and again."""
        workshop, last_work = self._workshop, self._workshop.work + work
        while workshop.work < last_work and len(self._open) < _MOST_OPEN:
            if self.closed or workshop.clock.expired:
                return
            spent = self._paths.work + self._production.work
            self._step(heapq.heappop(self._open)[-1])
            workshop.charge(self._paths.work + self._production.work - spent + _STEP_WORK)

    def _step(self, prefix: Prefix) -> None:
        """Take the cheapest measure that could raise the prefix's bound."""
        if prefix.siblings:
            self._open_next(prefix.siblings)
            prefix.siblings = None
        best = self._workshop.best.makespan
        if prefix.rest is None:
            last = int(prefix.order[-1])
            prefix.rest = self._paths.after(last, prefix.others, 0, best - 1 - prefix.low)
        elif len(prefix.draft.order) < len(prefix.order):
            self._sketch(prefix, prefix.rest, self._workshop.fill(prefix.draft.sequences, prefix.order))
        elif prefix.high + prefix.rest.low > prefix.bound or not len(prefix.others):
            self._prove(prefix, prefix.rest)
        else:
            self._open_next(self._children(prefix, prefix.rest))
            return
        prefix.bound = max(prefix.bound, prefix.low + prefix.rest.low)
        self._push(prefix)

    def _sketch(self, prefix: Prefix, rest: Path, draft: Draft) -> None:
        """Look for a good schedule: it shows how far ``low`` might rise, and may be a new best."""
        workshop = self._workshop
        work = workshop.sweep_work(draft) * POLISH << min(prefix.setbacks, 10)
        draft = workshop.polish(draft, work, prefix.bound - rest.low)
        if len(prefix.draft.order) < len(prefix.order) or draft.makespan < prefix.draft.makespan:
            prefix.draft, prefix.high = draft, min(prefix.high, draft.makespan)
            if draft.makespan + rest.length < workshop.best.makespan:
                order = np.concatenate([prefix.order, rest.order])
                workshop.fill(draft.sequences, order, workshop.best.makespan)

    def _prove(self, prefix: Prefix, rest: Path) -> None:
        """Try to refute a time. After a setback, aim lower and work longer."""
        least = prefix.bound - rest.low
        most = min(prefix.high, self._workshop.best.makespan - rest.low) - 1
        limit = least + (max(0, most - least) >> prefix.setbacks)
        answer = self._production.decide(prefix.order, limit, _PROOF_WORK << min(prefix.setbacks, 6))
        if answer.refuted:
            prefix.low = limit + 1
            if len(prefix.order) == 1:
                product = prefix.order[0]
                if prefix.low > self._paths.steps[0, product]:  # so it is the jobs that are late
                    self._ready[product] = prefix.low - self._shop.assembly[product]
        elif answer.reached is not None and answer.sequences is not None:
            prefix.high = answer.reached
            self._sketch(prefix, rest, self._workshop.fill(answer.sequences, prefix.order))
        else:
            prefix.setbacks += 1
            self._sketch(prefix, rest, prefix.draft)

    def _children(self, parent: Prefix, rest: Path) -> Iterator[Prefix]:
        last = parent.order[-1] if len(parent.order) else NONE
        unhindered = parent.low + self._paths.steps[last + 1, rest.order]
        lows = np.maximum(unhindered, (self._ready + self._shop.assembly)[rest.order])
        idle = lows - unhindered if len(parent.order) else 0  # the first path counts it already
        bounds = np.maximum(parent.low + rest.low_via + idle, parent.bound)
        for position in bounds.argsort(kind="stable"):
            order = np.append(parent.order, rest.order[position])
            others = np.delete(rest.order, position)
            yield Prefix(order, int(bounds[position]), int(lows[position]), others, parent.draft)

    def _open_next(self, siblings: Iterator[Prefix]) -> None:
        if prefix := next(siblings, None):
            prefix.siblings = siblings
            self._push(prefix)

    def _push(self, prefix: Prefix) -> None:
        if prefix.bound < self._workshop.best.makespan:
            heapq.heappush(self._open, (prefix.bound, -len(prefix.order), next(self._ticket), prefix))
