"""A problem as those see it who call solvers and store their answers.

``protocol`` says what they may know of it. ``shop`` answers that for an ``Instance``, and ``own``
for a user's ``Problem``. Both use ``fronts`` for several objectives, and ``reals`` for one value
that need not be whole. A new kind of problem is a new module here, and a line in ``posed``.
"""

from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.posing.fronts import reporting_solutions
from dapfsp.posing.own import PosedProblem
from dapfsp.posing.protocol import Kind, Posed
from dapfsp.posing.shop import posed_shop
from dapfsp.problem import Problem

__all__ = ["Kind", "Posed", "posed", "reporting_solutions"]


def posed(given: object) -> Posed:
    """An ``Instance`` or a ``Problem``, behind the protocol."""
    if isinstance(given, Instance):
        return posed_shop(given)
    if isinstance(given, Problem):
        return PosedProblem(given)
    raise InputError(
        "the instance must be an Instance, as dapfsp.read gives, or a dapfsp.Problem, "
        f"not {type(given).__name__}"
    )
