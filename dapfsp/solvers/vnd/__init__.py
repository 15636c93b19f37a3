"""The thesis's variable neighbourhood descent (VND).

It keeps a pool of product orders, and improves each by moving products to other positions
(``reinsertion``). The best one's job sequences are then improved in four neighbourhoods: moving a
job and swapping two (``moves``), and shuffling the jobs of one position or one product
(``shuffles``). Crossovers with the pool give new orders, which are improved in the same way.
``method`` runs these steps.
"""

import math
from functools import partial

from dapfsp.size import Size
from dapfsp.solvers.description import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled


def _seconds(size: Size, options: Options) -> float:
    if size.products == 1:  # there is no product order to search, and the descent does all the work
        return 2e-3 + 4e-6 * size.jobs**2 * size.machines / size.factories**1.3
    moves = (options["pool_size"] + options["crossovers"]) * options["max_improvements"]
    return 2e-3 + 4e-10 * moves * math.prod(size)


SOLVER = Solver(
    name="vnd",
    summary="The thesis's variable neighbourhood descent (chapter 8).",
    load=partial(load_compiled, "vnd"),
    compiling_seconds=8,
    supports=(),
    version="1",
    options=(
        Option("pool_size", int, 5, "Product orders in the pool (TAM_PISC).", minimum=1),
        Option("max_improvements", int, 20, "Most reinsertions for an order (MEJ).", minimum=0),
        Option(
            "interval",
            int,
            None,
            "Distance between reinsertion positions (INT); by default max(1, N² // 10000).",
            minimum=1,
        ),
        Option("crossovers", int, 5, "Crossovers of the best order with the pool.", minimum=0),
    ),
    seconds=_seconds,
)
