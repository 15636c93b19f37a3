"""The general method: annealing weighted sums of the objectives, from the archive's points."""

import numpy as np

from dapfsp.fronts.model import ENERGY
from dapfsp.fronts.search.annealing import Walk, new_memory, walk
from dapfsp.fronts.search.run import Run
from dapfsp.instance.energy import Reals

# A few long walks find the good regions, and many short ones fill the front. Each round has its
# number of walks, its share of the time that is left, and a factor for the heat.
_ROUNDS = (3, 0.45, 1.0), (12, 0.5, 0.6), (100, 1.0, 0.4)
_HEAT, _SPEED_HEAT = (0.05, 0.015), (0.02, 0.002)
_SOFTNESS = 0.5  # of a typical operation's time
_SPEED_SHARE, _FAR_SHARE, _PLACING_SHARE = 0.7, 0.3, 0.3
_MOST_LEANING = 5


def mix_speeds(run: Run) -> None:
    """Fill the widest gaps with plans whose first jobs have the speeds of a faster neighbour."""
    if len(run.model.pace) == 1:
        return
    for _ in range(2 * run.points):
        if not run.effort.work_left or run.archive.size[0] < 2:
            return
        energies = run.archive.points()[:, -1]
        gaps = (np.diff(energies) ** 4).cumsum()
        rank = int(np.searchsorted(gaps, run.random() * gaps[-1]))
        faster, slower = run.archive.plan(rank), run.archive.plan(rank + 1)
        run.take(faster if run.random() < 0.5 else slower)
        share = (run.random() + run.random()) / 2
        for jobs, length in zip(run.plan.jobs, run.plan.length, strict=True):
            cut = round(share * length)
            run.plan.speeds[jobs[:cut]] = faster.speeds[jobs[:cut]]
            run.plan.speeds[jobs[cut:length]] = slower.speeds[jobs[cut:length]]
        run.keep()


def anneal_sums(run: Run) -> None:
    """Use up the run's effort."""
    memory, effort, instance = new_memory(run.model), run.effort, run.instance
    longest = 3000 * run.plan.speeds.size * instance.jobs**2  # beyond it, another walk gains more
    is_plain = instance.is_flow_shop and not instance.constraint and not instance.has_setups
    # To try every position takes as long as one random move for each 30 jobs.
    placing_share = min(_PLACING_SHARE, 60 * instance.factories / instance.jobs) * is_plain
    shares = _SPEED_SHARE * (len(run.model.pace) > 1), _FAR_SHARE, placing_share
    for number, (count, share, heat) in enumerate(_ROUNDS):
        with effort.share(share):
            done = 0
            while effort.work_left:
                work = effort.work_left / max(1, count - done)
                place = 1 - (done % count + 0.5) / count
                # The search for one objective cannot minimise energy, so the first walk does.
                place = 0.99 if number == done == 0 and ENERGY in run.model.objectives else place
                rank, weights = _start(run, place, is_spread=number > 0)
                run.take(run.archive.plan(rank))
                all_weights = np.zeros(ENERGY + 1)
                all_weights[run.model.objectives] = weights
                factor = heat * (30 ** run.random() if work > longest else 1)
                heats = [(factor * first, last) for first, last in (_HEAT, _SPEED_HEAT)]
                settings = Walk(
                    all_weights, int(min(work, longest)) + 10_000, heats[0], heats[1],
                    _SOFTNESS * run.typical_time, *shares,
                )  # fmt: skip
                state = run.plan, run.timing, memory, run.archive
                walk(run.model, *state, settings, run.rng, effort.clock.alarm, effort.done)
                run.keep()
                done += 1


def _start(run: Run, place: float, is_spread: bool) -> tuple[int, Reals]:
    """The rank of the point at which a walk starts, and the walk's weights.

    ``place`` goes from 0 at the first objective's end of the front to 1 at the last one's. A walk
    starts at the best point for its weights, unless the walks are to be spread over the front.
    """
    points = run.archive.points()
    spans = np.maximum(np.ptp(points, axis=0), 0.01 * points.max(axis=0)) + 1e-9
    others = -np.log([1 - run.random() for _ in spans[1:]]) + 1e-9
    weights = np.append((1 - place) * others / others.sum(), place) / spans
    if not is_spread:
        return int((points @ weights).argmin()), weights
    if len(spans) != 2 or len(points) <= 8:
        return int(run.random() * len(points)), weights

    along = np.abs(np.diff(points, axis=0) / spans).sum(axis=1).cumsum()
    is_after_gap = run.random() < 0.5
    rank = int(np.searchsorted(along, place * along[-1])) + is_after_gap
    reach = 1 + len(points) // 12
    chord = points[min(len(points) - 1, rank + reach)] - points[max(0, rank - reach)]
    weights = np.abs(chord[::-1]) / spans.prod()
    # At right angles to the front the walk would stay where it is, so it leans into the gap.
    weights[0 if is_after_gap else 1] *= _MOST_LEANING ** run.random()
    return rank, weights
