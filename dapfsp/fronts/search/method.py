"""One run of `search` for a front."""

from dapfsp.fronts.archive import thin_out
from dapfsp.fronts.plan import Plan
from dapfsp.fronts.search.deadlines import Deadlines, affords_deadlines, suits_deadlines
from dapfsp.fronts.search.effort import Effort
from dapfsp.fronts.search.ends import SearchOne, find_ends
from dapfsp.fronts.search.run import Run
from dapfsp.fronts.search.weighing import anneal_sums, mix_speeds
from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.clock import Clock
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.variants import ENERGY

# Each is a share of the time that is left when its part begins.
_ENDS_SHARE, _ENDS_SHARE_WITH_ENERGY = 0.5, 0.3
_FIRST_MIXING_SHARE, _DEADLINES_SHARE, _MIXING_SHARE = 0.2, 0.6, 0.9
_FEW_OPERATIONS = 30
_SECONDS_PER_OPERATION = 1e-7  # to turn one point into a schedule


def search_front(
    instance: Instance,
    search_one: SearchOne,
    seed: int,
    time_limit: float | None,
    work: float,
    points: int,
) -> Result:
    """Search until the time or the work is used up."""
    operations, has_energy = instance.jobs * instance.machines, ENERGY in instance.objectives
    if time_limit is not None:
        time_limit -= min(time_limit / 2, points * operations * _SECONDS_PER_OPERATION)
    with Clock(time_limit) as clock:
        run = Run(instance, seed, Effort(clock, work), points)
        with run.effort.share(_ENDS_SHARE_WITH_ENERGY if has_energy else _ENDS_SHARE):
            ends = find_ends(run, search_one)
        if suits_deadlines(instance):
            _try_deadlines(run, ends)
        with run.effort.share(_MIXING_SHARE):
            mix_speeds(run)
        anneal_sums(run)
    thin_out(run.archive, points)
    return Result(front=run.archive.front(run.model))


def _try_deadlines(run: Run, ends: list[Plan]) -> None:
    is_short_of_time = not affords_deadlines(run)
    if is_short_of_time:
        with run.effort.share(_FIRST_MIXING_SHARE):
            mix_speeds(run)
    # Only the general method moves products, and finds every last point of a tiny front.
    is_enough = run.instance.is_flow_shop and run.plan.speeds.size > _FEW_OPERATIONS
    with run.effort.share(1 if is_enough and not is_short_of_time else _DEADLINES_SHARE):
        Deadlines(run).improve(ends)


def warm_up(with_deadlines: bool) -> None:
    """Run the kernels for fronts once."""
    tiny = generate(2, 2, 1, 1, objective="makespan,energy" if with_deadlines else "energy")
    given = Result(Schedule([[0, 1]], [0]))
    search_front(tiny, lambda *_: given, 0, None, 1e7, 1)
