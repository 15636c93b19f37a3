"""The parts of `search`, each against the checker or enumeration."""

import threading
from itertools import permutations

import numpy as np
import pytest

import dapfsp
from dapfsp import Instance, Schedule
from dapfsp import toolkit as tk
from dapfsp.benchmarks.published import records
from dapfsp.kernels.clock import Clock
from dapfsp.shared import prefix_tree
from dapfsp.solvers.search import one_ended_beam, rounds, two_ended_beam, work_per_iteration
from dapfsp.solvers.search.annealing import CoolingStage
from dapfsp.solvers.search.balancing import search_with_tabu
from dapfsp.solvers.search.guide import make_guide
from dapfsp.solvers.search.local_search import LocalSearch
from tests.support import enumerated_optimum, tiny_instance


def started(instance, vectors, seed=0):
    local = LocalSearch(instance, seed, Clock(None))
    local.fill(local.nothing.sequences, np.arange(instance.products))
    if vectors:
        local.use_vectors()
    return local


def checked(instance, partial):
    return dapfsp.check(instance, partial.sequences.schedule(partial.order)).makespan


def scaled(instance, factor):
    tables = ("processing", "setup", "assembly", "assembly_setup")
    return instance.replace(**{name: getattr(instance, name) * factor for name in tables})


@pytest.mark.parametrize("machines", [1, 5, 8, 9, 16, 17, 32, 33, 64, 65])
@pytest.mark.parametrize("vectors", [True, False])
def test_annealing_times_schedules_as_the_checker_does(machines, vectors):
    for seed, setups in enumerate([(0, 0), (1, 50), (0, 255)]):
        instance = dapfsp.generate(14, machines, 1 + seed, 4, seed=seed, setups=setups, balance=3)
        local = started(instance, vectors)
        assert bool(local.narrow.lanes) == (vectors and machines <= 64)
        partial = local.fill(local.nothing.sequences, np.arange(4)[::-1].copy())
        for _ in range(20):
            assert partial.value == checked(instance, partial)
            stage = CoolingStage(30_000, 0, 30.0, 3.0, 20.0, free_order=True)
            partial = local.anneal(partial.sequences, partial.order.copy(), stage)


@pytest.mark.parametrize("machines", [3, 12, 20, 40])
@pytest.mark.parametrize("vectors", [True, False])
def test_a_missing_job_goes_to_its_best_place(machines, vectors):
    instance = dapfsp.generate(12, machines, 1, 3, balance=2)
    local = started(instance, vectors)
    order, whole = local.best.order, local.best.sequences.jobs[0].tolist()
    for job in whole:
        others, sequences = [other for other in whole if other != job], local.best.sequences.clone()
        sequences.jobs[0, :11], sequences.length[0] = others, 11
        places = (Schedule([[*others[:at], job, *others[at:]]], order) for at in range(12))
        best = min(dapfsp.check(instance, schedule).makespan for schedule in places)
        assert local.fill(sequences, order).value == best


def test_makespans_near_the_ceiling_of_16_bits_stay_true():
    base = dapfsp.generate(30, 4, 2, 5, balance=2, setups=(0, 0))
    makespan, used = started(base, False).best.value, set()
    for target in (50_000, 61_000, 62_400, 65_000, 70_000):
        factor = target / makespan
        tables = {
            name: np.ceil(getattr(base, name) * factor) for name in ("processing", "assembly")
        }
        instance = base.replace(**tables)
        local = started(instance, vectors=True)
        used.add(local.narrow.lanes)
        too_hot = CoolingStage(300_000, 0, 9000.0, 9000.0, 100.0, free_order=True)
        partial = local.anneal(local.best.sequences, local.best.order.copy(), too_hot)
        assert partial.value == checked(instance, partial)
    assert used == {0, 8}


def exchanging(constraint, setups, seed):
    """A schedule of two factories, and the table of its exchanges. The jobs fill two vectors."""
    sizes = (66, 3, 2, 9) if seed == 0 else (9, 2 + 4 * seed, 2, 4)
    instance = dapfsp.generate(
        *sizes, seed=seed, setups=setups, balance=5, identical=seed == 1, constraint=constraint,
        transport=(0, 90 if constraint else 0),
    )  # fmt: skip
    local = started(instance, vectors=True)
    search_with_tabu(local, local.best, work=1)
    return instance, local


def span(instance, order, factory, jobs):
    """The latest end of these jobs, each with the assembly work that follows it, by the checker."""
    others = [job for job in range(instance.jobs) if job not in jobs]
    timetable = dapfsp.check(instance, Schedule([jobs, others][:: -1 if factory else 1], order))
    follows, later = {}, 0
    for assembly in reversed(timetable.assemblies):
        follows[assembly.product] = later = later + assembly.end - assembly.start
        later += assembly.setup
    return max(
        o.end + instance.transport[factory, o.job] + follows[instance.product[o.job]]
        for o in timetable.operations
        if o.factory == factory
    )


@pytest.mark.parametrize("constraint", [None, "blocking", "no-wait"])
@pytest.mark.parametrize("setups", [(0, 0), (1, 50)])
def test_the_table_of_exchanges_holds_the_span_at_the_best_position(constraint, setups):
    for seed in range(3):
        instance, local = exchanging(constraint, setups, seed)
        table, order, rng = local._exchanges, local.best.order, np.random.default_rng(seed)
        schedule = local.solution.sequences.schedule(order)
        for factory, jobs in enumerate(schedule.factories):
            for new in [*rng.choice(schedule.factories[1 - factory], 2), instance.jobs - 1]:
                old = new if new in jobs else rng.choice([*jobs, instance.jobs + factory])
                kept = [job for job in jobs if job != old]
                spans = [
                    span(instance, order, factory, [*kept[:at], new, *kept[at:]])
                    for at in range(len(kept) + 1)
                ]
                without = span(instance, order, factory, kept) if kept else 0
                assert table.spans[old, new] == max(min(spans), without)
                assert spans[table.places[old, new]] <= table.spans[old, new]


@pytest.mark.parametrize("constraint", [None, "blocking", "no-wait"])
def test_tabu_search_improves_on_its_start_and_times_schedules_as_the_checker_does(constraint):
    instance, local = exchanging(constraint, (1, 50), seed=0)
    start = local.best
    found = search_with_tabu(local, start, work=2_000_000)
    assert checked(instance, found) == found.value < 0.97 * start.value


@pytest.mark.parametrize("longest_transport", [0, 90])
def test_the_two_ended_beam_beats_a_cutoff_just_above_the_optimum_and_no_other(longest_transport):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        processing = rng.integers(0, 30, (5, 1 + seed % 4))
        transport = rng.integers(0, longest_transport + 1, 5)
        instance = Instance([processing], transport=[transport])

        def makespan(jobs, instance=instance):
            return dapfsp.check(instance, Schedule([list(jobs)], [0])).makespan

        best, alarm = min(map(makespan, permutations(range(5)))), np.zeros(1, np.int64)
        line = processing, transport, 200
        assert two_ended_beam.sequence(*line, best, 50, 0.3, alarm)[0] is None
        found, _ = two_ended_beam.sequence(*line, best + 1, 50, 0.3, alarm)
        assert makespan(found.tolist()) == best


@pytest.mark.parametrize("time_is_up", [False, True])
def test_the_neh_start_is_a_whole_schedule_even_if_the_time_is_up(time_is_up):
    instance = dapfsp.generate(60, 5, 2, 1, setups=(0, 0), constraint="no-idle")
    local = LocalSearch(instance, 0, Clock(None))
    local.clock.alarm[0] = time_is_up
    local.start_with_neh()
    assert checked(instance, local.best) == local.best.value
    assert time_is_up or local.best.value < dapfsp.solve(instance, "greedy").value


def beam_schedule(instance, width):
    local = LocalSearch(instance, 0, Clock(None))
    shop, alarm = local.shop, local.clock.alarm
    times = one_ended_beam.beam_shop(shop, local.unit, alarm)
    guide = make_guide(shop, local.typical_processing, local.unit)
    found, _ = one_ended_beam.construct(shop, times, guide, width, alarm)
    return local.offer_sequences(*found)


def test_the_one_ended_beam_builds_whole_schedules_of_hostile_instances():
    for instance in map(tiny_instance, range(100)):
        partial = beam_schedule(instance, 5)
        assert partial.value == checked(instance, partial) >= enumerated_optimum(instance)


@pytest.mark.parametrize("identical", [True, False])
def test_the_one_ended_beam_alone_beats_vnd_on_a_balanced_instance(identical):
    instance = dapfsp.generate(80, 5, 4, 25, balance=4, identical=identical)
    narrow, wide = (beam_schedule(instance, width).value for width in (1, 200))
    assert wide < 0.97 * min(narrow, dapfsp.solve(instance, "vnd").makespan)


@pytest.mark.parametrize("products", [1, 15])
def test_the_time_unit_changes_no_decision(products):
    instance = dapfsp.generate(45, 4, 2, products, balance=2, setups=(0, 0 if products == 1 else 9))
    minutes, seconds = (dapfsp.solve(scaled(instance, k), iterations=300) for k in (1, 60))
    assert (seconds.schedule, seconds.makespan) == (minutes.schedule, 60 * minutes.makespan)
    assert seconds.trace[-1][1] == seconds.makespan


def test_times_too_large_for_vectors_are_searched_about_as_well():
    instance = dapfsp.generate(60, 5, 3, 20, balance=3)
    fine = scaled(instance, 1000).replace(assembly=instance.assembly * 1000 + 1)
    coarse, exact = (dapfsp.solve(one, iterations=10_000).makespan for one in (instance, fine))
    assert exact < 1.02 * 1000 * coarse


@pytest.mark.parametrize("name", ["ta031", "ta041", "ta091", "ta111"])
def test_search_comes_close_to_taillard_s_optima(name):
    instance = dapfsp.read(f"taillard/{name}")
    published = records()[instance.content_hash].value
    assert published <= dapfsp.solve(instance, iterations=1500).makespan < 1.015 * published


@pytest.mark.parametrize("seed", range(3))
def test_search_meets_the_bound_with_many_products_and_no_setups(seed):
    instance = dapfsp.generate(1000, 10, 6, 400, seed=seed, setups=(0, 0))
    assert (
        dapfsp.solve(instance).makespan == dapfsp.solve(instance, "exact", time_limit=1e6).makespan
    )


def test_the_annealing_gets_the_rounds_once_the_tree_is_full(monkeypatch):
    monkeypatch.setattr(prefix_tree, "_MOST_BYTES", 0)
    instance = dapfsp.generate(60, 5, 4, 20)
    local = LocalSearch(instance, 0, Clock(None), budget=10**12)
    search = rounds.Search(local)
    search.round()
    before = local.work
    search.round()
    assert search.assembly_is_bottleneck and local.work - before > 50 * work_per_iteration(
        instance.size
    )


def test_once_the_time_is_up_a_large_product_is_dealt_out_without_choosing_among_its_jobs():
    instance, clock = dapfsp.generate(600, 3, 4, 1, setups=(0, 0)), Clock(None)
    clock.alarm[0] = 1
    rounds.Search(local := LocalSearch(instance, 0, clock))
    in_turn = tk.Solution(instance)
    tk.decode(in_turn, range(600))
    assert local.result().schedule == tk.to_result(in_turn).schedule


THREADED = [
    {"balance": 3},
    {"balance": 3, "objective": "tardiness"},
    {"balance": 1, "constraint": "blocking"},
    {"balance": 3, "objective": "makespan,flow-time"},
]


@pytest.mark.parametrize("variant", THREADED)
def test_a_seed_and_a_number_of_threads_give_the_same_answer(variant):
    instance = dapfsp.generate(50, 4, 3, 9, **variant)

    def answer(**options):
        result = dapfsp.solve(instance, seed=4, iterations=1500, **options)
        return result.schedule or [point.schedule for point in result.front]

    assert answer(threads=3) == answer(threads=3) != answer(threads=1) == answer()


def test_threads_keep_the_limit_and_leave_one_falling_trace():
    before = threading.active_count()
    result = dapfsp.solve(dapfsp.generate(60, 5, 3, 9, balance=3), time_limit=0.3, threads=4)
    values = [value for _, value in result.trace]
    assert values == sorted(set(values), reverse=True) and values[-1] == result.value
    assert result.seconds < 3 and threading.active_count() <= before + 1  # the cancelled timer


@pytest.mark.parametrize("in_main", [True, False])
def test_a_failure_in_one_thread_ends_the_others(monkeypatch, in_main):
    plain = rounds.Search.round

    def failing(search):
        if (threading.current_thread() is threading.main_thread()) == in_main:
            raise MemoryError
        plain(search)

    monkeypatch.setattr(rounds.Search, "round", failing)
    with pytest.raises(MemoryError):
        dapfsp.solve(dapfsp.generate(60, 5, 3, 9), time_limit=10_000, threads=2)
