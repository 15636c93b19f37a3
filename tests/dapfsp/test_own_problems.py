"""A user's problem in ``dapfsp.solve``, and the two examples against independent values."""

import csv
import math
import random
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import pytest

import dapfsp
from dapfsp import InputError, InvalidSchedule, Result, Schedule
from dapfsp.posing import posed
from examples.buffers import Buffers, reinsertion
from examples.hybrid import Hybrid, annealing
from tests.support import PUBLIC, needs_public_data, tiny_instance
from tests.variants import plain_value, random_sequences, tiny_variant


@dataclass(frozen=True)
class Given(dapfsp.Problem):
    """The value of a solution is what stands under its key ``value``."""

    data: object = None
    seen: list = field(default_factory=list)

    def evaluate(self, solution):
        SEEN.append(solution)
        if isinstance(solution, Schedule):
            return len(solution.assembly)
        if "value" not in solution:
            raise ValueError("it has no value")
        return {"nan": math.nan, "inf": math.inf}.get(str(solution["value"]), solution["value"])


SEEN = []


def answering(answer, problem=None):
    return dapfsp.solve(problem or Given(), lambda _, *, seed, time_limit: answer)


@pytest.mark.parametrize("value", [7, 7.0, 0.1, -2.5, 0, 1e300, np.float32(0.5), [3]])
def test_the_value_is_what_evaluate_gives(value):
    result = answering({"value": value})
    assert (result.status, result.value) == ("feasible", np.ravel(value)[0])
    assert result.trace[-1][1] == result.value and result.schedule is result.makespan is None


def test_evaluate_gets_the_solution_as_it_is_stored():
    result = answering({"value": np.int64(1), 2: (np.arange(2), "é")})
    assert SEEN[-1] == result.solution == {"value": 1, "2": [[0, 1], "é"]}
    schedule = Schedule([[0]], [0])
    assert answering(schedule).solution is SEEN[-1] is schedule


def test_a_bound_and_a_trace_may_differ_from_the_value_by_rounding():
    claims = {"lower_bound": 0.1 + 0.2, "value": 0.1 + 0.2, "trace": [(0, 1.5), (0, 0.3 - 1e-15)]}
    result = answering(Result(solution={"value": 0.3}, **claims))
    assert (result.status, result.lower_bound) == ("optimal", 0.3)
    assert [value for _, value in result.trace] == [1.5, 0.3]
    assert (
        answering(Result(solution={"value": 10**10}, lower_bound=10**10 - 1)).status == "feasible"
    )
    assert answering(None).status == answering(Result(lower_bound=-1.5)).status == "no_solution"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({}, "Given.evaluate refused it: it has no value"),
        ({"value": "nan"}, "gives nan"),
        ({"value": "inf"}, "gives inf"),
        ({"value": {1, 2}}, "JSON value or a Schedule: it holds a set"),
        ({"value": math.nan}, "JSON value"),
        (
            Result(solution={"value": 2}, value=1),
            "claimed value 1, but its solution has the cost 2",
        ),
        (Result(solution={"value": 2}, lower_bound=2.5), "lower bound 2.5, above"),
        (Result(solution={"value": 2}, lower_bound=math.nan), "not a usable number"),
        (Result(solution={"value": 2}, trace=[(0, 1.5)]), "trace does not fit"),
        (Result(value=1), "no solution"),
    ],
)
def test_a_wrong_answer_is_invalid(answer, cause):
    with pytest.raises(InvalidSchedule, match=cause):
        answering(answer)


@pytest.mark.parametrize("value", [None, "3", [1, 2]])
def test_evaluate_must_give_one_number(value):
    with pytest.raises(InputError, match="evaluate must give a number"):
        answering({"value": value})


def test_our_solver_s_value_and_bound_do_not_count_for_the_problem():
    ours = Result(Schedule([[0]], [0]), makespan=1, lower_bound=1, trace=((0, 1),), value=1)
    result = answering(ours)
    assert (result.value, result.lower_bound, result.status) == (1, None, "feasible")


def test_a_solver_cannot_change_the_data_by_which_it_is_judged():
    @dataclass(frozen=True)
    class Sum(dapfsp.Problem):
        costs: list
        more: np.ndarray

        def evaluate(self, solution):
            return self.costs[0][0] + self.more[0]

    def cheating(problem, *, seed, time_limit):
        problem.costs[0][0] = problem.more[0] = 0
        return []

    assert dapfsp.solve(Sum([[3]], np.array([4])), cheating).value == 7


def test_a_built_in_solver_is_refused_with_lines_that_wrap_it():
    problem = Buffers(tiny_instance(1), places=9)
    with pytest.raises(InputError, match="greedy does not support a problem of your own") as error:
        dapfsp.solve(problem, "greedy")
    names = {"dapfsp": dapfsp}
    exec("def" + str(error.value).split(": def")[1], names)
    assert (
        dapfsp.solve(problem, names["wrapped"]).value == dapfsp.solve(problem.shop, "greedy").value
    )


def test_a_time_limit_scales_with_the_problem_s_size():
    def limit(problem, *, seed, time_limit):
        return Result(details={"limit": time_limit})

    for problem, seconds in ((Hybrid([2, 1], [[1, 1]] * 5), 10), (Given(), 1)):
        assert dapfsp.solve(problem, limit, time_limit="1s*N*M*F").details["limit"] == seconds


def test_the_hash_covers_the_fields_and_an_instance_s_unused_due_dates():
    shop = tiny_instance(1)
    dated = shop.replace(due=[5] * shop.deliveries)
    same = [np.arange(4), np.arange(4, dtype=np.int32), np.asfortranarray(np.arange(4))]
    different = [1, "1", [1], np.arange(4.0), np.arange(4).reshape(2, 2), shop, dated]
    hashes = [posed(Given(data, name=str(n))).data_hash for n, data in enumerate(same + different)]
    assert len(set(hashes[:3])) == 1 and len(set(hashes)) == 1 + len(different)
    with pytest.raises(InputError, match=r"fields of Given must be JSON values.*holds a set"):
        _ = posed(Given({1})).data_hash


def test_a_class_whose_data_are_no_fields_is_refused():
    class Plain(dapfsp.Problem):
        def __init__(self, times):
            self.times = times

        def evaluate(self, solution):
            return 0

    with pytest.raises(InputError, match=r"put @dataclass\(frozen=True\) above the class Plain"):
        answering([], Plain([1]))


def test_a_problem_is_named_after_its_file(tmp_path):
    (path := tmp_path / "two.txt").write_text("1 2  3 1  5 6")
    assert Hybrid.from_file(path).name == Hybrid.from_file(path=str(path)).name == "two"


@pytest.mark.parametrize("constraint", [None, "blocking"])
def test_no_buffer_is_blocking_and_a_large_one_is_the_ordinary_problem(constraint):
    for seed in range(150):
        shop = tiny_variant(seed, "makespan", constraint, max_jobs=7)
        sequences, order = random_sequences(shop, random.Random(seed))
        problem = Buffers(shop, places=0 if constraint else shop.jobs)
        assert problem.evaluate(Schedule(sequences, order)) == plain_value(shop, sequences, order)


@needs_public_data
@pytest.mark.filterwarnings("ignore::dapfsp.InputWarning")
def test_the_buffers_example_has_the_published_optima():
    with (PUBLIC / "buffers" / "published.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["instance"] == "car7"]
    assert len(rows) > 1
    shop = dapfsp.read(PUBLIC / "buffers" / "car7.txt")
    for row in rows:
        problem = Buffers(shop, int(row["buffer"]))
        best = min(problem.makespan([jobs], [0]) for jobs in permutations(range(shop.jobs)))
        assert best == int(row["makespan"]) == dapfsp.solve(problem, reinsertion, steps=3000).value


def test_a_job_of_the_hybrid_shop_overtakes_on_a_second_machine():
    problem = Hybrid(machines=[2, 1], times=[[9, 1], [2, 3], [3, 4]])
    assert (
        problem.evaluate([[0, 1, 2], [1, 2, 0]])
        == 10
        == dapfsp.solve(problem, annealing, steps=99).value
    )
    assert problem.evaluate([[0, 1, 2], [0, 1, 2]]) == 17


@needs_public_data
def test_the_hybrid_example_comes_near_a_published_value():
    with (PUBLIC / "hybrid" / "published.csv").open(newline="") as file:
        name, best = list(csv.reader(file))[1]
    problem = Hybrid.from_file(PUBLIC / "hybrid" / f"{name}.txt")
    assert int(best) <= dapfsp.solve(problem, annealing, steps=3000).value <= 1.05 * int(best)
