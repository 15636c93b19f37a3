"""HiGHS, through highspy."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from dapfsp.solvers.milp.engines.monitor import GAP, INTEGRALITY, OPTIMALITY, Monitor
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.model import Problem
from dapfsp.system.signals import ends_within

_ORDINARY_ENDS = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)


def version() -> str:
    return str(highspy.Highs().version())


def solve(problem: Problem, start: Array | None, threads: int, monitor: Monitor) -> int:
    highs = transfer(problem)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start.tolist()
        require(highs.setSolution(solution), "take the warm start")
    if not (seconds := monitor.begin()):
        return 0
    options = {
        "time_limit": seconds,
        "threads": threads,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": GAP,
        "mip_feasibility_tolerance": INTEGRALITY,
        "dual_feasibility_tolerance": OPTIMALITY,
    }
    for name, value in options.items():
        require(highs.setOptionValue(name, value), f"set {name} to {value}")
    highs.cbMipImprovingSolution.subscribe(
        lambda event: monitor.solution(event.data_out.mip_solution)
    )
    highs.cbMipInterrupt.subscribe(
        lambda event: monitor.bounds(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)
    )
    _run_interruptibly(highs)
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        monitor.solution(highs.getSolution().col_value)
        monitor.bounds(info.mip_dual_bound, info.objective_function_value)
    elif info.valid:
        monitor.bounds(info.mip_dual_bound, math.inf)
    return max(0, info.mip_node_count)


def transfer(problem: Problem) -> highspy.Highs:
    """A silent HiGHS that holds ``problem``."""
    matrix, highs = problem.matrix, highspy.Highs()
    highs.silent()
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kRowwise.value,
        highspy.ObjSense.kMinimize.value,
        0.0,
        problem.costs,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        problem.whole.astype(np.int32),
    )
    require(status, "take the model")
    return highs


def _run_interruptibly(highs: highspy.Highs) -> None:
    """Run HiGHS in a second thread, and stop it on Ctrl-C.

    In the main thread, Python would raise ``KeyboardInterrupt`` inside a callback, and HiGHS would
    report that as its own failure.
    """
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            ends_within(run := thread.submit(_run, highs), math.inf)
        finally:
            stop.set()
    run.result()


def _run(highs: highspy.Highs) -> None:
    # HiGHS keeps the thread count of a process's first solve, and refuses any other after it.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    if status not in _ORDINARY_ENDS:  # the model always has a solution
        raise RuntimeError(f"HiGHS failed with the status {highs.modelStatusToString(status)!r}")


def require(status: highspy.HighsStatus, action: str) -> None:
    """HiGHS reports failure by a return value: make it an exception."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS could not {action}")
