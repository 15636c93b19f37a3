"""CPLEX, through its package cplex."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import cplex
import numpy as np
from cplex.callbacks import Context
from cplex.exceptions import CplexError, CplexSolverError, error_codes

from dapfsp.errors import InputError
from dapfsp.solvers.milp.engines.monitor import (
    GAP,
    INTEGRALITY,
    OPTIMALITY,
    Monitor,
    beyond_free_licence,
)
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.model import Problem

_FREE_SIZE = 1000


def version() -> str:
    try:
        with _empty_model() as model:
            model.variables.add(types="B")
            model.solve()  # only now does CPLEX look at its licence
            return str(model.get_version())
    except CplexError as error:
        raise InputError(f"CPLEX has no valid licence: {_one_line(error)}") from None


def solve(problem: Problem, start: Array | None, threads: int, monitor: Monitor) -> int:
    try:
        with _empty_model() as model:
            _transfer(model, problem, start)
            seconds = monitor.begin()
            return _solve(model, seconds, threads, monitor) if seconds else 0
    except CplexSolverError as error:
        if error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION:
            raise beyond_free_licence("CPLEX", problem, _FREE_SIZE) from None
        if error.args[2] == error_codes.CPXERR_NO_MEMORY:
            raise MemoryError("CPLEX ran out of memory") from None
        raise RuntimeError(f"CPLEX failed: {_one_line(error)}") from None


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())


@contextmanager
def _empty_model() -> Iterator[cplex.Cplex]:
    with cplex.Cplex() as model:
        model.set_log_stream(None)
        model.set_results_stream(None)
        model.set_warning_stream(None)
        model.set_error_stream(None)
        model.parameters.threads.set(1)
        yield model


def _transfer(model: cplex.Cplex, problem: Problem, start: Array | None) -> None:
    model.variables.add(
        obj=problem.costs.tolist(),
        lb=problem.lower.tolist(),
        ub=np.minimum(problem.upper, cplex.infinity).tolist(),
        types="".join(np.where(problem.whole, "I", "C")),
    )
    senses, sides = problem.one_sided("LEG")
    for rows, terms in problem.batches():
        model.linear_constraints.add(terms, "".join(senses[rows]), sides[rows].tolist())
    if start is not None:
        values = [list(range(len(start))), start.tolist()]
        model.MIP_starts.add(values, model.MIP_starts.effort_level.check_feasibility)


def _solve(model: cplex.Cplex, seconds: float, threads: int, monitor: Monitor) -> int:
    model.parameters.timelimit.set(min(seconds, model.parameters.timelimit.max()))
    model.parameters.threads.set(threads)
    tolerances = model.parameters.mip.tolerances
    tolerances.mipgap.set(0)
    tolerances.absmipgap.set(GAP)
    tolerances.integrality.set(INTEGRALITY)
    model.parameters.simplex.tolerances.optimality.set(OPTIMALITY)
    model.parameters.emphasis.numerical.set(True)
    model.set_callback(_Listener(monitor), Context.id.global_progress)
    model.solve()

    solution, known = model.solution, model.solution.status
    status, found = solution.get_status(), solution.is_primal_feasible()
    if status in (known.MIP_abort_feasible, known.MIP_abort_infeasible):  # CPLEX catches Ctrl-C
        raise KeyboardInterrupt
    if status in (known.mem_limit_feasible, known.mem_limit_infeasible):
        raise MemoryError("CPLEX ran out of memory")
    proven = known.MIP_optimal, known.optimal_tolerance, known.MIP_optimal_infeasible
    if status not in (*proven, known.MIP_time_limit_feasible, known.MIP_time_limit_infeasible):
        raise RuntimeError(f"CPLEX failed with the status {solution.get_status_string()!r}")
    if found:
        monitor.solution(solution.get_values())
    primal = solution.get_objective_value() if found else math.inf
    # After a proof, CPLEX may still show the bound that it had before the last step.
    monitor.bounds(primal if status in proven else solution.MIP.get_best_objective(), primal)
    return int(solution.progress.get_num_nodes_processed())


class _Listener:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._best, self._one_at_a_time = monitor, math.inf, threading.Lock()

    def invoke(self, context: Context) -> None:
        with self._one_at_a_time:
            primal = context.get_double_info(Context.info.best_solution)
            if context.get_int_info(Context.info.feasible) and primal < self._best:
                self._best = primal
                self._monitor.solution(context.get_incumbent())
            self._monitor.bounds(context.get_double_info(Context.info.best_bound), primal)
