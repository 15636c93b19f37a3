"""Two rules that drop a partial sequence because another one is at least as good."""

from dapfsp.kernels.jit import inline
from dapfsp.kernels.rng import nth
from dapfsp.kernels.shop import Shop
from dapfsp.solvers.exact.feasibility.partial_sequence import SequenceStack, setup_between
from dapfsp.solvers.exact.feasibility.subproblem import BACK, FRONT, Subproblem

_WAYS = 4  # how many neighbouring slots of the hash table may hold a node


@inline
def dominated(shop: Shop, stack: SequenceStack, depth: int) -> bool:
    """Whether an earlier node that failed had the same jobs placed, and was no later anywhere.

    If not, this node is remembered. A row of ``stack.seen`` holds the number of the search, the set
    of placed jobs, the two innermost jobs, and then the times at the front and at the back.
    """
    node, machines = stack.nodes[depth], shop.machines
    front, back = node.inner[FRONT], node.inner[BACK]
    # Without setups it does not matter which jobs are innermost.
    left, right = stack.nodes[front].job * shop.job_step, stack.nodes[back].job * shop.job_step
    first = nth(node.placed, left * shop.jobs + right) & (len(stack.seen) - _WAYS)
    replaced = first + stack.times[front, 0] % _WAYS
    for slot in range(first, first + _WAYS):
        entry = stack.seen[slot]
        if entry[0] != stack.number[0]:
            replaced = slot
        elif entry[1] == node.placed and entry[2] == left and entry[3] == right:
            earlier = later = False
            for machine in range(machines):
                at_front = stack.times[front, machine] - entry[4 + machine]
                at_back = stack.times[back, machine] - entry[4 + machines + machine]
                earlier |= min(at_front, at_back) < 0
                later |= max(at_front, at_back) > 0
            if not earlier:
                return True
            if not later:
                replaced = slot
    entry = stack.seen[replaced]
    entry[0], entry[1], entry[2], entry[3] = stack.number[0], node.placed, left, right
    for machine in range(machines):
        entry[4 + machine] = stack.times[front, machine]
        entry[4 + machines + machine] = stack.times[back, machine]
    return False


@inline
def gains(
    shop: Shop, relaxed: Shop, problem: Subproblem, stack: SequenceStack, factory: int, depth: int,
    detour: int,
) -> bool:  # fmt: skip
    """Whether running the job ``detour`` in between could let some next job start sooner.

    The detour's own times must already be in the stack, at ``depth + 1``.
    """
    node = stack.nodes[depth]
    end, beside = node.end, node.inner[node.end]
    for position in range(node.candidates[end]):
        job = problem.jobs[stack.candidates[depth, end, position]]
        direct = setup_between(shop, factory, end, stack.nodes[beside].job, job)
        onward = setup_between(relaxed, factory, end, detour, job)
        for machine in range(shop.machines):
            delay = stack.times[depth + 1, machine] - stack.times[beside, machine]
            if delay + onward[machine] < direct[machine]:
                return True
    return False
