from statistics import mean

import pytest

import dapfsp
from dapfsp.benchmarks import published
from tests.support import enumerated_optimum, tiny_instance


def test_it_finds_the_optimum_of_nearly_all_tiny_instances():
    instances = [tiny_instance(seed) for seed in range(40)]
    found = [dapfsp.solve(one, "ig").makespan == enumerated_optimum(one) for one in instances]
    assert sum(found) >= 38


def test_it_comes_close_to_published_optima_and_never_below():
    gaps = []
    for name in ("taillard/ta001", "taillard/ta011", "dpfsp-large/Ta002_2", "dpfsp-large/Ta012_4"):
        instance = dapfsp.read(name)
        record = published.records()[instance.content_hash]
        assert record.proven
        gaps.append(dapfsp.solve(instance, "ig").makespan / record.value - 1)
    assert min(gaps) >= 0
    assert mean(gaps) < 0.005


def test_more_iterations_continue_the_same_search():
    instance = dapfsp.generate(40, 4, 3, 8, balance=3)
    short, long = (dapfsp.solve(instance, "ig", iterations=count) for count in (37, 400))
    assert (short.details["iterations"], long.details["iterations"]) == (37, 400)
    first, second = ([makespan for _, makespan in result.trace] for result in (short, long))
    assert first == second[: len(first)] != second


@pytest.mark.parametrize(
    "option", [{"destruction": 99}, {"temperature": 5}, {"product_rate": 0}, {"seed": 1}]
)
def test_every_option_changes_the_search(option):
    instance = dapfsp.generate(40, 4, 3, 8, balance=3)
    usual, changed = (dapfsp.solve(instance, "ig", iterations=100, **o) for o in ({}, option))
    assert usual.schedule != changed.schedule


def test_a_limit_that_ends_the_start_still_gives_a_schedule():
    instance = dapfsp.generate(3000, 20, 2, 1, setups=(0, 0))
    result = dapfsp.solve(instance, "ig", time_limit=0.005)
    assert (result.status, result.details["iterations"]) == ("feasible", 0)


def test_a_temperature_beyond_any_float_is_refused():
    with pytest.raises(dapfsp.InputError, match="must be a number"):
        dapfsp.solve(dapfsp.generate(4, 2, 2, 2), "ig", temperature=10**400)
