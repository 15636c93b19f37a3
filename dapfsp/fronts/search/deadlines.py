"""The makespan with energy: the least energy for one deadline after another."""

import numpy as np

from dapfsp.fronts.plan import Plan
from dapfsp.fronts.search.annealing import list_onward_work
from dapfsp.fronts.search.run import Run
from dapfsp.fronts.search.smoothing import new_grid
from dapfsp.fronts.search.tuning import SWEEP_WORK, Cooling, anneal
from dapfsp.instance import Instance

# Softness and heat are multiples of a typical operation's time.
_SPEEDS_ONLY = Cooling(0, (0.3, 0.02), (0.05, 0.002), (1.0, 1.0), (0.02, 0.05))
_WITH_JOBS = Cooling(20, (0.2, 0.08), (0.05, 0.05), (0.012, 0.003), (0.05, 0.05))
_RESEQUENCING_SHARE, _RESEQUENCED_DEADLINES = 0.5, 6
_DEADLINES_PER_POINT = 1.2
_FEWEST_SWEEPS, _USUAL_SWEEPS, _MOST_SWEEPS = 30, 60, 150
_WORK_PER_DEADLINE = 80_000  # beside its sweeps
_LONG_SEQUENCE = 30
_NO_DEADLINE = 1e18


def suits_deadlines(instance: Instance) -> bool:
    """Whether the smooth timing holds for this instance."""
    has_buffers, model = instance.constraint is None, instance.energy
    is_pair = instance.objective == "makespan,energy"
    return is_pair and has_buffers and model.idle_window == "factory" and len(model.speeds) > 1


def affords_deadlines(run: Run) -> bool:
    """Whether the effort that is left is enough to give each point a deadline of its own."""
    return run.effort.work_left > run.points * _FEWEST_SWEEPS * SWEEP_WORK * run.plan.speeds.size


class Deadlines:
    """It remembers the deadlines that it has tried, and carries the prices over to the next."""

    def __init__(self, run: Run) -> None:
        self._run, self._grid, model = run, new_grid(run.model), run.model
        slopes = np.abs(np.diff(model.rate) / np.diff(model.pace))
        self._usual_price = max(1e-9, float(slopes.mean()) * model.shop.machines)
        self._tried: list[float] = []

    def improve(self, ends: list[Plan]) -> None:
        """Use up the run's effort. The first of ``ends`` is the fastest."""
        with self._run.effort.share(_RESEQUENCING_SHARE):
            self._resequence(ends[0])
        with self._run.effort.share(1):
            self._tune_ends(ends)
            while self._run.effort.work_left and self._run.archive.size[0] > 1:
                self._fill_widest_gap()

    def _resequence(self, fastest: Plan) -> None:
        """Move jobs too, for a few ever later deadlines."""
        run, effort, count = self._run, self._run.effort, _RESEQUENCED_DEADLINES
        run.take(fastest._replace(speeds=np.zeros_like(fastest.speeds)))
        latest = run.timing.values[0]
        run.take(fastest)
        earliest = run.timing.values[0]
        self._grid.price[:] = self._usual_price
        sweep_work = (SWEEP_WORK + 24 * _WITH_JOBS.moves) * run.plan.speeds.size
        for place in range(count if earliest else 0):
            deadline = earliest * (latest / earliest) ** ((place + 0.7) / (count + 0.2))
            sweeps, before = int(effort.work_left / (count - place) / sweep_work), effort.done[0]
            if sweeps < _FEWEST_SWEEPS / 2:
                return
            self._anneal(_WITH_JOBS, deadline, sweeps)
            sweep_work = (effort.done[0] - before) / sweeps
            self._tune(deadline, _USUAL_SWEEPS)

    def _tune_ends(self, ends: list[Plan]) -> None:
        run = self._run
        for plan in ends:
            if run.effort.work_left:
                run.take(plan)
                self._grid.price[:] = 0
                self._tune(_NO_DEADLINE, self._sweeps())
        run.take(ends[0])
        self._grid.price[:] = 3 * self._usual_price
        self._tune(run.timing.values[0], self._sweeps())

    def _fill_widest_gap(self) -> None:
        """Try the middle of the stretch between two tries in which energy falls most."""
        run, archive = self._run, self._run.archive
        makespans, energies = archive.points().T
        marks = np.unique(np.clip([0, *self._tried, _NO_DEADLINE], makespans[0], makespans[-1]))
        gap = int(np.diff(np.log(np.interp(marks, makespans, energies) + 1e-9)).argmin())
        deadline = (marks[gap] + marks[gap + 1]) / 2
        slower = int(np.searchsorted(makespans, deadline))
        faster = max(0, slower - 1)
        used = [np.count_nonzero(archive.plan(rank).length) for rank in (faster, slower)]
        # Where the number of factories changes, only the plan with fewer can be any better.
        run.take(archive.plan(slower if used[0] != used[1] or run.random() < 0.5 else faster))
        low, high = max(0, slower - 3), min(len(makespans) - 1, slower + 2)
        slope = (energies[low] - energies[high]) / (makespans[high] - makespans[low])
        self._grid.price[:] = slope / used[1]
        self._tune(deadline, self._sweeps())

    def _sweeps(self) -> int:
        """How many one deadline gets, so that the effort lasts for all."""
        run = self._run
        deadlines_left = max(10, _DEADLINES_PER_POINT * run.points - len(self._tried))
        work = run.effort.work_left / deadlines_left - _WORK_PER_DEADLINE
        sweeps = work / (SWEEP_WORK * run.plan.speeds.size)
        return int(min(max(sweeps, _FEWEST_SWEEPS), _MOST_SWEEPS))

    def _tune(self, deadline: float, sweeps: int) -> None:
        # A long sequence has far more nearly critical paths, and each sweep changes its span more.
        stretch = max(1.0, self._run.plan.length.max() / _LONG_SEQUENCE)
        softness = np.multiply(_SPEEDS_ONLY.softness, stretch**0.5)
        stiffness = np.divide(_SPEEDS_ONLY.stiffness, stretch**0.5)
        cooling = _SPEEDS_ONLY._replace(softness=tuple(softness), stiffness=tuple(stiffness))
        self._anneal(cooling, deadline, sweeps)
        self._tried.append(deadline)
        self._run.keep()

    def _anneal(self, cooling: Cooling, deadline: float, sweeps: int) -> None:
        run, onward = self._run, np.zeros(self._run.instance.products)
        list_onward_work(run.model, run.plan, onward)
        self._grid.onward[:] = onward[run.instance.product]
        anneal(
            run.model, run.plan, self._grid, cooling, float(deadline), sweeps, run.typical_time,
            self._usual_price, run.rng, run.effort.clock.alarm, run.effort.done,
        )  # fmt: skip
        run.effort.charge()
