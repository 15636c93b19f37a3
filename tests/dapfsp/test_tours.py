import numpy as np
import pytest

from dapfsp import Instance, generate
from dapfsp.kernels.shop import ints, shop_of
from dapfsp.shared.tours import paths


def assembly_only(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 9))
    setup = rng.integers(0, rng.choice([2, 10, 1000]), (count + 1, count))
    if seed % 3 == 0:  # symmetric setups are the hardest for the assignment relaxation
        setup[1:] += setup[1:].T.copy()
    if seed % 10 == 1:
        setup[1:] = 0
    assembly = rng.integers(0, 20, count)
    return Instance(
        np.zeros((1, count, 1)), product=range(count), assembly=assembly, assembly_setup=setup
    )


def shortest_from_each(steps):
    """Held and Karp's recursion: the shortest path through all products, by its first one."""
    count = len(steps[0])
    best = {(1 << p, p): 0 for p in range(count)}
    for chosen in range(1, 1 << count):
        members = [p for p in range(count) if chosen >> p & 1]
        for p in members if len(members) > 1 else ():
            rest = chosen ^ 1 << p
            best[chosen, p] = min(steps[p + 1][q] + best[rest, q] for q in members if q != p)
    return np.array([best[(1 << count) - 1, p] for p in range(count)])


@pytest.mark.parametrize("work", [10**7, 0, 300])
def test_paths_are_bounded_soundly_and_given_enough_work_exactly(monkeypatch, work):
    monkeypatch.setattr(paths, "_WORK_FOR_ONE_PATH", work)
    for seed in range(1000):
        finder = paths.Paths(shop := shop_of(assembly_only(seed)), ints(1))
        ready = np.random.default_rng(seed).integers(0, 15, shop.products)
        first = np.maximum(finder.steps[0], ready + shop.assembly)
        via = first + shortest_from_each(finder.steps.tolist())
        path = finder.first(ready)
        assert sorted(path.order) == list(range(shop.products))
        onward = finder.steps[path.order[:-1] + 1, path.order[1:]].sum()
        assert path.low <= via.min() <= path.length == first[path.order[0]] + onward, seed
        assert (path.low_via <= via[path.order]).all(), seed
        assert path.low == path.length or work < 10**7, seed


def test_a_path_cut_off_once_is_finished_when_it_is_needed():
    for seed in range(500):
        finder = paths.Paths(shop := shop_of(assembly_only(seed)), ints(1))
        others, best = np.arange(1, shop.products), shortest_from_each(finder.steps.tolist())[0]
        assert best - 3 < finder.after(0, others, cutoff=best - 3).low <= best
        assert finder.after(0, others[::-1].copy()).low == best


def test_a_first_assignment_that_is_cut_short_leaves_a_bound_and_a_path():
    for seed in range(300):
        finder = paths.Paths(shop := shop_of(assembly_only(seed)), alarm=ints(1, fill=1))
        via = finder.steps[0] + shortest_from_each(finder.steps.tolist())
        path = finder.first(ints(shop.products))
        assert sorted(path.order) == list(range(shop.products))
        length = finder.steps[np.append(0, path.order[:-1] + 1), path.order].sum()
        assert shop.assembly.sum() <= path.low <= via.min() <= path.length == length, seed
        assert (path.low_via <= via[path.order]).all(), seed


@pytest.mark.parametrize(("least", "most"), [(0, 0), (7, 7), (1, 50)])
def test_a_path_through_many_products_takes_a_few_looks_at_each_setup(least, most):
    count, rng = 1000, np.random.default_rng(0)
    instance = Instance(
        np.zeros((1, count, 1)), product=range(count), assembly=rng.integers(1, 99, count),
        assembly_setup=rng.integers(least, most + 1, (count + 1, count)),
    )  # fmt: skip
    finder = paths.Paths(shop_of(instance), ints(1))
    path = finder.first(ints(count))
    assert path.low == instance.assembly.sum() + least * count
    assert path.length <= path.low + most - least
    assert finder.work < 20 * count**2


def test_paths_through_some_of_fifty_products_are_solved_with_little_work():
    finder = paths.Paths(shop_of(generate(50, 1, 1, 50)), ints(1))
    for last in range(20):
        path = finder.after(last, np.arange(last + 1, 50))
        assert path.low == path.length
    assert finder.work < 10**7
