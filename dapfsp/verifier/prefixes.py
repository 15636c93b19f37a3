"""The tree of prefixes. A prefix is the first products of an assembly order."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dapfsp.checker import check
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.verifier.completion import complete
from dapfsp.verifier.paths import rising_bounds
from dapfsp.verifier.production import Sequences, factories_of, meet_deadlines
from dapfsp.verifier.sequencing import FactoryTimes

MAX_REQUIRED = 100  # jobs in one enumeration, which keeps Python's recursion shallow


class Proof:
    """An attempt to show that no schedule has a makespan of ``target`` or less.

    Once ``stop[0]`` is set, every search gives the answer that proves nothing.
    """

    def __init__(self, instance: Instance, target: int, stop: NDArray[np.bool_]) -> None:
        self.instance, self.target, self.stop = instance, target, stop
        self.shorter: Schedule | None = None

    @cached_property
    def factories(self) -> list[FactoryTimes]:
        """The factories' times. Finding the shortcuts is slow, so it is left to the timed part."""
        return factories_of(self.instance, self.stop)

    def closes(self, prefix: tuple[int, ...]) -> bool:
        """Whether it is proven that no order that starts with ``prefix`` meets the target."""
        others = [product for product in range(self.instance.products) if product not in prefix]
        work = sum(self.instance.assembly[others].tolist())
        for setups, order in rising_bounds(self.instance, prefix, others, self.stop):
            sequences = self.assembles_by(prefix, self.target - work - setups)
            if sequences is None:
                return True
            others = order
        if self.stop[0] or self.finds_shorter(sequences or [], [*prefix, *others]):
            return False
        if not others or np.isin(self.instance.product, prefix).sum() > MAX_REQUIRED:
            return False
        return all(self.closes((*prefix, product)) for product in others)

    def assembles_by(self, prefix: tuple[int, ...], time: int) -> Sequences | None:
        """Job sequences that may let ``prefix`` be assembled by ``time``, or None if none can."""
        due: list[tuple[int, int]] = []  # each job, and when its product's assembly must start
        for position, product in reversed(list(enumerate(prefix))):
            time -= int(self.instance.assembly[product])
            due[:0] = [(int(job), time) for job in np.flatnonzero(self.instance.product == product)]
            row = prefix[position - 1] + 1 if position else 0
            time -= int(self.instance.assembly_setup[row, product])
        if time < 0:
            return None
        return meet_deadlines(self.factories, dict(due[:MAX_REQUIRED]), self.stop)

    def finds_shorter(self, sequences: Sequences, order: list[int]) -> bool:
        """Complete ``sequences`` to a schedule, and keep it if it meets the target."""
        schedule = complete(self.instance, sequences, order)
        if check(self.instance, schedule).makespan <= self.target:
            self.shorter = schedule
        return self.shorter is not None
