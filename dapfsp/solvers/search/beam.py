"""Beam search over the first products of the order, for when assembly is the bottleneck.

Assembly then idles only at the start. A prefix is worth the time at which its own jobs let it be
assembled, plus the shortest path through the other products, whose jobs are assumed to be on time.
"""

from bisect import insort
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dapfsp.solvers.core.shop import NEVER, NONE, Ints, ints
from dapfsp.solvers.search.workshop import Draft, Workshop
from dapfsp.solvers.tours.paths import Path, Paths

TRIES_PER_PLACE = 6
PROBE = 8
MARGIN = 0.5


class Prefix(NamedTuple):
    """The first products, with their jobs placed, and the best way on."""

    value: int
    draft: Draft
    rest: Path


class Beam:
    """Passes over the prefixes. Each builds on the drafts of those before."""

    def __init__(self, workshop: Workshop, paths: Paths) -> None:
        self.workshop, self.paths, self.shop = workshop, paths, workshop.shop
        self.alone = ints(self.shop.products)  # when each product can be assembled, at best
        self._polished: dict[bytes, tuple[int, Draft]] = {}  # by order: the effort spent, the best

    def sweep(self, width: int, effort: int, stop: Callable[[], bool]) -> bool:
        """One pass. Gives whether a wider one would have looked at more."""
        workshop, crowded = self.workshop, False
        if len(self._polished) > 50_000:
            self._polished.clear()
        nothing = Draft(0, ints(0), workshop.nothing)
        for product in range(self.shop.products):
            if stop():
                return False
            assembly = int(self.shop.assembly[product])
            draft = self._draft(nothing, product, 1 + effort // PROBE, NEVER)
            self.alone[product] = draft.makespan - assembly
        rest = self.paths.first(self.alone)
        level = [Prefix(rest.length, nothing, rest)]
        while level and len(level[0].rest.order) and not stop():
            best = level[0]
            order = np.concatenate([best.draft.order, best.rest.order])
            workshop.fill(best.draft.sequences, order, workshop.best.makespan)
            level, cut = self._next_level(level, width, effort, stop)
            crowded |= cut
        return crowded

    def _next_level(
        self, level: list[Prefix], width: int, effort: int, stop: Callable[[], bool]
    ) -> tuple[list[Prefix], bool]:
        kept: list[Prefix] = []
        for tries, (hope, parent, position) in enumerate(self._children(level)):
            if hope >= self.workshop.best.makespan or stop():
                break
            cutoff = min(self.workshop.best.makespan, kept[-1].value if len(kept) == width else NEVER)
            if hope >= cutoff or tries >= TRIES_PER_PLACE * width + 10:
                return kept, True
            if child := self._child(parent, position, effort, cutoff - 1):
                insort(kept, child, key=attrgetter("value"))
                del kept[width:]
        return kept, False

    def _children(self, level: list[Prefix]) -> Iterator[tuple[int, Prefix, int]]:
        """Each way to add a product, with the least value it could have, best first."""
        hopes = []
        for prefix in level:
            draft, rest = prefix.draft, prefix.rest
            hope = draft.makespan + rest.low_via + (rest.length - rest.low)
            if len(draft.order):
                setup = self.shop.assembly_setup[draft.order[-1] + 1, rest.order]
                hope += np.maximum(0, self.alone[rest.order] - draft.makespan - setup)
            hope[0] = min(hope[0], hope[0] - rest.low_via[0] + rest.low)
            hopes.append(hope)
        flat = np.concatenate(hopes)
        for index in flat.argsort(kind="stable"):
            parent, position = divmod(int(index), len(hopes[0]))
            yield int(flat[index]), level[parent], position

    def _child(self, parent: Prefix, position: int, effort: int, cutoff: int) -> Prefix | None:
        product = int(parent.rest.order[position])
        assembled = self._floor(parent.draft, product)
        work = self.paths.work
        rest = self.paths.after(product, np.delete(parent.rest.order, position), 0, cutoff - assembled)
        self.workshop.charge(self.paths.work - work + 20_000)
        if assembled + rest.length > cutoff:
            return None
        draft = self._draft(parent.draft, product, effort, cutoff - rest.length)
        value = draft.makespan + rest.length
        return Prefix(value, draft, rest) if value <= cutoff else None

    def _floor(self, parent: Draft, product: int) -> int:
        last = parent.order[-1] if len(parent.order) else NONE
        return parent.makespan + int(self.paths.steps[last + 1, product])

    def _draft(self, parent: Draft, product: int, effort: int, cutoff: int) -> Draft:
        """The parent with one more product. A short try shows whether a long one is worth it."""
        workshop, order = self.workshop, np.append(parent.order, product)
        goal = self._floor(parent, product)
        spent, draft = self._polished.get(order.tobytes(), (0, None))
        if draft is None or draft.makespan > goal:
            fresh = workshop.fill(parent.sequences, order)
            draft = fresh if draft is None or fresh.makespan < draft.makespan else draft
        step = workshop.sweep_work(draft)
        for wanted in (1 + effort // PROBE, effort):
            if spent < wanted and (not spent or draft.makespan <= cutoff + MARGIN * workshop.unit):
                spent, draft = wanted, workshop.polish(draft, wanted * step, goal)
        self._polished[order.tobytes()] = spent, draft
        return draft
