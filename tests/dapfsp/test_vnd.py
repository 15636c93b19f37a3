import pytest

from dapfsp import solve
from dapfsp.instance.generator import generate
from tests.plain_vnd import plain_vnd
from tests.support import tiny_instance


def test_same_schedule_as_the_plain_version_on_hostile_instances():
    for seed in range(400):
        instance = tiny_instance(seed, max_jobs=12)
        assert solve(instance, "vnd", seed=seed).schedule == plain_vnd(instance, seed), seed


@pytest.mark.parametrize("balance", [1, 3, 100])
@pytest.mark.parametrize(
    "options",
    [{}, {"interval": 3, "pool_size": 2}, {"pool_size": 1, "max_improvements": 0, "crossovers": 9}],
)
def test_same_schedule_as_the_plain_version_in_each_regime(balance, options):
    for seed in range(4):
        instance = generate(30, 4, 3, 5 + 2 * seed, seed=seed, identical=seed % 2, balance=balance)
        tuned = solve(instance, "vnd", seed=seed, **options)
        assert tuned.schedule == plain_vnd(instance, seed, **options)


def test_a_time_limit_ends_it_early_with_a_schedule():
    result = solve(generate(60, 5, 3, 20), "vnd", time_limit=0.05, crossovers=10**15)
    assert result.status == "feasible"
