"""The descent's two sampled neighbourhoods: shuffles by position, and by product.

The samples take the positions, or the products, in turn. A sample depends only on the choice's
``salt`` and on its own number, so the best one is made again at the end and need not be stored.
"""

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.rng import nth, shuffle
from dapfsp.kernels.shop import NONE, Ints, Shop, append, copy, jobs_of
from dapfsp.kernels.solution import Timeline
from dapfsp.solvers.vnd.moves import Choice, offer, span_replacing


@helper
def _shuffled_position(solution: Timeline, position: int, seed: int, jobs: Ints) -> None:
    count = 0
    for factory in range(len(solution.span)):
        if position < solution.sequences.length[factory]:
            jobs[count] = solution.sequences.jobs[factory, position]
            count += 1
    shuffle(jobs, count, seed)


@kernel
def shuffle_position(
    shop: Shop, solution: Timeline, choice: Choice, scratch: Ints, alarm: Alarm
) -> bool:
    """Make the best of N * F shuffles of the jobs that hold one position, if that improves."""
    jobs, length = scratch[1], solution.sequences.length
    longest = 0
    for count in length:
        longest = max(longest, count)
    for sample in range(shop.jobs * shop.factories):
        if ringing(alarm):
            break
        position, span, taken = sample % longest, solution.assembly_load[0], 0
        _shuffled_position(solution, position, nth(choice.salt, 2 * sample), jobs)
        for factory in range(shop.factories):
            limit = choice.best[0]
            if position >= length[factory]:
                span = max(span, solution.span[factory])
            elif span <= limit:
                span = max(
                    span, span_replacing(shop, solution, factory, position, jobs[taken], limit)
                )
                taken += 1
        offer(choice, span, 2 * sample + 1, (sample, position, sample, sample))
    sample, position, taken = choice.where[0], choice.where[1], 0
    if sample >= 0:
        _shuffled_position(solution, position, nth(choice.salt, 2 * sample), jobs)
        for factory in range(shop.factories):
            if position < length[factory]:
                solution.sequences.jobs[factory, position] = jobs[taken]
                taken += 1
    return sample >= 0


@helper
def _shuffled_product(shop: Shop, sample: int, salt: int, jobs: Ints) -> int:
    product = sample % shop.products
    members = jobs_of(shop, product)
    copy(members, jobs, len(members))
    shuffle(jobs, len(members), nth(salt, 2 * sample))
    return product


@kernel
def shuffle_product(
    shop: Shop, solution: Timeline, choice: Choice, scratch: Ints, alarm: Alarm
) -> bool:
    """Make the best of N shuffles of one product's jobs over their positions, if that improves."""
    jobs, front = scratch[1], scratch[0, : shop.machines]
    for sample in range(shop.jobs):
        if ringing(alarm):
            break
        product = _shuffled_product(shop, sample, choice.salt, jobs)
        span, taken = solution.assembly_load[0], 0
        for factory in range(shop.factories):
            previous, changed = NONE, False
            for position in range(solution.sequences.length[factory]):
                job = solution.sequences.jobs[factory, position]
                if span > choice.best[0]:
                    break
                if shop.product[job] == product:
                    if not changed:
                        copy(solution.head[previous], front, shop.machines)
                    job, taken, changed = jobs[taken], taken + 1, True
                if changed:
                    end = append(shop, factory, previous, job, front, front)
                    span = max(span, end + solution.assembly_left[job])
                else:
                    span = max(span, solution.span_until[job])
                previous = job
        offer(choice, span, 2 * sample + 1, (sample, sample, sample, sample))
    if choice.where[0] < 0:
        return False
    product, taken = _shuffled_product(shop, choice.where[0], choice.salt, jobs), 0
    for factory in range(shop.factories):
        for position in range(solution.sequences.length[factory]):
            if shop.product[solution.sequences.jobs[factory, position]] == product:
                solution.sequences.jobs[factory, position] = jobs[taken]
                taken += 1
    return True
