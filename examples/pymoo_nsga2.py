"""Runs pymoo's NSGA-II on the toolkit's evaluation. It needs `pip install pymoo`.

    runner bench --suite dpfsp-large --limit 3 --objective makespan,energy --time-limit 2 \
        --solver nsga2 --solver examples/pymoo_nsga2.py:pymoo_nsga2

An individual is a vector of random keys from 0 to 1. Sorting them gives the orders of the jobs and
of the products, and scaling them gives each job's factory and each operation's speed.
"""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem

import dapfsp
from dapfsp import toolkit as tk


class Shop(ElementwiseProblem):
    def __init__(self, instance: dapfsp.Instance) -> None:
        self.instance = instance
        self.candidate, self.archive = tk.Candidate(instance), tk.Archive(instance)
        self.levels = len(instance.energy.speeds) if "energy" in instance.objectives else 1
        self.cuts = np.cumsum([instance.jobs, instance.jobs, instance.products])
        keys = self.cuts[-1] + instance.jobs * instance.machines
        super().__init__(n_var=keys, n_obj=len(instance.objectives), xl=0, xu=1 - 1e-9)

    def _evaluate(self, keys: np.ndarray, out: dict, **_: object) -> None:
        jobs, factories, products, speeds = np.split(keys, self.cuts)
        factory_of = (factories * self.instance.factories).astype(int)
        speeds = (speeds * self.levels).astype(int).reshape(self.instance.jobs, -1)
        tk.evaluate(self.candidate, jobs.argsort(), factory_of, products.argsort(), speeds)
        out["F"] = tk.slow_down(self.candidate)
        tk.offer(self.archive, self.candidate)


def pymoo_nsga2(
    instance: dapfsp.Instance, *, seed: int, time_limit: float | None, population: int = 100
) -> dapfsp.Front:
    """Any other algorithm of pymoo can stand in the place of NSGA2."""
    budget, shop = tk.Budget(time_limit), Shop(instance)
    algorithm = NSGA2(pop_size=population)
    algorithm.setup(shop, termination=("n_gen", 10**9 if time_limit else 50), seed=seed % 2**32)
    algorithm.next()
    while algorithm.has_next() and tk.time_left(budget):
        algorithm.next()
    return tk.to_front(shop.archive)
