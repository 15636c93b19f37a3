import random
from itertools import permutations

import numpy as np
import pytest

import dapfsp
from dapfsp import Instance, Schedule
from dapfsp.benchmarks.suites import SUITES
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.solving import prepare
from dapfsp.posing import posed
from dapfsp.solvers.milp import footprint
from dapfsp.solvers.milp.export import write_model
from dapfsp.solvers.milp.formulation import encode, formulate
from dapfsp.solvers.milp.horizon import horizon
from dapfsp.variants import CONSTRAINTS, OBJECTIVES
from tests.dapfsp.test_milp import assert_feasible, both_models, every_schedule, milp
from tests.dapfsp.test_milp_export import solved
from tests.support import all_sequences
from tests.variants import COMBINATIONS, plain_value, tiny_variant, variant_optimum

pytestmark = pytest.mark.filterwarnings("ignore:.*too large for a MILP engine")
TIMES = ("processing", "setup", "transport", "assembly", "assembly_setup", "due")
every_combination = pytest.mark.parametrize(("objective", "constraint"), COMBINATIONS)


def tiny_variants(objective, constraint, count, max_jobs=4):
    """Each combination gets its own seeds."""
    first = 100 * COMBINATIONS.index((objective, constraint))
    return [tiny_variant(first + seed, objective, constraint, max_jobs) for seed in range(count)]


def assert_proven(instance, **options):
    result = milp(instance, **options)
    assert (result.status, result.value) == ("optimal", variant_optimum(instance)), instance
    return result


def stretched(instance, factor, noise=0):
    """Times of zero stay, and so a flow shop stays one."""
    rng = np.random.default_rng(0)
    tables = {name: getattr(instance, name).astype(int) for name in TIMES}
    return instance.replace(
        **{n: t * factor + (t > 0) * rng.integers(0, noise + 1, t.shape) for n, t in tables.items()}
    )


@both_models
@every_combination
def test_it_proves_the_enumerated_optimum(objective, constraint, strengthen):
    for instance in tiny_variants(objective, constraint, 6):
        assert_proven(instance, strengthen=strengthen)


@both_models
@every_combination
def test_the_model_holds_each_schedule_at_its_value(objective, constraint, strengthen):
    for instance in tiny_variants(objective, constraint, 6):
        timetables = {s: dapfsp.check(instance, s) for s in every_schedule(instance)}
        latest = sorted(t.makespan for t in timetables.values())[len(timetables) // 2]
        model = formulate(instance, latest, strengthen=strengthen, use_every_factory=False)
        kept = [schedule for schedule, t in timetables.items() if t.makespan <= latest]
        points = np.array([encode(model.columns, instance, schedule) for schedule in kept])
        assert (points @ model.costs()).tolist() == [timetables[s].value for s in kept]
        assert_feasible(model, points, instance)


@every_combination
def test_no_schedule_as_good_as_the_known_one_ends_after_the_horizon(objective, constraint):
    for instance in tiny_variants(objective, constraint, 12):
        timetables = {s: dapfsp.check(instance, s) for s in every_schedule(instance)}
        for known in random.Random(0).choices(list(timetables), k=4):
            good = (t for t in timetables.values() if t.value <= timetables[known].value)
            assert max(t.makespan for t in good) <= horizon(instance, known), instance


def test_a_variant_s_warm_start_is_compiled_before_the_clock(monkeypatch):
    instance, prepared = tiny_variant(1, "flow-time", "blocking"), []
    ig = parse_spec("ig")
    function = type(ig.solver.load(ig.options))
    monkeypatch.setattr(function, "prepare_instance", lambda _, given, __: prepared.append(given))
    prepare(parse_spec("milp"), posed(instance), 5)
    assert prepared == []
    prepare(parse_spec("milp[warm_start=true]"), posed(instance), 5)
    assert prepared == [instance]


@every_combination
def test_use_every_factory_finds_the_best_schedule_without_an_empty_one(objective, constraint):
    instances = [i for i in tiny_variants(objective, constraint, 12) if 1 < i.factories <= i.jobs]
    for seed, instance in enumerate(instances[:2]):
        best = min(
            plain_value(instance, sequences, order)
            for sequences in filter(all, all_sequences(instance))
            for order in permutations(range(instance.products))
        )
        result = milp(instance, use_every_factory=True, strengthen=seed % 2 == 1)
        assert (result.value, result.details["restricted_bound"]) == (best, best)
        assert result.lower_bound == (None if best else 0)
    assert instances


@every_combination
def test_a_file_has_the_optimum_in_the_instance_s_units(objective, constraint, tmp_path):
    for seed, instance in enumerate(tiny_variants(objective, constraint, 4)):
        instance = instance.replace(weight=instance.weight * 3)
        path = tmp_path / ("model.lp" if seed < 2 else "model.mps")
        write_model(instance, path, strengthen=seed % 2 == 1)
        assert solved(path).getObjectiveValue() == pytest.approx(variant_optimum(instance), abs=0.1)


@every_combination
def test_huge_times_and_weights_with_common_units_are_proven(objective, constraint):
    for instance in tiny_variants(objective, constraint, 3):
        assert_proven(stretched(instance, 10**6).replace(weight=instance.weight * 10**5))


@every_combination
def test_rounded_times_and_weights_give_a_valid_and_close_bound(objective, constraint):
    for seed, tiny in enumerate(tiny_variants(objective, constraint, 4)):
        instance = stretched(tiny, 10**6, noise=10**5)
        instance = instance.replace(weight=tiny.weight * 10**6 + np.arange(tiny.deliveries))
        optimum, result = variant_optimum(instance), milp(instance, strengthen=seed % 2 == 0)
        one_tiny_unit = int(instance.weight.sum()) * (0 if objective == "late-count" else 10**6)
        assert 0.99 * optimum - one_tiny_unit - 100 <= result.lower_bound <= optimum, instance


@pytest.mark.parametrize(
    ("changes", "rounded"),
    [
        ({"processing": [[[10**8 + 1], [7]]]}, "times to multiples of 1,00"),
        ({"objective": "flow-time", "weight": [1, 10**6 + 1]}, "weights to multiples of 11\\."),
    ],
)
def test_it_warns_when_it_must_round(changes, rounded):
    with pytest.warns(dapfsp.InputWarning, match=rounded):
        milp(Instance([[[5], [7]]]).replace(**changes))


@pytest.mark.parametrize(
    ("constraint", "processing"),
    [
        ("no-wait", [[0, 0, 0, 20], [9, 10, 9, 9], [10, 30, 0, 30]]),
        ("no-idle", [[10, 20, 20, 20], [20, 9, 0, 9], [30, 10, 30, 0]]),
    ],
)
def test_the_bound_holds_where_shorter_times_take_longer(constraint, processing, monkeypatch):
    in_order = 200 * (1 - np.eye(4, 3, dtype=int))
    instance = Instance([processing], setup=[[in_order] * 4], constraint=constraint)
    optimum = variant_optimum(instance)
    assert variant_optimum(instance.replace(processing=instance.processing // 10 * 10)) > optimum
    monkeypatch.setattr("dapfsp.solvers.milp.scaling.MAX_HORIZON", optimum // 10 + 1)
    result = milp(instance)
    assert result.details["time_unit"] == 10 and result.lower_bound <= optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_product_whose_assembly_is_rounded_to_zero_stays_one_delivery(objective):
    processing = [[[10**8 + 1], [2 * 10**8], [3 * 10**8]]] * 2
    instance = Instance(processing, assembly=[1], objective=objective, due=[10**8], weight=[2])
    optimum, result = variant_optimum(instance), milp(instance)
    assert 0.999 * optimum <= result.lower_bound <= optimum == result.value


@pytest.mark.parametrize("weight", [[1, 2, 3], [1, 0, 3]])
@every_combination
def test_a_forbidding_setup_spoils_no_bound_and_hardly_a_proof(objective, constraint, weight):
    setup = [[[[1, 2, 3], [0, 4, 10**9], [10**9, 0, 5], [1, 1, 0]]] * 2]
    instance = Instance([[[3, 9], [4, 1], [5, 2]]], setup=setup, due=[13, 7, 20], weight=weight)
    instance = instance.replace(objective=objective, constraint=constraint)
    free_to_wait = objective == "late-count" or (0 in weight and objective != "makespan")
    if constraint == "no-idle" and free_to_wait:
        assert milp(instance).lower_bound <= variant_optimum(instance)
    else:
        assert_proven(instance)


def test_factories_that_differ_only_in_transport_are_not_swapped():
    instance = Instance([[[1], [1]]] * 2, transport=[[50, 0], [0, 50]])
    result = assert_proven(instance, strengthen=True)
    assert (result.value, result.schedule) == (1, Schedule([[1], [0]], [0]))


def test_the_best_flow_time_may_end_after_the_first_schedule():
    setup = [[[[0, 0], [0, 0], [50, 0]]]]
    instance = Instance([[[10], [1]]], setup=setup, objective="flow-time", weight=[1, 100])
    result = assert_proven(instance)
    assert result.makespan == 61 > dapfsp.check(instance, Schedule([[0, 1]], [0])).makespan


@both_models
@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_the_size_estimate_covers_a_constraint(constraint, strengthen):
    instance = SUITES["small-hetero"].build("N24-P4-F4-M5-1").replace(constraint=constraint)
    model = formulate(instance, 10_000, strengthen=strengthen, use_every_factory=False)
    entries = sum(row_set.A.nnz for row_set in model.row_sets())
    assert 0.9 < footprint.coefficients(instance.size, strengthen, constraint) / entries < 1.6
