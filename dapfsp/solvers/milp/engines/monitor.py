"""What all engines share: when to stop, and what their reports prove."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from dapfsp.errors import InputError
from dapfsp.solvers.milp.formulation import decode
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.model import Problem

Report = Callable[[str, Any], None]  # takes "built", "schedule", "bound" or "nodes", and its value

GAP = 0.75  # values are whole, so a gap below 1 is a proof
# How far a variable may be from a whole number, and a reduced cost from the right sign. With their
# usual tolerances, engines prove wrong optima where times of a few units meet times of thousands.
INTEGRALITY, OPTIMALITY = 1e-7, 1e-8
# The greater of this amount and this share is taken off a bound before it is rounded up.
_NOISE, _RELATIVE_NOISE = 0.1, 1e-8
_INFINITE = 1e19  # engines write "none yet" as 1e20 or more


class Monitor:
    """Turns an engine's progress into reports. ``deadline`` is a ``time.time()``."""

    def __init__(self, columns: dict[str, Array], deadline: float, report: Report) -> None:
        self._columns, self._deadline, self._report = columns, deadline, report
        self._bound = -1

    def begin(self) -> float:
        """Note that the engine has the model, and give the seconds left, which may be 0."""
        self._report("built", None)
        return max(0.0, self._deadline - time.time())

    def solution(self, values: Any) -> None:
        """Report the schedule that these values of the variables describe."""
        if schedule := decode(self._columns, np.asarray(values)):
            self._report("schedule", schedule)

    def bounds(self, dual: float, primal: float) -> None:
        """Report what the engine's lower bound proves, given its best value ``primal``."""
        # An engine may drop nodes within the gap of its solution, so it has proved no more.
        proved = min(dual, primal - GAP)
        proved -= max(_NOISE, _RELATIVE_NOISE * proved)
        if self._bound < proved < _INFINITE:
            self._bound = math.ceil(proved)
            self._report("bound", self._bound)


def beyond_free_licence(title: str, problem: Problem, most: int) -> InputError:
    """The error for a model that is larger than a free licence allows."""
    rows, columns = problem.matrix.shape
    return InputError(
        f"the model has {columns:,} variables and {rows:,} constraints, and {title}'s free "
        f"licence allows {most:,} of each: use a full licence, or the engine highs or scip"
    )
