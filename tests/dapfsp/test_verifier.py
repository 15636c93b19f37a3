"""The second prover against enumeration, and within its limits."""

import math
import random
import signal
import threading
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest

import dapfsp
from dapfsp import Instance, Schedule
from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import SUITES
from dapfsp.verifier import paths, prefixes, sequencing, verify
from dapfsp.verifier.completion import complete
from tests.support import CASE_OPTIMA, CASES, all_sequences, enumerated_optimum, tiny_instance

NEVER = np.zeros(1, dtype=np.bool_)


class UnaidedProof(prefixes.Proof):
    """Never guesses a shorter schedule, which would hide a prefix that was closed wrongly."""

    def closes(self, prefix):
        self.whole = len(prefix) == self.instance.products
        return super().closes(prefix)

    def finds_shorter(self, sequences, order):
        return self.whole and super().finds_shorter(sequences, order)


def detour_instance(seed):
    """Short jobs, and setups that are nearly free or very long: detours often pay."""
    rng = np.random.default_rng(seed)
    jobs, machines, factories = 4, rng.integers(1, 3), rng.integers(1, 3)
    products = rng.integers(2, 5)
    return Instance(
        rng.integers(0, 4, (factories, jobs, machines)),
        setup=rng.choice([0, 1, 40, 50], (factories, 1, jobs + 1, jobs)).repeat(machines, axis=1),
        product=rng.permutation(np.arange(jobs) % products),
        assembly=rng.choice([0, 5, 70], products),
        assembly_setup=rng.integers(0, 30, (products + 1, products)),
        name=f"detour-{seed}",
    )


@cache
def hostile():
    instances = [
        *(tiny_instance(seed, max_jobs=4) for seed in range(1400)),
        *(tiny_instance(seed) for seed in range(1400, 1500)),
        *map(detour_instance, range(500)),
    ]
    return [(instance, enumerated_optimum(instance)) for instance in instances]


def in_turn(instance):
    jobs = range(instance.jobs)
    sequences = [jobs[f :: instance.factories] for f in range(instance.factories)]
    return Schedule(sequences, range(instance.products))


def hard_case():
    """An instance in which production matters throughout, and its best known schedule."""
    record = next(r for r in best_known.records().values() if r.suite == "large-balanced")
    return record.build(), record.schedule


def test_it_proves_every_optimum_and_refutes_one_above_it():
    for instance, optimum in hostile():
        assert UnaidedProof(instance, optimum - 1, NEVER).closes(()), instance.name
        above = UnaidedProof(instance, optimum, NEVER)
        assert not above.closes(()), instance.name
        assert dapfsp.check(instance, above.shorter).makespan == optimum, instance.name


def without_detours(self, setup, deadline, detours, real=sequencing.FactoryTimes._enumerate):
    return real(self, setup, deadline, ())


@pytest.mark.parametrize(
    "fault",
    [
        (sequencing.FactoryTimes, "_enumerate", without_detours),
        (sequencing, "shorten", lambda *_: None),
    ],
    ids=["no detours", "no shortcuts"],
)
def test_those_instances_expose_a_prover_that_ignores_detours(fault, monkeypatch):
    monkeypatch.setattr(*fault)
    assert any(UnaidedProof(one, optimum, NEVER).closes(()) for one, optimum in hostile()[-500:])


def test_real_schedules_are_confirmed_only_if_they_are_optimal():
    verdicts = []
    for seed, (instance, optimum) in enumerate(hostile()[::8]):
        rng = random.Random(seed)
        order = rng.sample(range(instance.products), instance.products)
        schedule = Schedule(rng.choice(list(all_sequences(instance))), order)
        while (found := verify(instance, schedule)).verdict == "refuted":
            schedule = found.shorter
            assert dapfsp.check(instance, schedule).makespan < found.makespan
            verdicts.append(found.verdict)
        assert found == ("confirmed", optimum, None, None), instance.name
    assert len(verdicts) > 100


@pytest.mark.parametrize("name", CASE_OPTIMA)
def test_refutations_lead_to_the_known_optima(name):
    instance = dapfsp.read(CASES / name)
    found = verify(instance, in_turn(instance))
    while found.shorter:
        found = verify(instance, found.shorter)
    assert found[:2] == ("confirmed", CASE_OPTIMA[name])


def test_the_largest_times_are_exact():
    for instance, optimum in hostile()[-30:]:
        factor = 10**9 // 70
        tables = ("processing", "setup", "assembly", "assembly_setup")
        scaled = instance.replace(**{name: getattr(instance, name) * factor for name in tables})
        assert UnaidedProof(scaled, optimum * factor - 1, NEVER).closes(())
        assert not UnaidedProof(scaled, optimum * factor, NEVER).closes(())


@pytest.mark.parametrize(("module", "cap"), [(prefixes, "MAX_REQUIRED"), (paths, "MAX_BRANCHINGS")])
def test_a_search_that_is_cut_short_proves_nothing_false(module, cap, monkeypatch):
    monkeypatch.setattr(module, cap, 1)
    for instance, optimum in hostile()[::10]:
        assert not UnaidedProof(instance, optimum, NEVER).closes(()), instance.name


def test_a_stop_at_any_moment_proves_nothing_false(monkeypatch):
    stop, calls_left = np.zeros(1, dtype=np.bool_), [0]

    def stopping(function):
        def counted(*arguments):
            calls_left[0] -= 1
            stop[0] = calls_left[0] < 0
            return function(*arguments)

        return counted

    for module, name in [(sequencing, "shorten"), (sequencing, "extends"), (paths, "cycles_of")]:
        monkeypatch.setattr(module, name, stopping(getattr(module, name)))
    for seed, (instance, optimum) in enumerate(hostile()[-300:]):
        stop[0], calls_left[0] = False, seed % 40
        assert not UnaidedProof(instance, optimum, stop).closes(()), instance.name


def test_the_path_bounds_rise_to_the_shortest_path():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        setup = rng.integers(0, rng.choice([2, 50]), (8, 7))
        if seed % 2:  # symmetric setups make many short cycles, and so much branching
            setup[1:] = np.minimum(setup[1:], setup[1:].T)
        instance = Instance([[[1]] * 7], product=range(7), assembly=[0] * 7, assembly_setup=setup)
        prefix, others, times = (3,), [0, 1, 2, 4, 5, 6], setup.tolist()
        lengths = {
            order: sum(times[one + 1][other] for one, other in pairwise(prefix + order))
            for order in permutations(others)
        }
        bounds, orders = zip(*paths.rising_bounds(instance, prefix, others, NEVER), strict=True)
        assert max(bounds) == bounds[-1] == lengths[tuple(orders[-1])] == min(lengths.values())


def test_completion_keeps_a_detour_in_one_factory_only():
    instance = Instance([[[5], [1], [5], [9]]] * 2)
    assert complete(instance, [[1, 0], [1, 2]], [0]) == Schedule([[0, 3], [1, 2]], [0])


@pytest.mark.parametrize("suite", ["small-homo", "small-hetero", "large-homo", "large-hetero"])
def test_a_sample_of_the_marked_entries_is_confirmed(suite):
    marked = [r for r in best_known.records().values() if r.suite == suite and r.verified]
    for record in marked[:: len(marked) // (4 if "large" in suite else 12)]:
        found = verify(SUITES[suite].build(record.instance), record.schedule, 300)
        assert found[:2] == ("confirmed", record.value), record.instance


def test_a_large_schedule_just_above_the_optimum_is_refuted():
    record = next(r for r in best_known.records().values() if r.suite == "large-hetero")
    instance = record.build()
    *head, one, other = record.schedule.assembly
    found = verify(instance, Schedule(record.schedule.factories, [*head, other, one]))
    assert record.value <= dapfsp.check(instance, found.shorter).makespan < found.makespan


def test_the_time_limit_gives_unknown_and_leaves_nothing_running():
    threads = threading.active_count()
    found = verify(*hard_case(), time_limit=0.2)
    assert (found.verdict, found.reason) == ("unknown", "the time limit was reached")
    assert threading.active_count() == threads


def test_ctrl_c_ends_a_proof_without_a_time_limit(monkeypatch):
    real = prefixes.meet_deadlines

    def interrupted(factories, deadline, stop):
        if not deadline:  # the empty prefix, which comes once
            signal.raise_signal(signal.SIGINT)
        return real(factories, deadline, stop)

    monkeypatch.setattr(prefixes, "meet_deadlines", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with pytest.raises(KeyboardInterrupt):
        verify(*hard_case(), time_limit=math.inf)
    signal.signal(signal.SIGINT, before)


def test_instances_beyond_its_size_are_unknown():
    many = Instance(np.ones((2, 1001, 1)))
    assert verify(many, in_turn(many)) == ("unknown", 501, None, "the instance is too large")
    long = Instance(np.ones((1, 101, 1)))
    assert verify(long, in_turn(long)).reason == "the proof needs too many jobs at once"
