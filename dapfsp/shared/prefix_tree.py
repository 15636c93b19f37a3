"""Best-first branch and bound over the *prefixes*, the first products of the assembly order.

A prefix's bound is the earliest time at which it can be assembled, plus the shortest path through
the other products. That is tight where assembly is the bottleneck, since it then idles only at the
start. This module keeps the open prefixes. A subclass decides how early a prefix can be assembled.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from dapfsp.kernels.shop import NEVER, NONE, Ints
from dapfsp.shared.heuristic import Heuristic, PartialSchedule
from dapfsp.shared.tours.paths import Path

_MOST_BYTES = 300 * 2**20  # for the open prefixes
_STEP_WORK = 10_000  # what the Python code of one step costs


@dataclass(slots=True)
class Prefix:
    """All schedules whose order starts with these products."""

    order: Ints
    bound: int  # none of them has a smaller makespan
    low: int  # they assemble the prefix no earlier than this
    others: Ints  # the remaining products
    partial: PartialSchedule  # the prefix's jobs in the factories; at first, the parent's
    high: int = NEVER  # the prefix can be assembled by then, so ``low`` cannot rise past it
    rest: Path | None = None  # through ``others``; it is found when the prefix first comes up
    siblings: Iterator["Prefix"] | None = None  # not yet open; their bounds are no lower
    attempts: int = 0  # how often ``tighten`` has left the prefix undecided


class PrefixTree(ABC):
    """The open prefixes. Every order that could beat the best schedule starts with one."""

    def __init__(self, heuristic: Heuristic, ready: Ints, effort: int, bound: int = 0) -> None:
        self.heuristic, self.effort = heuristic, effort
        self._shop, self._paths, self._ready = heuristic.shop, heuristic.paths, ready.copy()
        self._open: list[tuple[int, int, int, Prefix]] = []
        self._ticket = count()
        self._most_open = _MOST_BYTES // (2000 + 48 * self._shop.products + 8 * self._shop.jobs)
        rest, nothing = self._paths.first(ready), heuristic.nothing
        root = Prefix(nothing.order, max(bound, rest.low), 0, rest.order, nothing)
        self._open_next(self._children(root, rest))

    @abstractmethod
    def tighten(self, prefix: Prefix, rest: Path) -> None:
        """Bring the prefix's ``low`` and ``high`` closer together."""

    @property
    def bound(self) -> int:
        """The least bound of an open prefix, or the best makespan."""
        return min(self._open[0][0] if self._open else NEVER, self.heuristic.best.value)

    @property
    def closed(self) -> bool:
        """Whether no prefix is left that could beat the best schedule."""
        return self.bound == self.heuristic.best.value

    @property
    def full(self) -> bool:
        """Whether the open prefixes take so much memory that the tree has stopped growing."""
        return len(self._open) >= self._most_open

    def grow(self, work: int) -> None:
        """Work on the prefix with the least bound, again and again."""
        heuristic, last_work = self.heuristic, self.heuristic.work + work
        while heuristic.work < last_work and not self.full:
            if self.closed or heuristic.over:
                return
            heuristic.charge(_STEP_WORK)
            self._step(heapq.heappop(self._open)[-1])

    def sketch(self, prefix: Prefix, rest: Path, partial: PartialSchedule, effort: int) -> None:
        """Polish ``partial``, a schedule for the prefix's jobs, and lower ``high`` to its value.

        If it could lead to a new best schedule, complete it with the other products.
        """
        heuristic = self.heuristic
        partial = heuristic.polish(partial, effort, goal=prefix.bound - rest.low)
        if len(prefix.partial.order) < len(prefix.order) or partial.value < prefix.partial.value:
            prefix.partial, prefix.high = partial, min(prefix.high, partial.value)
            if partial.value + rest.length < heuristic.best.value:
                order = np.concatenate([prefix.order, rest.order])
                heuristic.fill(partial.sequences, order, heuristic.best.value)

    def raise_low(self, prefix: Prefix, low: int) -> None:
        """Record that the prefix cannot be assembled before ``low``."""
        prefix.low = max(prefix.low, low)
        product = prefix.order[0]
        if len(prefix.order) == 1 and prefix.low > self._paths.steps[0, product]:
            # The initial setup is not the cause, so its jobs are, wherever the product stands.
            self._ready[product] = prefix.low - self._shop.assembly[product]

    def _step(self, prefix: Prefix) -> None:
        """Take the cheapest measure that could raise the prefix's bound."""
        if prefix.siblings:
            self._open_next(prefix.siblings)
            prefix.siblings = None
        if prefix.rest is None:
            cutoff = self.heuristic.best.value - 1 - prefix.low
            prefix.rest = self._paths.after(int(prefix.order[-1]), prefix.others, cutoff)
        elif len(prefix.partial.order) < len(prefix.order):
            partial = self.heuristic.fill(prefix.partial.sequences, prefix.order)
            self.sketch(prefix, prefix.rest, partial, self.effort)
        elif prefix.high + prefix.rest.low > prefix.bound or not len(prefix.others):
            self.tighten(prefix, prefix.rest)  # a higher ``low`` would raise its bound
        else:
            self._open_next(self._children(prefix, prefix.rest))
            return
        prefix.bound = max(prefix.bound, prefix.low + prefix.rest.low)
        self._push(prefix)

    def _children(self, parent: Prefix, rest: Path) -> Iterator[Prefix]:
        """The prefixes that are one product longer, by rising bound."""
        last = parent.order[-1] if len(parent.order) else NONE
        unhindered = parent.low + self._paths.steps[last + 1, rest.order]
        lows = np.maximum(unhindered, (self._ready + self._shop.assembly)[rest.order])
        idle = lows - unhindered if len(parent.order) else 0  # the root's path has the wait in it
        bounds = np.maximum(parent.low + rest.low_via + idle, parent.bound)
        for position in bounds.argsort(kind="stable"):
            order = np.append(parent.order, rest.order[position])
            others = np.delete(rest.order, position)
            yield Prefix(order, int(bounds[position]), int(lows[position]), others, parent.partial)

    def _open_next(self, siblings: Iterator[Prefix]) -> None:
        if prefix := next(siblings, None):
            prefix.siblings = siblings
            self._push(prefix)

    def _push(self, prefix: Prefix) -> None:
        if prefix.bound < self.heuristic.best.value:
            heapq.heappush(
                self._open, (prefix.bound, -len(prefix.order), next(self._ticket), prefix)
            )
