"""The search: ever longer rounds of the methods that suit the instance's bottleneck."""

import numpy as np

from dapfsp.kernels.constraints import NO_IDLE
from dapfsp.kernels.decoder import Decoder, decode, earliest_order, new_decoder
from dapfsp.kernels.objectives import LATE_COUNT
from dapfsp.kernels.shop import Ints, Shop
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.size import Size
from dapfsp.solvers.search import work_per_iteration
from dapfsp.solvers.search.balancing import (
    affords_tabu_search,
    balance,
)
from dapfsp.solvers.search.cooling import cool, coolings_for
from dapfsp.solvers.search.guessing import GuessingTree
from dapfsp.solvers.search.guide import Guide, make_guide
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.one_ended_beam import BeamShop, beam_shop, construct, work_per_width
from dapfsp.solvers.search.product_cooling import ProductAnnealer
from dapfsp.solvers.search.resequencing import improve_one_product, suits_resequencing

# With so few products and jobs, the tree can compare all product orders whatever the bottleneck.
# With so few jobs, annealing alone does as well as a beam search.
_FEW_PRODUCTS, _FEW_JOBS = 6, 40
_LONG_SEQUENCE = 1500  # with more jobs in a factory, NEH beats any beam that there is time for
_SHORT_SEQUENCE = 50  # under no-idle, a beam search pays only with more jobs in each factory
_KEPT_PRODUCTS = 1, 2, 4
_FIRST_EFFORT, _SETTLED_EFFORT = 8, 32  # reinsertions of each job of a prefix in the tree
_FIRST_ITERATIONS = 50
_LONGEST_ROUND = 30  # iterations for each pair of jobs. Beyond it, another round gains more.
_BEAM_SHARE = 0.35
_BALANCINGS, _BALANCING_SHARE = 3, 0.45


class Search:
    """A search that can be continued round by round. It starts from a quickly built schedule."""

    def __init__(self, local: LocalSearch) -> None:
        self._local, shop = local, local.shop
        from_neh = _suits_neh(shop)
        if from_neh:
            local.start_with_neh()
        self.assembly_is_bottleneck = start_greedily(local)
        local.ignore_forbidden_times()
        if not local.over:
            local.use_vectors()
        small = 1 < shop.products <= _FEW_PRODUCTS and shop.jobs <= _FEW_JOBS
        # The tree assumes that no product delays an earlier one, and that only the last end counts.
        self._branches = self.assembly_is_bottleneck or small
        self._branches &= not shop.objective and shop.constraint != NO_IDLE
        self._builds = suits_beam(shop) and not (from_neh or self.assembly_is_bottleneck)
        self._hot, self._cool = coolings_for(shop)
        self._product_annealer = None
        if shop.objective and not shop.objective.by_job:
            self._product_annealer = ProductAnnealer(local, shop.objective)
        self._tree: GuessingTree | None = None
        self._iteration = work_per_iteration(Size(*shop[:4]))
        self._work = _FIRST_ITERATIONS * self._iteration
        self._most_work = max(100, _LONGEST_ROUND * shop.jobs**2) * self._iteration
        self._cooling_share = self._least_share = 0.25 if self.assembly_is_bottleneck else 1.0
        self._widest = 0
        self._beam_tables: dict[float, tuple[BeamShop, Guide]] = {}  # for the latest unit

    @property
    def settled(self) -> bool:
        """Whether more work is unlikely to gain.

        That is so once a tree with at least ``_SETTLED_EFFORT`` has no open prefix left, and the
        last rounds of annealing have found nothing better.
        """
        tree, annealing_gains = self._tree, self._cooling_share > self._least_share
        if tree is None or annealing_gains or not self.assembly_is_bottleneck:
            return False
        return tree.closed and tree.effort >= _SETTLED_EFFORT

    def round(self) -> None:
        """Search for longer than in the round before."""
        self._local.ignore_forbidden_times()
        work = self._work
        self._work = min(work * (2 if self._branches else 5), self._most_work)
        if self._branches:
            self._branch_and_anneal(work)
        else:
            self._improve(work, self._work)

    def _branch_and_anneal(self, work: int) -> None:
        local, begun = self._local, self._local.work
        if self._tree is None:
            self._tree = GuessingTree(local, _FIRST_EFFORT)
        elif self._tree.closed:
            self._tree = GuessingTree(local, min(2 * self._tree.effort, 100 * local.shop.jobs))
        self._tree.grow(work)
        if not self._tree.full:  # else the annealing gets the whole round
            work = int((local.work - begun) * self._cooling_share)
        before = local.best.value
        self._improve(work, 2 * work)
        # The annealing gets more of the next round if it has beaten the tree, and less if not.
        self._cooling_share *= 2 if local.best.value < before else 0.5
        self._cooling_share = min(8, max(self._cooling_share, self._least_share))

    def _improve(self, work: float, next_work: float) -> None:
        """Work on whole schedules. If the next round would not fit, take all that is left."""
        local, shop = self._local, self._local.shop
        if local.over:
            return
        if to_limit := local.work_left < work + next_work:
            work = local.work_left
        if self._product_annealer:
            self._product_annealer.cool(work, to_limit)
            return
        if suits_resequencing(shop):
            improve_one_product(local, work, to_limit)
            return
        balancing = _BALANCING_SHARE * work / _BALANCINGS
        if self.assembly_is_bottleneck or not affords_tabu_search(local, balancing):
            self._construct_and_anneal(work, to_limit)
            return
        schedule = self._construct_and_anneal(work * (1 - _BALANCING_SHARE), False)
        for left in reversed(range(_BALANCINGS)):
            schedule = balance(local, schedule, balancing, to_limit and not left)

    def _construct_and_anneal(self, work: float, to_limit: bool) -> PartialSchedule:
        """Start from a wider beam search than the last, or else from the best schedule so far."""
        local, shop = self._local, self._local.shop
        width = max(1, int(_BEAM_SHARE * work / work_per_width(shop)))
        # A beam of width 1 costs little and beats the greedy start, so it is always repeated.
        if not self._builds or (self._widest > 1 and width <= self._widest):
            return cool(local, local.best, self._hot, work, to_limit)
        unit, alarm = local.unit, local.clock.alarm
        if unit not in self._beam_tables:
            guide = make_guide(shop, local.typical_processing, unit)
            self._beam_tables = {unit: (beam_shop(shop, unit, alarm), guide)}
        found, nodes = construct(shop, *self._beam_tables[unit], width, alarm)
        local.charge(nodes * work_per_width(shop) // shop.jobs)
        self._widest, work = width, work * (1 - _BEAM_SHARE)
        if not found:
            return local.best
        # A longer annealing can afford to undo more of what the beam search built.
        heat = max(1, 2 * work / (self._iteration * shop.jobs**2)) ** 0.25
        first, last = self._cool.temperature
        warmer = self._cool._replace(temperature=(first * heat, last))
        return cool(local, local.offer_sequences(*found), warmer, work, to_limit)


def suits_beam(shop: Shop) -> bool:
    """For a sum, the beam search needs to know each job's cost when it places the job."""
    if shop.objective is None or shop.jobs <= _FEW_JOBS:
        return shop.jobs > _FEW_JOBS
    return (
        shop.objective.by_job and shop.objective.kind != LATE_COUNT and shop.constraint != NO_IDLE
    )


def _suits_neh(shop: Shop) -> bool:
    """Whether inserting the jobs one by one gives a better start than a beam search can."""
    if shop.products > 1 or shop.objective or shop.job_step:
        return False
    if shop.constraint:
        return shop.constraint == NO_IDLE and (
            shop.factories == 1 or shop.jobs <= _SHORT_SEQUENCE * shop.factories
        )
    return shop.jobs > _LONG_SEQUENCE * shop.factories


def start_greedily(local: LocalSearch, straighten: bool = True) -> bool:
    """Offer the greedy schedule, and give whether assembly is the bottleneck of the makespan."""
    shop = local.shop
    decoder, order = new_decoder(shop, hurry=local.clock.alarm), np.arange(shop.products)
    earliest_order(shop, decoder, order, False, local.clock.alarm)
    _offer_decoded(local, decoder, order)
    if shop.products == 1 or shop.objective:
        return False
    # It is if even the greedy schedule's factories are faster than the assembly machine.
    ends = decoder.front[:, :, -1].max(axis=1)
    assembly_is_bottleneck = bool(ends[shop.products] - ends[1] < shop.assembly.sum())
    if straighten and assembly_is_bottleneck and shop.products > _FEW_PRODUCTS:
        _straighten(local, decoder, order)
    return assembly_is_bottleneck


def _offer_decoded(local: LocalSearch, decoder: Decoder, order: Ints) -> None:
    decode(local.shop, decoder, order)
    local.offer_sequences(decoder.sequences, order)


def _straighten(local: LocalSearch, decoder: Decoder, greedy: Ints) -> None:
    """Keep the greedy order's first products, which are ready soon, and then save on setups."""
    for kept in _KEPT_PRODUCTS:
        if local.over:
            return
        rest = local.paths.after(int(greedy[kept - 1]), greedy[kept:])
        _offer_decoded(local, decoder, np.concatenate([greedy[:kept], rest.order]))
