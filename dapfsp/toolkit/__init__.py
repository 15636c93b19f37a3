"""Compiled building blocks for your own solver. docs/toolkit.md is the manual.

The names in ``__all__`` are public. Those that take an instance or give a result are for Python;
all the others also work inside a Numba kernel. Jobs, factories, products and positions count
from 0.
"""

from dapfsp.toolkit.budget import Budget, record, time_left, to_result
from dapfsp.toolkit.decoding import decode
from dapfsp.toolkit.decorators import compiled
from dapfsp.toolkit.fronts import Archive, Candidate, evaluate, offer, slow_down, speeds, to_front
from dapfsp.toolkit.jobs import best_insertion, insert, remove
from dapfsp.toolkit.moves import move_block, swap, try_move_block, try_swap
from dapfsp.toolkit.products import best_product_position, move_product
from dapfsp.toolkit.solutions import (
    Solution,
    copy_into,
    factory_makespans,
    greedy_solution,
    job_ends,
    load,
    makespan,
    product_order,
    sequence,
    value,
)

__all__ = [
    "Archive",
    "Budget",
    "Candidate",
    "Solution",
    "best_insertion",
    "best_product_position",
    "compiled",
    "copy_into",
    "decode",
    "evaluate",
    "factory_makespans",
    "greedy_solution",
    "insert",
    "job_ends",
    "load",
    "makespan",
    "move_block",
    "move_product",
    "offer",
    "product_order",
    "record",
    "remove",
    "sequence",
    "slow_down",
    "speeds",
    "swap",
    "time_left",
    "to_front",
    "to_result",
    "try_move_block",
    "try_swap",
    "value",
]
