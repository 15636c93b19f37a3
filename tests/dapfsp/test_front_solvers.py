"""What both solvers for fronts must do, against enumeration."""

import pytest

import dapfsp
from tests.fronts import ALL_CONSTRAINTS, LISTS, enumerated_front, tiny_front

ITERATIONS = {"nsga2": 150, "search": 20_000}
each_solver = pytest.mark.parametrize("solver", ITERATIONS)


def points(result):
    return [point.values for point in result.front] if result.front else [(result.value,)]


@each_solver
@pytest.mark.parametrize("constraint", ALL_CONSTRAINTS)
def test_it_finds_the_enumerated_fronts_of_tiny_instances(solver, constraint):
    sizes = []
    for seed, objective in enumerate([*LISTS, "energy", *["makespan,energy"] * 6]):
        most_jobs = 3 if "energy" in objective else 5
        instance = tiny_front(seed, objective, constraint, None, most_jobs, speeds=[1, 1.55])
        expected = enumerated_front(instance)
        iterations = ITERATIONS[solver] * (5 if solver == "search" and len(expected) > 25 else 1)
        result = dapfsp.solve(instance, solver, seed=seed, iterations=iterations)
        assert points(result) == expected, (seed, objective)
        sizes.append(len(expected))
    assert max(sizes) > 5


@each_solver
def test_a_seed_gives_the_same_front_of_at_most_so_many_points(solver):
    instance = dapfsp.generate(12, 3, 2, 3, balance=4, objective="makespan,energy")
    one, same, other = (
        dapfsp.solve(
            instance, solver, seed=seed, iterations=ITERATIONS[solver] // 7, points=7
        ).front
        for seed in (1, 1, 2)
    )
    assert one == same != other and len(one) == 7


@each_solver
@pytest.mark.parametrize("objective", ["makespan,energy", "makespan,flow-time"])
def test_there_is_a_front_however_short_the_limit(solver, objective):
    instance = dapfsp.generate(60, 5, 4, 20, balance=4, objective=objective)
    for limit in (1e-9, 1e-3, 1e-2):
        assert dapfsp.solve(instance, solver, time_limit=limit).front


@each_solver
def test_an_instance_of_zeros_has_one_point(solver):
    zeros = dapfsp.Instance([[[0, 0]] * 3] * 2, objective="makespan,flow-time,energy")
    assert points(dapfsp.solve(zeros, solver, iterations=20)) == [(0, 0, 0)]
