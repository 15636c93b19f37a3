"""The thesis's algorithm: a pool of product orders, descent on the jobs, and crossover."""

from bisect import bisect_right
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dapfsp.instance import Instance
from dapfsp.kernels.clock import Clock
from dapfsp.kernels.decoder import decode, earliest_order, new_decoder
from dapfsp.kernels.rng import draw, shuffle, stream
from dapfsp.kernels.shop import Ints, ints, shop_of
from dapfsp.kernels.solution import Sequences, load, new_solution
from dapfsp.result import Result
from dapfsp.solvers.vnd.moves import move_job, new_choice, swap_jobs
from dapfsp.solvers.vnd.reinsertion import ORDERS, reinsert
from dapfsp.solvers.vnd.shuffles import shuffle_position, shuffle_product

MAX_GAINS = 100  # in one descent
NEIGHBOURHOODS = (move_job, swap_jobs, shuffle_position, shuffle_product)

by_makespan = attrgetter("makespan")


class Member(NamedTuple):
    """A schedule in the pool."""

    makespan: int
    order: Ints
    sequences: Sequences


class Vnd:
    """The steps of the algorithm, with the working memory and random numbers of one run."""

    def __init__(
        self, instance: Instance, seed: int, clock: Clock, max_improvements: int, interval: int
    ) -> None:
        self.shop, self.rng, self.clock = shop_of(instance), stream(seed), clock
        self.max_improvements, self.interval = max_improvements, interval
        self.decoder, self.solution = new_decoder(self.shop, orders=ORDERS), new_solution(self.shop)
        self.scratch = ints(2, max(instance.size))

    def pool(self, size: int) -> list[Member]:
        """The greedy order and random ones, each improved by reinsertion."""
        pool: list[Member] = []
        while not pool or (len(pool) < size and not self.clock.expired):
            order = np.arange(self.shop.products)
            if pool:
                shuffle(order, len(order), draw(self.rng))
            else:
                earliest_order(self.shop, self.decoder, order, False, self.clock.alarm)
            pool.append(self.reinsert(order))
        return pool

    def reinsert(self, order: Ints) -> Member:
        """``order`` after product reinsertion."""
        settings = self.interval, self.max_improvements, self.clock
        makespan = reinsert(self.shop, self.decoder, order, *settings)
        return Member(makespan, order, self.decoder.sequences.clone())

    def descend(self, start: Member) -> Member:
        """Improve the job sequences. Every gain is strict, so no solution is visited twice."""
        shop, solution = self.shop, self.solution
        makespan = load(shop, solution, start.sequences, start.order)
        for _ in range(MAX_GAINS):
            for improve in NEIGHBOURHOODS:
                choice = new_choice(makespan, draw(self.rng))
                if improve(shop, solution, choice, self.scratch, self.clock.alarm):
                    break
            else:
                break
            makespan = load(shop, solution, solution.sequences, start.order)
            self.clock.record(makespan)
        return Member(makespan, start.order, solution.sequences.clone())

    def choose_mate(self, pool: list[Member]) -> Member:
        """Draw from a sorted pool. The weights fall linearly from 5 to 1."""
        steps = max(1, len(pool) - 1)
        totals = list(accumulate(5 * steps - 4 * rank for rank in range(len(pool))))
        return pool[bisect_right(totals, draw(self.rng) % totals[-1])]

    def cross(self, one: Ints, other: Ints) -> Ints:
        """The better child of a one-point crossover."""
        count = len(one)
        cuts = range(3, count - 1) if count >= 5 else range(1, max(2, count))
        cut = cuts[draw(self.rng) % len(cuts)]
        children = _child(one[:cut], other), _child(other[:cut], one)
        return min(children, key=lambda child: decode(self.shop, self.decoder, child))


def _child(head: Ints, other: Ints) -> Ints:
    taken = set(head.tolist())
    return np.array([*head, *(product for product in other.tolist() if product not in taken)])


def solve(
    instance: Instance,
    *,
    seed: int,
    time_limit: float | None,
    pool_size: int,
    max_improvements: int,
    interval: int | None,
    crossovers: int,
) -> Result:
    """Run the algorithm to its end, or to the time limit."""
    with Clock(time_limit) as clock:
        interval = interval or max(1, instance.jobs**2 // 10_000)
        vnd = Vnd(instance, seed, clock, max_improvements, interval)
        pool = sorted(vnd.pool(pool_size), key=by_makespan)
        best = pool[0] = vnd.descend(pool[0])
        for _ in range(crossovers):
            if clock.expired:
                break
            child = vnd.descend(vnd.reinsert(vnd.cross(best.order, vnd.choose_mate(pool).order)))
            pool = sorted([*pool, child], key=by_makespan)[:-1]
            best = pool[0]
    return Result(best.sequences.schedule(best.order), best.makespan, trace=tuple(clock.trace))


def warm_up(tiny: Instance) -> None:
    """Run every kernel once."""
    options = {"pool_size": 2, "max_improvements": 1, "interval": 1, "crossovers": 1}
    solve(tiny, seed=0, time_limit=None, **options)
