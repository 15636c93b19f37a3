"""Calls every public toolkit function in the way that the argument names, and prints its name.

It is a script because each way must work as the first thing that a process does with the toolkit.
"""

import sys

import numba
import numpy as np

import dapfsp
from dapfsp import toolkit as tk

# Each call is made in turn, and what it gives is compared with the value worked out by hand.
# `s` starts empty, and `other` is a second solution. Times are those of `INSTANCE`.
CALLS = [
    ("tk.load(s, np.array([0, 1, 2]), np.array([0, 0, 1]), np.array([0, 1]))", 14),
    ("tk.makespan(s)", 14),
    ("tk.factory_makespans(s)", [14, 10]),
    ("tk.sequence(s, 0)", [0, 1]),
    ("tk.product_order(s)", [0, 1]),
    ("tk.record(budget, s)", True),
    ("tk.copy_into(other, s)", None),
    ("tk.remove(s, 1)", [0, 1]),
    ("tk.best_insertion(s, 1)", [1, 0, 11]),
    ("tk.best_insertion(s, 1, 0)", [0, 0, 13]),
    ("tk.insert(s, 1, 1, 0)", None),
    ("tk.best_product_position(s, 1)", [1, 12]),
    ("tk.move_product(s, 1, 0)", None),
    ("tk.makespan(s)", 15),
    ("tk.makespan(other)", 14),
    ("tk.value(other)", 14),
    ("tk.job_ends(other)", [5, 7, 7]),
    ("tk.try_swap(other, 1, 2)", 13),
    ("tk.swap(other, 0, 1)", None),
    ("tk.try_move_block(other, 1, 2, 1, 0)", 14),
    ("tk.move_block(other, 0, 1, 1, 1)", None),
    ("tk.sequence(other, 1)", [2, 0]),
    ("tk.decode(other, np.array([2, 1, 0]))", 13),
    ("tk.decode(other, np.array([2, 1, 0]), np.array([1, 0]))", 14),
    ("tk.evaluate(c, np.array([0, 1, 2]), np.array([0, 0, 1]))", [14, 60]),
    (
        "tk.evaluate(c, np.array([0, 1, 2]), np.array([0, 0, 1]), np.array([0, 1]), fast)",
        [10.5, 120],
    ),
    ("tk.slow_down(c)", [10.5, 116]),
    ("tk.speeds(c)", [[1, 1], [0, 1], [1, 1]]),
    ("tk.offer(archive, c)", True),
    ("0 < tk.time_left(budget) < 3600", True),
]
INSTANCE = dapfsp.Instance([[[3, 2], [1, 2], [4, 3]]] * 2, product=[0, 0, 1], assembly=[4, 3])
FRONT = INSTANCE.replace(objective="makespan,energy", energy={"speeds": [1, 2], "idle_power": 0})

way = sys.argv[1]
decorate = {"python": lambda function: function, "njit": numba.njit}.get(way, tk.compiled)
names = {"tk": tk, "np": np}
body = "".join(f"{call}, " for call, _ in CALLS)
exec(f"def calls(s, other, budget, c, archive, fast): return ({body})", names)
calls = decorate(names["calls"])


@decorate
def outer(s, other, budget, c, archive, fast):
    return calls(s, other, budget, c, archive, fast)


# A `tk.compiled` kernel is called from another one, and then from Python, which compiles no more.
for caller in (outer, calls) if way == "compiled" else (calls,):
    solution, budget = tk.Solution(INSTANCE), tk.Budget(3600)
    archive, fast = tk.Archive(FRONT), np.ones((3, 2), np.int64)
    found = caller(solution, tk.Solution(INSTANCE), budget, tk.Candidate(FRONT), archive, fast)
    for (call, expected), value in zip(CALLS, found, strict=True):
        assert np.asarray(value).tolist() == expected, (call, value)
        print(call.partition("tk.")[2].partition("(")[0])

assert [value for _, value in tk.to_result(solution, budget).trace] == [14]
greedy = tk.to_result(tk.greedy_solution(INSTANCE))
assert greedy.makespan == dapfsp.check(INSTANCE, greedy.schedule).makespan
assert [each.factories for each in tk.to_front(archive).solutions] == [((0, 1), (2,))]
print("Solution Budget compiled to_result greedy_solution Candidate Archive to_front")
