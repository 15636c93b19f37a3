"""SCIP, through PySCIPOpt."""

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE
from pyscipopt.scip import Expr, ExprCons, Term

from dapfsp.solvers.milp.engines.monitor import GAP, INTEGRALITY, OPTIMALITY, Monitor
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.model import Problem


def version() -> str:
    model = pyscipopt.Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def solve(problem: Problem, start: Array | None, threads: int, monitor: Monitor) -> int:
    """SCIP searches on one core, whatever ``threads`` is."""
    model = pyscipopt.Model()
    model.hideOutput()
    try:
        x = _transfer(model, problem, start)
        seconds = monitor.begin()
        return _solve(model, x, seconds, monitor) if seconds else 0
    finally:
        model.free()  # the model and its listener refer to each other


def _transfer(
    model: pyscipopt.Model, problem: Problem, start: Array | None
) -> list[pyscipopt.Variable]:
    columns = (a.tolist() for a in (problem.whole, problem.lower, problem.upper, problem.costs))
    x = [
        model.addVar(vtype="I" if whole else "C", lb=lower, ub=upper, obj=cost)
        for whole, lower, upper, cost in zip(*columns, strict=True)
    ]
    term = [Term(variable) for variable in x]
    for rows, terms in problem.batches():
        sides = problem.row_lower[rows].tolist(), problem.row_upper[rows].tolist()
        for (indices, factors), lower, upper in zip(terms, *sides, strict=True):
            body = Expr(dict(zip(map(term.__getitem__, indices), factors, strict=True)))
            model.addCons(ExprCons(body, lower, upper))
    if start is not None:
        solution = model.createSol()
        for variable, value in zip(x, start.tolist(), strict=True):
            solution[variable] = value
        model.addSol(solution)
    return x


def _solve(
    model: pyscipopt.Model, x: list[pyscipopt.Variable], seconds: float, monitor: Monitor
) -> int:
    def tell_solution(*_: object) -> None:
        best = model.getBestSol()
        monitor.solution([model.getSolVal(best, variable) for variable in x])

    def tell_bounds(*_: object) -> None:
        monitor.bounds(model.getDualbound(), model.getPrimalbound())

    limits = {"time": min(seconds, model.infinity()), "gap": 0.0, "absgap": GAP}
    model.setParams({f"limits/{name}": value for name, value in limits.items()})
    model.setParams({"numerics/feastol": INTEGRALITY, "numerics/dualfeastol": OPTIMALITY})
    model.attachEventHandlerCallback(tell_solution, [SCIP_EVENTTYPE.BESTSOLFOUND])
    # Not DUALBOUNDIMPROVED: that also comes when SCIP throws its tree away, with a false bound.
    progress = [SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODESOLVED]
    model.attachEventHandlerCallback(tell_bounds, progress)
    model.optimize()
    status = model.getStatus()
    if status == "userinterrupt":  # SCIP catches Ctrl-C
        raise KeyboardInterrupt
    if status == "memlimit":
        raise MemoryError("SCIP ran out of memory")
    if status not in ("optimal", "gaplimit", "timelimit"):  # the model always has a solution
        raise RuntimeError(f"SCIP failed with the status {status!r}")
    if model.getNSols():
        tell_solution()
    tell_bounds()
    return int(model.getNTotalNodes())
