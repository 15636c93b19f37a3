"""The toolkit's evaluation, slowing pass and archive, against exact fractions and plain lists."""

import random

import numpy as np
import pytest

import dapfsp
from dapfsp import Instance, Schedule
from dapfsp import toolkit as tk
from tests.fronts import (
    ALL_CONSTRAINTS,
    LISTS,
    plain_front,
    plain_values,
    random_schedule,
    tiny_front,
)

each_constraint = pytest.mark.parametrize("constraint", ALL_CONSTRAINTS)
each_window = pytest.mark.parametrize("window", ["factory", "machine"])
WITH_ENERGY = [names for names in [*LISTS, "energy"] if "energy" in names]


def evaluated(candidate, schedule):
    placed = {job: f for f, jobs in enumerate(schedule.factories) for job in jobs}
    factory_of = [placed[job] for job in sorted(placed)]
    return tk.evaluate(candidate, list(placed), factory_of, schedule.assembly, schedule.speeds)


def close(values):
    return pytest.approx([float(value) for value in values], rel=1e-10, abs=1e-9)


@each_window
@each_constraint
def test_the_values_equal_a_simulation_in_exact_fractions(constraint, window):
    for seed, objective in enumerate([*LISTS, "energy", "makespan", "late-count"] * 3):
        instance, rng = tiny_front(seed, objective, constraint, window, 7), random.Random(seed)
        candidate = tk.Candidate(instance)
        for schedule in (random_schedule(instance, rng) for _ in range(2)):
            assert evaluated(candidate, schedule) == close(plain_values(instance, schedule)), seed


def test_by_default_products_are_assembled_when_ready_and_the_speed_is_the_first():
    shop = Instance([[[4], [1]]], product=[0, 1], assembly=[1, 5], objective="makespan,energy")
    assert tk.evaluate(tk.Candidate(shop), [1, 0], [0, 0]).tolist() == [7, 20]


@each_window
@each_constraint
def test_slowing_makes_no_objective_worse(constraint, window):
    saved = 0
    for seed, objective in enumerate(WITH_ENERGY * 12):
        instance = tiny_front(seed, objective, constraint, window, 7)
        candidate, schedule = tk.Candidate(instance), random_schedule(instance, random.Random(seed))
        evaluated(candidate, schedule)
        values = tk.slow_down(candidate)
        slowed = Schedule(schedule.factories, schedule.assembly, tk.speeds(candidate))
        before, after = (plain_values(instance, each) for each in (schedule, slowed))
        assert values == close(after)
        assert all(new <= old for new, old in zip(after, before, strict=True)), seed
        saved += after[-1] < before[-1]
    assert saved > 10


@each_constraint
def test_after_slowing_no_single_operation_can_be_slowed_for_nothing(constraint):
    for seed in range(3):
        instance = dapfsp.generate(8, 4, 2, 3, seed=seed, balance=3, constraint=constraint)
        instance = instance.replace(objective="makespan,energy")
        candidate, schedule = tk.Candidate(instance), random_schedule(instance, random.Random(seed))
        evaluated(candidate, schedule)
        for _ in range(1 if constraint in (None, "blocking") else 9):  # a moved line frees others
            tk.slow_down(candidate)

        def ends(speeds, instance=instance, schedule=schedule):
            times = dapfsp.check(instance, Schedule(schedule.factories, schedule.assembly, speeds))
            by_factory = {each.factory: each.end for each in times.operations}
            return np.array([times.makespan, *by_factory.values()])

        speeds, before = tk.speeds(candidate), ends(schedule.speeds)
        for operation in np.argwhere(speeds > 0):
            slower = speeds.copy()
            slower[tuple(operation)] -= 1
            assert (ends(slower) > np.minimum(before, ends(speeds))).any()


def offered(objective, points):
    instance = dapfsp.generate(6, 3, 2, 2, balance=9, objective=objective)
    candidate, archive, rng = tk.Candidate(instance), tk.Archive(instance, points), random.Random(0)
    seen = []
    for schedule in [random_schedule(instance, rng) for _ in range(1500)] * 2:
        evaluated(candidate, schedule)
        tk.offer(archive, candidate)
        seen.append(dapfsp.check(instance, schedule).values)
    return [dapfsp.check(instance, s).values for s in tk.to_front(archive).solutions], seen


@pytest.mark.parametrize("objective", ["energy", "makespan,energy", "makespan,flow-time,energy"])
def test_an_archive_with_room_holds_exactly_the_non_dominated_points(objective):
    kept, seen = offered(objective, 500)
    assert sorted(kept) == plain_front(seen)


@pytest.mark.parametrize("objective", ["makespan,energy", "makespan,flow-time,energy"])
def test_a_full_archive_keeps_the_best_in_each_objective(objective):
    kept, seen = offered(objective, 4)
    assert len(plain_front(seen)) > 4 >= len(kept) == len(plain_front(kept))
    assert np.min(kept, axis=0).tolist() == np.min(seen, axis=0).tolist()


SHOP = Instance([[[3, 2], [1, 2]]] * 2, objective="makespan,energy")


@pytest.mark.parametrize(
    ("encoding", "error"),
    [
        (([0], [0, 0]), ValueError),
        (([0, 0], [0, 0]), ValueError),
        (([0, 2], [0, 0]), IndexError),
        (([0, 1], [0]), ValueError),
        (([0, 1], [0, -1]), IndexError),
        (([0, 1], [0, 0], [0, 0]), ValueError),
        (([0, 1], [0, 0], [1]), IndexError),
        (([0, 1], [0, 0], None, [[0, 0]]), ValueError),
        (([0, 1], [0, 0], None, [[0, 0], [0, 5]]), IndexError),
        (([0, 1], [0, 0], None, [[0, 0], [0, 256]]), IndexError),
        (([0, 1], [0, 0], None, [[0, 0], [-1, 0]]), IndexError),
        (([0, 1], [0, 0], None, [[1, 1.3], [1, 1]]), TypeError),
    ],
)
def test_a_bad_encoding_is_refused_and_changes_nothing(encoding, error):
    candidate = tk.Candidate(SHOP)
    before = tk.evaluate(candidate, [1, 0], [0, 1])
    with pytest.raises(error):
        tk.evaluate(candidate, *encoding)
    assert tk.slow_down(candidate).tolist() == before.tolist()


def test_an_empty_or_a_foreign_candidate_is_refused():
    candidate = tk.Candidate(SHOP)
    with pytest.raises(ValueError, match="call evaluate first"):
        tk.offer(tk.Archive(SHOP), candidate)
    tk.evaluate(candidate, [1, 0], [0, 1])
    with pytest.raises(ValueError, match="different instances"):
        tk.offer(tk.Archive(SHOP.replace(objective="energy")), candidate)
    with pytest.raises(dapfsp.InputError, match="takes one objective"):
        tk.Solution(SHOP)
