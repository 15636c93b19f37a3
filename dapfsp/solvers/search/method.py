"""The search: ever longer rounds of the prefix tree and of annealing."""

import math

import numpy as np

from dapfsp.generator import generate
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.size import Size
from dapfsp.solvers.search import DEFAULT_ITERATIONS, work_per_iteration
from dapfsp.solvers.search.cooling import cool
from dapfsp.solvers.search.guessing import GuessingTree
from dapfsp.solvers.search.local_search import LocalSearch, PartialSchedule
from dapfsp.toolkit.core.clock import Clock
from dapfsp.toolkit.core.decoder import Decoder, decode, earliest_order, new_decoder
from dapfsp.toolkit.core.shop import Ints

_FEW_PRODUCTS = 6  # their orders are few enough for the tree, whatever the bottleneck
_KEPT_PRODUCTS = 1, 2, 4
_FIRST_EFFORT = 8
_LONGEST_COOLING = 30  # iterations for each pair of jobs; beyond, a restart gains more


class Search:
    """A search that can be continued round by round. It starts from a greedy schedule."""

    def __init__(self, local: LocalSearch) -> None:
        self._local, shop = local, local.shop
        decoder, order = new_decoder(shop), np.arange(shop.products)
        earliest_order(shop, decoder, order, False, local.clock.alarm)
        _offer_decoded(local, decoder, order)

        ends = decoder.front[:, :, -1].max(axis=1)
        # Whether the factories, even run greedily, outpace the assembly machine
        self.assembly_bound = bool(ends[shop.products] - ends[1] < shop.assembly.sum())
        if self.assembly_bound and shop.products > _FEW_PRODUCTS:
            _straighten(local, decoder, order)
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
            cool(self._local, self._work)
        self._work = min(self._work * (2 if self._branches else 4), self._most_work)

    def _branch_and_cool(self) -> None:
        local, begun = self._local, self._local.work
        if self._tree is None:
            self._tree = GuessingTree(local, _FIRST_EFFORT)
        elif self._tree.closed:
            self._tree = GuessingTree(local, min(2 * self._tree.effort, 100 * local.shop.jobs))
        self._tree.grow(self._work)
        before = local.best.makespan
        cool(local, int((local.work - begun) * self._cooling_share))
        # The annealing earns its time by beating the tree.
        self._cooling_share *= 2 if local.best.makespan < before else 0.5
        self._cooling_share = min(8, max(self._cooling_share, self._least_share))


def _offer_decoded(local: LocalSearch, decoder: Decoder, order: Ints) -> None:
    makespan = decode(local.shop, decoder, order)
    local.offer(PartialSchedule(makespan, order, decoder.sequences.clone()))


def _straighten(local: LocalSearch, decoder: Decoder, greedy: Ints) -> None:
    """Keep the greedy order's first products, which are ready soon, and then save on setups."""
    for kept in _KEPT_PRODUCTS:
        if local.over:
            return
        rest = local.paths.after(int(greedy[kept - 1]), greedy[kept:])
        _offer_decoded(local, decoder, np.concatenate([greedy[:kept], rest.order]))


def solve(
    instance: Instance, *, seed: int, time_limit: float | None, iterations: int | None
) -> Result:
    """Search until the time limit or the iteration limit, whichever comes first."""
    if iterations is None and time_limit is None:
        iterations = DEFAULT_ITERATIONS
    budget = iterations * work_per_iteration(instance.size) if iterations else math.inf
    with Clock(time_limit) as clock:
        local = LocalSearch(instance, seed, clock, budget)
        search = Search(local)
        while not local.over:
            search.round()
    return local.result()


def warm_up() -> None:
    """Run every kernel once."""
    solve(generate(4, 2, 2, 2), seed=0, time_limit=None, iterations=300)
