"""The elementary changes of a plan."""

from dapfsp.fronts.plan import Plan
from dapfsp.kernels.jit import inline
from dapfsp.kernels.rng import Stream, below
from dapfsp.kernels.shop import move


@inline
def random_place(plan: Plan, jobs: int, rng: Stream) -> tuple[int, int]:
    """The factory and the position of a random job."""
    factory, position = 0, below(rng, jobs)
    while position >= plan.length[factory]:
        factory, position = factory + 1, position - plan.length[factory]
    return factory, position


@inline
def move_job(plan: Plan, factory: int, position: int, other: int, target: int) -> None:
    """Take a job out, and put it in so that it stands at ``target`` of the ``other`` factory."""
    job = plan.jobs[factory, position]
    plan.length[factory] -= 1
    move(plan.jobs[factory], position, plan.length[factory])
    plan.jobs[other, plan.length[other]] = job
    move(plan.jobs[other], plan.length[other], target)
    plan.length[other] += 1


@inline
def exchange_jobs(plan: Plan, factory: int, position: int, other: int, target: int) -> None:
    job = plan.jobs[factory, position]
    plan.jobs[factory, position], plan.jobs[other, target] = plan.jobs[other, target], job


@inline
def exchange_speeds(plan: Plan, job: int, other: int) -> None:
    for machine in range(plan.speeds.shape[1]):
        speed = plan.speeds[job, machine]
        plan.speeds[job, machine], plan.speeds[other, machine] = plan.speeds[other, machine], speed
