"""What all parts of one run share."""

import numpy as np

from dapfsp.fronts.archive import new_archive, offer
from dapfsp.fronts.model import model_of
from dapfsp.fronts.plan import Plan, copy_plan, new_plan
from dapfsp.fronts.search.effort import Effort
from dapfsp.fronts.slowing import new_slack, slow_down
from dapfsp.fronts.timing import evaluate, new_timing
from dapfsp.instance import Instance
from dapfsp.kernels import rng

_SPARE_POINTS = 400  # a pair of objectives keeps more points until the end, and chooses then


class Run:
    """The archive, one plan to work on with its times, the budget and the random numbers."""

    def __init__(self, instance: Instance, seed: int, effort: Effort, points: int) -> None:
        self.instance, self.effort, self.points = instance, effort, points
        self.rng = rng.stream(seed)
        self.model = model = model_of(instance)
        room = max(points, _SPARE_POINTS if len(instance.objectives) == 2 else 100)
        self.archive, self.plan = new_archive(model, room), new_plan(model)
        self.timing, self._slack = new_timing(model), new_slack(model)
        times = instance.processing[0][instance.processing[0] > 0]
        # The median, since a very long time is there to forbid something, and is not typical.
        self.typical_time = float(np.median(times) * model.pace.mean()) if len(times) else 1.0

    def random(self) -> float:
        """A number from 0 up to 1."""
        return rng.draw(self.rng) % 2**53 / 2**53

    def take(self, plan: Plan) -> None:
        """Work on a copy of this plan."""
        copy_plan(plan, self.plan)
        self.time()

    def time(self) -> None:
        """Time the plan."""
        evaluate(self.model, self.plan, self.timing)
        self.effort.charge(self.plan.speeds.size)

    def keep(self) -> None:
        """Time the plan, slow what has slack, and offer it to the archive."""
        self.time()
        slow_down(self.model, self.plan, self.timing, self._slack)
        offer(self.archive, self.plan, self.timing.values)
        self.effort.charge(8 * self.plan.speeds.size)
