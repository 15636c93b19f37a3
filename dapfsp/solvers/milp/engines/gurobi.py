"""Gurobi, through gurobipy."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import gurobipy
import numpy as np
from gurobipy import GRB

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

_FREE_SIZE = 2000


def version() -> str:
    with _empty_model():
        return ".".join(map(str, gurobipy.gurobi.version()))


def solve(problem: Problem, start: Array | None, threads: int, monitor: Monitor) -> int:
    with _empty_model() as model:
        try:
            return _solve(model, problem, start, threads, monitor)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise beyond_free_licence("Gurobi", problem, _FREE_SIZE) from None
            if error.errno == GRB.Error.OUT_OF_MEMORY:
                raise MemoryError("Gurobi ran out of memory") from None
            raise RuntimeError(f"Gurobi failed: {error}") from None


@contextmanager
def _empty_model() -> Iterator[gurobipy.Model]:
    """The licence is held only within the block."""
    with gurobipy.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)  # before the start, which would print a banner
        try:
            environment.start()
        except gurobipy.GurobiError as error:
            raise InputError(f"Gurobi has no valid licence: {error}") from None
        with gurobipy.Model(env=environment) as model:
            yield model


def _solve(
    model: gurobipy.Model, problem: Problem, start: Array | None, threads: int, monitor: Monitor
) -> int:
    kinds = np.where(problem.whole, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(
        len(kinds), lb=problem.lower, ub=problem.upper, obj=problem.costs, vtype=kinds
    )
    model.addMConstr(problem.matrix, x, *problem.one_sided("<=>"))
    if start is not None:
        x.setAttr("Start", start)
    model.update()
    if not (seconds := monitor.begin()):
        return 0
    model.Params.TimeLimit, model.Params.Threads = seconds, threads
    model.Params.MIPGap, model.Params.MIPGapAbs = 0, GAP
    model.Params.IntFeasTol, model.Params.OptimalityTol = INTEGRALITY, OPTIMALITY

    def listen(model: gurobipy.Model, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            monitor.solution(model.cbGetSolution(x))
        elif where == GRB.Callback.MIP:
            monitor.bounds(*map(model.cbGet, (GRB.Callback.MIP_OBJBND, GRB.Callback.MIP_OBJBST)))

    model.optimize(listen)
    if model.Status == GRB.INTERRUPTED:  # Gurobi catches Ctrl-C
        raise KeyboardInterrupt
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):  # the model always has a solution
        raise RuntimeError(f"Gurobi failed with the status {model.Status}")
    if model.SolCount:
        monitor.solution(x.X)
    monitor.bounds(getattr(model, "ObjBound", 0), model.ObjVal if model.SolCount else math.inf)
    return int(model.NodeCount)
