"""The least assembly time that must follow the first products of an order."""

from typing import NamedTuple

import numpy as np

from dapfsp.kernels.clock import Alarm
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop, ints
from dapfsp.shared.tours.branching import new_stack, shortest_tour

_WORK_FOR_ONE_PATH = 10_000_000  # about 30 ms; random setups need far less
_ROWS_AT_ONCE = 64  # copying the costs in parts saves memory


class Path(NamedTuple):
    """Bounds on the setups and work for the remaining products, and their best order found."""

    low: int  # no order is shorter
    length: int  # of ``order``
    order: Ints
    low_via: Ints  # by position in ``order``: the bound if that product came first


class Paths:
    """Finds paths, and remembers them by their start and products."""

    def __init__(self, shop: Shop, alarm: Alarm) -> None:
        self.shop, self.alarm = shop, alarm
        self.steps = shop.assembly_setup + shop.assembly  # [previous + 1, product]
        self._stack = new_stack(shop.products + 1)
        self._cost = ints((shop.products + 1) ** 2)
        self._has_setups = bool(shop.assembly_setup[1:].any())
        self._known: dict[tuple[int, bytes], tuple[int, Path]] = {}

    @property
    def work(self) -> int:
        """So far, in units that take about as long as timing one job on one machine."""
        return int(self._stack.assignments.work[0])

    def first(self, ready: Ints) -> Path:
        """The whole order, where the first product also waits until it is ``ready``."""
        first_steps = np.maximum(self.steps[0], ready + self.shop.assembly)
        soonest = ready.argsort(kind="stable")  # the given order wins ties, and this waits least
        return self._solve(first_steps[soonest], soonest, NEVER)

    def after(self, last: int, products: Ints, cutoff: int = NEVER) -> Path:
        """From ``last`` through ``products``, whose given order is the one to beat.

        No work is spent on a bound above ``cutoff``.
        """
        if not self._has_setups:  # all orders tie, and the given one is to be kept
            return self._solve(self.steps[last + 1, products], products, cutoff)
        key = last, np.sort(products).tobytes()
        solved_for, path = self._known.get(key, (NONE, None))
        # A known path is solved again if an earlier cutoff stopped it and this one would not.
        if path is None or (path.low < path.length and solved_for < path.low <= cutoff):
            path = self._solve(self.steps[last + 1, products], products, cutoff)
            if len(self._known) * self.shop.products > 2_000_000:
                self._known.clear()
            self._known[key] = cutoff, path
        return path

    def _solve(self, first_steps: Ints, products: Ints, cutoff: int) -> Path:
        nodes = len(products) + 1
        if nodes == 1:
            return Path(0, 0, products, products)
        if not self._has_setups:
            return self._by_first_product(first_steps, products)
        cost, tour = self._cost[: nodes**2].reshape(nodes, nodes), ints(nodes)
        # Node 0 is the start, and the way back to it is free.
        for first in range(0, nodes - 1, _ROWS_AT_ONCE):
            rows = self.steps[products[first : first + _ROWS_AT_ONCE] + 1]
            cost[first + 1 : first + 1 + len(rows), 1:] = rows.take(products, axis=1)
        cost[0, 1:], cost[:, 0] = first_steps, 0
        budget = _WORK_FOR_ONE_PATH
        low, length = shortest_tour(cost, self._stack, cutoff, budget, tour, self.alarm)

        prices, visits = self._stack.assignments, tour[1:]
        reduced = first_steps[visits - 1] - prices.leave_price[0, 0] - prices.enter_price[0, visits]
        return Path(low, length, products[visits - 1], np.maximum(prices.value[0] + reduced, low))

    def _by_first_product(self, first_steps: Ints, products: Ints) -> Path:
        """Without setups between the products, only the first step tells their orders apart."""
        assembly = self.shop.assembly[products]
        lengths = assembly.sum() + first_steps - assembly
        first = int(lengths.argmin())
        visits = np.r_[first, :first, first + 1 : len(products)]
        self._stack.assignments.work[0] += 10 * len(products)
        return Path(int(lengths[first]), int(lengths[first]), products[visits], lengths[visits])
