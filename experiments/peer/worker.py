"""One CP-SAT run: tables on standard input, settings as the argument, one JSON line out.

The clock starts after the imports, as dapfsp's does, and covers building the model.
"""

import io
import json
import math
import os
import sys
import threading
import time

import numpy as np
from circuit_model import CircuitModel, is_large
from ortools.sat.python import cp_model
from problem import Problem

# On one core the linear relaxation costs more than it gives. The plain search proves soonest, and
# interleaving it with large neighbourhood search finds the better schedules.
PLAIN = "linearization_level:0 use_precedences_in_disjunctive_constraint:false"
INTERLEAVED = (
    f'{PLAIN} interleave_search:true subsolvers:"no_lp" '
    "use_feasibility_jump:false use_feasibility_pump:false"
)
# On large models the full presolve would take the whole limit.
LIGHT_PRESOLVE = "cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1"
GRACE_SECONDS = 0.5


class Run(cp_model.CpSolverSolutionCallback):
    """Keeps the best plan and bound, so that there is an answer whenever time runs out."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem, self.started = problem, time.perf_counter()
        self.best = problem.list_schedule()
        self.trace = [(self.elapsed(), self.best.makespan)]
        self.bound, self.build_seconds, self.lock = 0, None, threading.Lock()

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def solve(self, seed: int, time_limit: float, threads: int, parameters: str) -> None:
        large = is_large(self.problem)
        if threads > 1:
            phases = [("", time_limit)]  # CP-SAT's own portfolio
        elif large:
            phases = [(INTERLEAVED, time_limit)]
        else:
            phases = [(PLAIN, time_limit / 2), (INTERLEAVED, time_limit)]
        common = f"num_workers:{threads} random_seed:{seed} {LIGHT_PRESOLVE * large}"
        for strategy, until in phases:
            if self.bound < self.best.makespan:
                self._search([common, strategy, parameters], until)

    def _search(self, parameters: list[str], until: float) -> None:
        self.circuits = CircuitModel(self.problem, self.best)
        self.build_seconds = self.build_seconds or self.elapsed()
        solver = cp_model.CpSolver()
        for text in parameters:
            if not solver.parameters.merge_text_format(text):
                raise ValueError(f"cannot read the CP-SAT parameters {text!r}")
        solver.parameters.max_time_in_seconds = max(0.0, until - self.elapsed())
        solver.best_bound_callback = self.raise_bound
        status = solver.solve(self.circuits.model, self)
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise RuntimeError(f"{solver.status_name(status)}: {solver.solution_info()}")
        self.raise_bound(solver.best_objective_bound)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, math.ceil(bound - 1e-6))

    def on_solution_callback(self) -> None:
        plan = self.circuits.plan(self.value)
        with self.lock:
            if plan.makespan < self.best.makespan:
                self.best = plan
                self.trace.append((self.elapsed(), plan.makespan))

    def finish(self) -> None:
        """Print the answer and leave at once, even from inside building or presolve."""
        with self.lock:
            answer = {
                "factories": self.best.factories,
                "assembly": self.best.assembly,
                "lower_bound": self.bound,
                "trace": self.trace,
                "details": {"own_seconds": self.elapsed(), "build_seconds": self.build_seconds},
            }
            print(json.dumps(answer), flush=True)
            os._exit(0)


def main() -> None:
    settings = json.loads(sys.argv[1])
    tables = np.load(io.BytesIO(sys.stdin.buffer.read()))
    run = Run(Problem(*(tables[name].astype(np.int64) for name in Problem._fields)))
    watchdog = threading.Timer(settings["time_limit"] + GRACE_SECONDS - run.elapsed(), run.finish)
    watchdog.daemon = True
    watchdog.start()
    run.solve(**settings)
    run.finish()


if __name__ == "__main__":
    main()
