"""What `search` does for fronts, against plain calculations and its rivals."""

import numpy as np
import pytest

import dapfsp
from dapfsp.fronts.model import ENERGY, model_of
from dapfsp.fronts.plan import plan_of
from dapfsp.fronts.search.placing import best_target, new_lanes
from dapfsp.kernels.jit import jitted
from experiments.front_quality import coverage, least_energy
from experiments.two_stage import front_of

PLAIN = {"setups": (0, 0), "assembly": False, "identical": True}


def points(instance, solver, **options):
    return np.array([point.values for point in dapfsp.solve(instance, solver, **options).front])


@jitted
def proposed(model, plan, lanes, weights, position):
    return best_target(model, plan, lanes, weights, 0, position)


@pytest.mark.parametrize("jobs", [2, 15, 16, 17, 33])
@pytest.mark.parametrize("objective", ["makespan,flow-time,energy", "tardiness,late-count"])
def test_the_proposed_position_is_the_best_other_one(jobs, objective):
    rng = np.random.default_rng(jobs)
    shop = dapfsp.generate(jobs, 4, 1, 1, **PLAIN, objective=objective)
    shop = shop.replace(weight=rng.integers(4, size=jobs))
    order, speeds = rng.permutation(jobs).tolist(), rng.integers(5, size=(jobs, 4))
    model, weights = model_of(shop), np.zeros(ENERGY + 1)
    weights[model.objectives] = own = [9, 1, 2] if "energy" in objective else [1, 90]
    plan = plan_of(model, dapfsp.Schedule([order], [0]))
    plan.speeds[:], speeds = (speeds, speeds) if "energy" in objective else (0, None)
    for position in {0, jobs // 2, jobs - 1}:
        rest, costs = order[:position] + order[position + 1 :], {}
        for target in set(range(jobs)) - {position}:
            moved = [*rest[:target], order[position], *rest[target:]]
            costs[target] = np.dot(
                own, dapfsp.check(shop, dapfsp.Schedule([moved], [0], speeds)).values
            )
        chosen = proposed(model, plan, new_lanes(model), weights, position)
        assert costs[chosen] == pytest.approx(min(costs.values()), rel=1e-6)


def test_it_needs_less_energy_than_the_linear_program_and_than_one_slow_factory():
    shop = dapfsp.generate(24, 6, 3, 1, **PLAIN)
    best = dapfsp.solve(shop, iterations=20_000).schedule
    alone = dapfsp.Instance(shop.processing[:1])
    frugal = dapfsp.check(alone.replace(objective="energy"), dapfsp.solve(alone).schedule).value
    shop = shop.replace(objective="makespan,energy")
    rival = np.array(
        [dapfsp.check(shop, each).values for each in front_of(shop, best, 8).solutions]
    )
    own = points(shop, "search", iterations=100_000)
    assert own[0, 0] < 1.01 * rival[0, 0] and own[-1, 1] <= frugal
    assert (least_energy(own, rival[1:, 0]) / rival[1:, 1]).mean() < 1


@pytest.mark.parametrize("window", ["factory", "machine"])
def test_it_covers_nsga2_with_setups_transport_and_assembly(window):
    shop = dapfsp.generate(30, 4, 3, 6, balance=3, transport=(1, 40), objective="makespan,energy")
    shop = shop.replace(energy={"idle_window": window, "setup_power": [2, 0, 5, 1]})
    fronts = {"search": points(shop, "search", iterations=50_000), "nsga2": points(shop, "nsga2")}
    (_, ours), (_, theirs) = coverage("", fronts)
    assert ours > 80 and theirs < 10
