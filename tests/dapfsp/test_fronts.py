"""Several objectives and energy: the instance, the checker, and what a solver may return."""

import json
import pickle
import random
from dataclasses import dataclass

import numpy as np
import pytest

import dapfsp
from dapfsp import Front, InputError, InputWarning, Instance, InvalidSchedule, Result, Schedule
from tests.fronts import (
    ALL_CONSTRAINTS,
    LISTS,
    plain_front,
    plain_values,
    random_schedule,
    tiny_front,
)
from tests.support import PUBLIC, needs_public_data

SHOP = Instance([[[13, 26], [26, 13]]] * 2, objective="makespan,energy")
TOGETHER = Schedule([[0, 1], []], [0])


@needs_public_data
@pytest.mark.parametrize(("window", "energy"), [("machine", 528), ("factory", 557)])
def test_the_checker_gives_the_published_example(window, energy):
    given, plan = (
        json.loads((PUBLIC / "energy" / f"worked-example{part}.json").read_text())
        for part in ("", ".schedule")
    )
    instance = Instance(
        [factory["processing"] for factory in given["factories"]],
        objective=given["objective"],
        energy=given["energy"] | {"idle_window": window},
    )
    assert dapfsp.check(instance, Schedule.from_dict(plan)).values == (60, energy)


@pytest.mark.parametrize("window", ["factory", "machine"])
@pytest.mark.parametrize("constraint", ALL_CONSTRAINTS)
def test_the_checker_equals_a_simulation_in_exact_fractions(constraint, window):
    for seed, objective in enumerate([*LISTS, "energy"] * 3):
        instance = tiny_front(seed, objective, constraint, window)
        schedule = random_schedule(instance, random.Random(seed))
        expected = tuple(map(float, plain_values(instance, schedule)))
        assert dapfsp.check(instance, schedule).values == expected, (seed, objective)


def test_a_timetable_has_real_times():
    times = dapfsp.check(SHOP, Schedule([[0, 1], []], [0], [[1, 1], [1, 4]]))
    assert [(each.start, each.end) for each in times.operations] == [
        *[(0, 10), (10, 30)],
        *[(10, 30), (30, pytest.approx(30 + 13 / 2.1))],
    ]
    assert times.makespan == times.assemblies[0].ready == times.deliveries[1].end == times.values[0]


@pytest.mark.parametrize(("speed", "work", "due"), [(1.55, 31, 20), (4 / 3, 4, 3), (0.7, 7, 10)])
def test_a_job_that_ends_on_its_due_date_is_not_late(speed, work, due):
    shop = Instance(
        [[[work]]], due=[due], objective="late-count,energy", energy={"speeds": [speed]}
    )
    assert dapfsp.check(shop, Schedule([[0]], [0])).values[0] == 0


def test_speeds_with_many_digits_do_not_overflow():
    speeds = [1.1234567891, 2**0.5, 3**0.5, 5**0.5]
    instance = tiny_front(1, "flow-time,energy", None, speeds=speeds)
    schedule = random_schedule(instance, random.Random(0))
    expected = tuple(map(float, plain_values(instance, schedule)))
    assert dapfsp.check(instance, schedule).values == pytest.approx(expected, rel=1e-12)


def test_objectives_are_put_in_their_order():
    for given in ("energy, makespan", ["energy", "makespan"]):
        assert SHOP.replace(objective=given).objectives == ("makespan", "energy")


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        ("makespan,enrgy", "Did you mean 'energy'"),
        ("energy,energy", "named twice"),
        ("makespan,", "unknown objective ''"),
        ("makespan,flow-time,tardiness,energy", "at most 3"),
        ("tardiness,energy", "needs due dates"),
    ],
)
def test_a_bad_list_of_objectives_is_refused(objective, cause):
    with pytest.raises(InputError, match=cause):
        SHOP.replace(objective=objective)


def test_the_model_is_in_the_hash_only_under_energy_and_however_it_is_spelled():
    spelled_out = {"power": [[[4, 6.76, 9.61, 12.25, 17.64]] * 2] * 2, "setup_power": [1, 1]}
    assert SHOP.replace(energy=spelled_out) == SHOP
    others = [{"speeds": [1, 2]}, {"power": 3}, {"idle_power": [1, 2]}, {"setup_power": 2}]
    others += [{"idle_power": [[1], [2]]}, {"idle_window": "machine"}]
    shops = [SHOP.replace(energy=model) for model in others]
    assert len({SHOP, *shops}) == 1 + len(others)
    assert len({shop.replace(objective="makespan,flow-time") for shop in [SHOP, *shops]}) == 1
    assert [pickle.loads(pickle.dumps(shop)) for shop in shops] == shops
    assert [SHOP.replace(energy=shop.energy) for shop in shops] == shops


def test_the_hashes_of_fronts_are_pinned():
    hashes = SHOP.content_hash, SHOP.replace(energy={"idle_power": [1, 2.5]}).content_hash
    assert hashes == ("7d8a2d2122a353a7", "831843a20f376f38")


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ([1, 2], "must be an object"),
        ({"speed": [1]}, "Did you mean 'speeds'"),
        ({"speeds": []}, "1 to 100 numbers"),
        ({"speeds": [2, 1]}, "must rise"),
        ({"speeds": [0, 1]}, "must rise"),
        ({"speeds": ["1", "2"]}, "only numbers"),
        ({"power": [1, 2]}, r"shape \(2,\).*\(2, 2, 5\)"),
        ({"power": [[1], [1, 2]]}, "unequal length"),
        ({"idle_power": -1}, "only numbers from 0"),
        ({"setup_power": float("nan")}, "only numbers from 0"),
        ({"idle_window": "shop"}, "unknown idle_window"),
    ],
)
def test_a_bad_model_is_refused(model, cause):
    with pytest.raises(InputError, match=cause):
        SHOP.replace(energy=model)


@pytest.mark.parametrize(
    ("speeds", "cause"),
    [
        ([[1, 1], [6, 1]], "job 2 has speed number 6 on machine 1"),
        ([[1, 0], [1, 1]], "job 1 has speed number 0 on machine 2"),
        ([[1, 1.3], [1, 1]], "holds 1.3, but must hold each speed's number"),
        ([[1, 1]], r"\(2, 2\) here, and not \(1, 2\)"),
        ([[1, 1], [1]], "unequal length"),
        ([1, 1], r"a table \[job\]\[machine\]"),
        ("fast", r"a table \[job\]\[machine\]"),
    ],
)
def test_a_bad_speed_is_refused(speeds, cause):
    schedule = Schedule.from_dict(TOGETHER.to_dict() | {"speeds": speeds})
    with pytest.raises(InvalidSchedule, match=cause):
        dapfsp.check(SHOP, schedule)


def test_speeds_count_only_under_energy():
    plain = SHOP.replace(objective="makespan")
    assert dapfsp.check(plain, Schedule.from_dict(TOGETHER.to_dict() | {"speeds": "x"})).value == 52
    with pytest.warns(InputWarning, match="speeds are ignored"):
        assert dapfsp.check(plain, Schedule([[0, 1], []], [0], np.ones((2, 2)))).value == 52


def solved(instance, answer):
    return dapfsp.solve(instance, lambda instance, *, seed, time_limit: answer)


@pytest.mark.parametrize("objective", ["makespan,energy", "makespan,flow-time,energy"])
def test_dominated_and_repeated_points_are_dropped(objective):
    instance, rng = tiny_front(4, objective, None, speeds=[1, 1.3, 2]), random.Random(0)
    schedules = [random_schedule(instance, rng) for _ in range(60)] * 2
    expected = plain_front(plain_values(instance, each) for each in schedules)
    result = solved(instance, Front(schedules))
    assert 1 < len(expected) < 60
    assert [point.values for point in result.front] == [tuple(map(float, p)) for p in expected]
    assert all(dapfsp.check(instance, p.schedule).values == p.values for p in result.front)
    assert (result.status, result.value, result.schedule) == ("feasible", None, None)
    printed = json.loads(json.dumps({"front": [point.to_dict() for point in result.front]}))
    assert solved(instance, result).front == solved(instance, printed).front == result.front


@pytest.mark.parametrize(
    "form", [lambda s: s, Schedule.to_dict, Result, lambda s: Front([Result(s)])]
)
def test_one_solution_is_a_front_of_one(form):
    assert solved(SHOP, form(TOGETHER)).front == (((52, 4 * 78 + 26), TOGETHER),)


@pytest.mark.parametrize("answer", [None, Front([]), Result(), {"status": "no_solution"}])
def test_an_empty_front_is_no_solution(answer):
    assert solved(SHOP, answer).status == "no_solution"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Front([TOGETHER, Schedule([[0], []], [0])]), "solution 2 of the front: job 2 is missing"),
        (Front([TOGETHER] * 10_001), "10,001 solutions"),
        ([TOGETHER], r"return dapfsp.Front\(schedules\)"),
        (
            {"front": [TOGETHER.to_dict() | {"values": [52, 300]}]},
            r"claimed the values \[52, 300\]",
        ),
    ],
)
def test_a_bad_front_is_invalid(answer, cause):
    with pytest.raises(InvalidSchedule, match=cause):
        solved(SHOP, answer)


def test_with_one_objective_a_front_stands_for_its_best_solution():
    apart = Schedule([[0], [1]], [0])
    for objective, best, value in ("makespan", apart, 39), ("energy", TOGETHER, 338):
        result = solved(SHOP.replace(objective=objective), Front([TOGETHER, apart]))
        assert (result.schedule, result.value, result.front) == (best, value, None)


@pytest.mark.parametrize("solver", ["greedy", "vnd", "ig", "exact", "milp"])
def test_solvers_for_one_objective_refuse_a_front(solver):
    with pytest.raises(InputError, match=f"{solver} does not support energy or fronts"):
        dapfsp.solve(SHOP, solver)


def test_what_needs_one_objective_says_so(tmp_path):
    for call in (dapfsp.lower_bound, lambda shop: dapfsp.write(shop, tmp_path / "model.lp")):
        with pytest.raises(InputError, match="takes one objective"):
            call(SHOP)


@dataclass(frozen=True)
class Parabolas(dapfsp.Problem):
    objectives = ("left", "right")

    def evaluate(self, x):
        return (x**2, (x - 2) ** 2) if x < 9 else 1


def test_a_users_problem_may_have_several_objectives():
    front = solved(Parabolas(), Front(np.array([3, 2, 0.5, -1, 0, 2]))).front
    assert front == (((0, 4), 0), ((0.25, 2.25), 0.5), ((4, 0), 2))
    with pytest.raises(InputError, match="must give 2 numbers"):
        solved(Parabolas(), 9)
