"""The tree of prefixes as a heuristic: what the annealing cannot reach is taken as out of reach."""

from dapfsp.solvers.core.shop import ints
from dapfsp.solvers.search.tree import Prefix, Tree
from dapfsp.solvers.search.workshop import Workshop
from dapfsp.solvers.tours.paths import Path

DEEPER = 8  # how much longer the second polish is than the first
MARGIN = 0.4  # the most that it is expected to gain, in the workshop's unit


class GuessingTree(Tree):
    """Its bounds are guesses, and are never reported."""

    def __init__(self, workshop: Workshop, effort: int) -> None:
        ready = ints(workshop.shop.products)
        for product, assembly in enumerate(workshop.shop.assembly):
            if workshop.over:
                break
            alone = workshop.fill(workshop.nothing.sequences, ints(1, fill=product))
            alone = workshop.polish(alone, effort, goal=int(workshop.paths.steps[0, product]))
            if not workshop.over and alone.makespan > workshop.paths.steps[0, product]:
                ready[product] = max(0, alone.makespan - assembly - MARGIN * workshop.unit)
        super().__init__(workshop, ready, effort)

    def tighten(self, prefix: Prefix, rest: Path) -> None:
        """Set the prefix aside by its short polish, and give it a long one if it comes up again."""
        if prefix.attempts:
            self.sketch(prefix, rest, prefix.draft, DEEPER * self.effort)
        margin = 0 if prefix.attempts else int(MARGIN * self.workshop.unit)
        self.raise_low(prefix, prefix.high - margin)
        prefix.attempts += 1
