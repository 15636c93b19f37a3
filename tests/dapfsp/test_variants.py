"""The variants as data of an instance: timing, values, hashes, bounds and refusals."""

import csv
import pickle
import random

import numpy as np
import pytest

import dapfsp
from dapfsp import InputError, Instance, InvalidSchedule, Result, Schedule
from dapfsp.benchmarks.suites import SUITES
from dapfsp.variants import DUE_DATE_OBJECTIVES
from dapfsp.verifier import verify
from tests.support import PUBLIC, needs_public_data
from tests.variants import (
    COMBINATIONS,
    plain_value,
    random_sequences,
    simulate,
    tiny_variant,
    variant_optimum,
)

each_combination = pytest.mark.parametrize(("objective", "constraint"), COMBINATIONS)
PLAIN = Instance([[[3, 2], [4, 1], [1, 5]]] * 2, product=[0, 1, 1], assembly=[5, 4])
SCHEDULE = Schedule([[0, 1], [2]], [0, 1])


@each_combination
def test_the_checker_equals_a_plain_simulation(objective, constraint):
    for seed in range(60):
        instance = tiny_variant(seed, objective, constraint, max_jobs=8)
        sequences, order = random_sequences(instance, random.Random(seed))
        timetable = dapfsp.check(instance, Schedule(sequences, order))
        rows = [row for f, jobs in enumerate(sequences) for row in simulate(instance, f, jobs)]
        assert [each.start for each in timetable.operations] == [at for row in rows for at in row]
        assert timetable.value == plain_value(instance, sequences, order)
        by_makespan = instance.replace(objective="makespan")
        assert timetable.makespan == plain_value(by_makespan, sequences, order)


@each_combination
def test_the_quick_bound_is_never_above_the_optimum_and_often_meets_it(objective, constraint):
    instances = [tiny_variant(seed, objective, constraint, max_jobs=4) for seed in range(60)]
    pairs = [(dapfsp.lower_bound(each), variant_optimum(each)) for each in instances]
    assert all(bound <= best for bound, best in pairs)
    assert sum(0 < bound == best for bound, best in pairs) >= 5


@needs_public_data
def test_the_published_flow_time_schedules_give_their_values():
    with (PUBLIC / "taillard-variants.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["schedule"]]
    assert len(rows) == 120
    for row in rows:
        instance = SUITES["taillard"].build(row["instance"]).replace(objective=row["objective"])
        schedule = Schedule([map(int, row["schedule"].split("-"))], [0])
        assert dapfsp.check(instance, schedule).value == int(row["schedule_value"])


def test_the_hash_covers_what_can_change_the_value_and_nothing_else():
    dated = PLAIN.replace(due=[9, 9], weight=[2, 1], transport=np.zeros((2, 3)), constraint="none")
    assert dated.content_hash == PLAIN.content_hash
    flow = dated.replace(objective="flow-time")
    assert flow == flow.replace(due=None)
    assert PLAIN.replace(objective="flow-time") == flow.replace(weight=[1, 1])
    different = [dated.replace(objective=o, constraint=c) for o, c in COMBINATIONS]
    different += [flow.replace(weight=[1, 2])]
    different += [dated.replace(objective=o, due=[9, 8]) for o in DUE_DATE_OBJECTIVES]
    different += [PLAIN.replace(transport=t) for t in ([[0, 0, 1], None], [None, [0, 0, 1]])]
    assert len(set(different)) == len(different)
    assert [pickle.loads(pickle.dumps(each)) for each in different] == different


@pytest.mark.parametrize("suite", ["taillard", "large-deliveries"])
def test_a_suite_knows_the_hash_of_each_variant_without_building_it(suite):
    suite = SUITES[suite]
    name = next(iter(suite.sizes))
    instance = suite.build(name)
    for objective, constraint in COMBINATIONS:
        if instance.due is None and objective in DUE_DATE_OBJECTIVES:
            continue
        variant = suite.variant.changed(objective, constraint)
        changed = instance.replace(objective=objective, constraint=constraint)
        assert (suite.content_hash(name, variant), variant) == (
            changed.content_hash,
            changed.variant,
        )


def test_factories_that_differ_only_in_transport_are_not_identical():
    assert PLAIN.replace(transport=[[1, 2, 3]] * 2).identical_factories
    assert not PLAIN.replace(transport=[[1, 2, 3], [1, 2, 4]]).identical_factories


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"objective": "flowtime"}, "Did you mean 'flow-time'"),
        ({"constraint": "no_wait"}, "Did you mean 'no-wait'"),
        ({"constraint": ["blocking"]}, "unknown constraint"),
        ({"objective": "tardiness"}, "needs due dates"),
        ({"due": [1, 2, 3]}, "one for each of the 2 products"),
        ({"product": None, "assembly": [0], "due": [1]}, "each of the 3 jobs"),
        ({"due": [1, 2.5]}, "due at product 2 is 2.5"),
        ({"weight": [1, -1]}, "weights are whole numbers"),
        ({"transport": [[1, 2, 3]]}, "transport has shape"),
        ({"objective": "flow-time", "weight": [10**9] * 2, "assembly": [10**9] * 2}, "exceed"),
    ],
)
def test_a_mistake_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        PLAIN.replace(**changes)


def test_claims_bounds_and_traces_refer_to_the_objective():
    instance = PLAIN.replace(objective="flow-time")

    def answer(**claims):
        return dapfsp.solve(instance, lambda instance, **_: Result(SCHEDULE, **claims))

    result = answer(makespan=14, value=24, lower_bound=14)
    assert (result.makespan, result.value, result.status) == (14, 24, "feasible")
    assert result.trace[-1][1] == 24
    assert answer(lower_bound=24).status == "optimal"
    for claims in ({"value": 14}, {"makespan": 24}, {"lower_bound": 25}, {"trace": [(0, 14)]}):
        with pytest.raises(InvalidSchedule):
            answer(**claims)


@pytest.mark.parametrize(
    "changes", [{"objective": "flow-time"}, {"constraint": "no-idle"}, {"transport": [[1] * 3] * 2}]
)
def test_what_knows_only_the_ordinary_problem_refuses_a_variant(changes):
    def mine(instance, *, seed, time_limit):
        return SCHEDULE

    mine.supports = ["blocking"]
    instance = PLAIN.replace(**changes)
    for solver in ("vnd", "exact", mine):
        with pytest.raises(InputError, match=f"does not support {instance.variant.features[0]}"):
            dapfsp.solve(instance, solver)
    with pytest.raises(InputError, match="does not support"):
        verify(instance, SCHEDULE)
    assert dapfsp.solve(PLAIN.replace(constraint="blocking"), mine).schedule == SCHEDULE


def test_generated_transport_and_due_dates_keep_to_their_ranges():
    plain = dapfsp.generate(200, 3, 2, 100)
    loose, tight = (
        dapfsp.generate(200, 3, 2, 100, transport=(5, 9), tardiness_factor=factor, due_range=0.2)
        for factor in (0.1, 0.6)
    )
    assert loose.replace(transport=None) == plain
    assert set(loose.transport.flat) == set(range(5, 10))
    estimate = loose.due.max()
    assert 0.79 * estimate < loose.due.min() < 0.82 * estimate
    assert 0.29 * estimate < tight.due.min() < tight.due.max() < 0.51 * estimate
    assert 0.95 < dapfsp.solve(plain, iterations=300).makespan / estimate < 1.15
    assert len(dapfsp.generate(5, 2, 2, 3, objective="late-count").due) == 3
