"""The search: ever longer rounds of the prefix tree and of annealing."""

import math

import numpy as np

from dapfsp.generator import generate
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.size import Size
from dapfsp.solvers.core.clock import Clock
from dapfsp.solvers.core.decoder import Decoder, decode, earliest_order, new_decoder
from dapfsp.solvers.core.shop import Ints
from dapfsp.solvers.search import DEFAULT_ITERATIONS, work_per_iteration
from dapfsp.solvers.search.cooling import cool
from dapfsp.solvers.search.guessing import GuessingTree
from dapfsp.solvers.search.workshop import Draft, Workshop

_FEW_PRODUCTS = 6  # their orders are few enough for the tree, whatever the bottleneck
_KEPT_PRODUCTS = 1, 2, 4
_FIRST_EFFORT = 8
_LONGEST_COOLING = 30  # iterations for each pair of jobs; beyond, a restart gains more


class Search:
    """A search that can be continued round by round. It starts from a greedy schedule."""

    def __init__(self, workshop: Workshop) -> None:
        self._workshop, shop = workshop, workshop.shop
        decoder, order = new_decoder(shop), np.arange(shop.products)
        earliest_order(shop, decoder, order, False, workshop.clock.alarm)
        _offer_decoded(workshop, decoder, order)

        ends = decoder.front[:, :, -1].max(axis=1)
        # Whether the factories, even run greedily, outpace the assembly machine
        self.assembly_bound = bool(ends[shop.products] - ends[1] < shop.assembly.sum())
        if self.assembly_bound and shop.products > _FEW_PRODUCTS:
            _straighten(workshop, decoder, order)
        self._branches = shop.products > 1 and (
            self.assembly_bound or shop.products <= _FEW_PRODUCTS
        )
        self._tree: GuessingTree | None = None
        iteration = work_per_iteration(Size(*shop[:4]))
        self._work = 2 * shop.jobs * iteration
        self._most_work = max(100, _LONGEST_COOLING * shop.jobs**2) * iteration
        self._cooling_share = self._least_share = 0.25 if self.assembly_bound else 1.0

    def round(self) -> None:
        """Search for longer than in the round before."""
        if self._branches:
            self._branch_and_cool()
        else:
            cool(self._workshop, self._work)
        self._work = min(self._work * (2 if self._branches else 4), self._most_work)

    def _branch_and_cool(self) -> None:
        workshop, begun = self._workshop, self._workshop.work
        if self._tree is None:
            self._tree = GuessingTree(workshop, _FIRST_EFFORT)
        elif self._tree.closed:
            self._tree = GuessingTree(
                workshop, min(2 * self._tree.effort, 100 * workshop.shop.jobs)
            )
        self._tree.grow(self._work)
        before = workshop.best.makespan
        cool(workshop, int((workshop.work - begun) * self._cooling_share))
        # The annealing earns its time by beating the tree.
        self._cooling_share *= 2 if workshop.best.makespan < before else 0.5
        self._cooling_share = min(8, max(self._cooling_share, self._least_share))


def _offer_decoded(workshop: Workshop, decoder: Decoder, order: Ints) -> None:
    makespan = decode(workshop.shop, decoder, order)
    workshop.offer(Draft(makespan, order, decoder.sequences.clone()))


def _straighten(workshop: Workshop, decoder: Decoder, greedy: Ints) -> None:
    """Keep the greedy order's first products, which are ready soon, and then save on setups."""
    for kept in _KEPT_PRODUCTS:
        if workshop.over:
            return
        rest = workshop.paths.after(int(greedy[kept - 1]), greedy[kept:])
        _offer_decoded(workshop, decoder, np.concatenate([greedy[:kept], rest.order]))


def solve(
    instance: Instance, *, seed: int, time_limit: float | None, iterations: int | None
) -> Result:
    """Search until the time limit or the iteration limit, whichever comes first."""
    if iterations is None and time_limit is None:
        iterations = DEFAULT_ITERATIONS
    budget = iterations * work_per_iteration(instance.size) if iterations else math.inf
    with Clock(time_limit) as clock:
        workshop = Workshop(instance, seed, clock, budget)
        search = Search(workshop)
        while not workshop.over:
            search.round()
    return workshop.result()


def warm_up() -> None:
    """Run every kernel once."""
    solve(generate(4, 2, 2, 2), seed=0, time_limit=None, iterations=300)
