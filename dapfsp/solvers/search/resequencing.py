"""The rounds for an instance with one product, in which each factory's jobs are sequenced anew.

Under no-wait a shortest tour does that. Without setups or a constraint, the two-ended beam does.
"""

from dapfsp.kernels.constraints import NO_WAIT
from dapfsp.kernels.rng import draw
from dapfsp.kernels.shop import Shop
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.shared.tours.assignment import BANNED
from dapfsp.solvers.search.balancing import affords_tabu_search, balance
from dapfsp.solvers.search.cooling import COOL, HOT, between, cool
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.no_wait_tour import shortest_sequence
from dapfsp.solvers.search.two_ended_beam import sequence, work_per_width

# A round runs so many beam searches on each factory. Each draws its own settings from these ranges.
_BEAMS = 4
_BOUND_WEIGHT = 20, 200
_MOST_GROWTH = 0.5
_CALL_WORK = 60_000
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.85  # of a round's work that goes to the beam searches
_LONGEST_TOUR = 1500  # in jobs


def suits_resequencing(shop: Shop) -> bool:
    """Whether one of the two methods can shorten the makespan."""
    if shop.products > 1 or shop.objective:
        return False
    if shop.constraint == NO_WAIT:
        return shop.jobs <= _LONGEST_TOUR * shop.factories and shop.processing.sum() < BANNED // 4
    return not shop.job_step and not shop.constraint


def improve_one_product(local: LocalSearch, work: float, to_limit: bool) -> None:
    """Share ``work`` between annealing, sequencing each factory anew, and balancing the factories.

    Sequencing is the stronger on a line with many jobs for each machine, and gets more work there.
    ``to_limit`` applies to one factory only.
    """
    shop = local.shop
    jobs_per_machine = shop.jobs / shop.factories / shop.machines
    share = min(max((jobs_per_machine - 0.5) / 3, _LEAST_SHARE), _MOST_SHARE)
    if shop.factories == 1:
        tries = 1 if shop.constraint == NO_WAIT else _BEAMS
        for _ in range(tries):
            _resequence(local, local.best, work * share / tries)
        cool(local, local.best, HOT if share < _MOST_SHARE else COOL, work * (1 - share), to_limit)
        return
    # A beam search moves no job to another factory, so it takes turns with the methods that do.
    # These are the shares of the first two, and balancing gets the rest.
    annealing, beams = 1 - 0.9 * share, 0.7 * share
    if affords_tabu_search(local, work / _BEAMS / 2):
        annealing, beams = 0.15, 0.45 * share
    schedule = cool(local, local.best, HOT, annealing * work, False)
    for _ in range(_BEAMS):
        schedule = _resequence(local, schedule, beams * work / _BEAMS)
        schedule = balance(local, schedule, (1 - annealing - beams) * work / _BEAMS, False)


def _resequence(local: LocalSearch, schedule: PartialSchedule, work: float) -> PartialSchedule:
    """Give each factory a shorter sequence of the same jobs, where one is found."""
    shop, rng = local.shop, local.state.rng
    sequences = local.offer_sequences(schedule.sequences, schedule.order).sequences.clone()
    for factory, span in enumerate(local.solution.span - shop.assembly[0]):
        jobs = sequences.jobs[factory, : sequences.length[factory]]
        if len(jobs) < 3 or local.over:
            continue
        if shop.constraint == NO_WAIT:
            budget = int(min(work / shop.factories, local.work_left))
            jobs[:], spent = shortest_sequence(shop, factory, jobs, budget, local.clock.alarm)
            local.charge(_CALL_WORK + spent)
            continue
        cost = work_per_width(len(jobs), shop.machines)
        width = max(1, int(min(work / shop.factories, local.work_left) / cost))
        weight = between(_BOUND_WEIGHT, draw(rng) / 2**62)
        processing = shop.processing[factory * shop.processing_step + jobs]
        growth = _MOST_GROWTH * draw(rng) / 2**62
        transport = shop.rules.transport[factory, jobs] if shop.rules else 0
        settings = width, span, weight, growth, local.clock.alarm
        found, nodes = sequence(processing, transport, *settings)
        local.charge(_CALL_WORK + nodes * cost // len(jobs))
        if found is not None:
            jobs[:] = jobs[found]
    resequenced = local.offer_sequences(sequences, schedule.order)
    # A shortest tour can be worse, since it overlooks the transport of all jobs but the last.
    return resequenced if resequenced.value <= schedule.value else schedule
