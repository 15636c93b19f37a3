"""The thesis's mixed-integer model (chapter 7), stated in Pyomo and solved by HiGHS.

``solve`` makes a first schedule, whose makespan is big-M (``start``), and keeps the numbers small
(``scaling``). ``formulation`` builds the model from the thesis's constraints (``thesis``) and from
optional valid inequalities (``strengthen``), a whole array at a time (``linear``, ``model``).
``attempt`` runs HiGHS on it (``highs``). A large model gets a process of its own, which can be
stopped on time (``child``). ``footprint`` estimates the memory, and ``export`` writes LP and MPS.
"""

from dapfsp.solver import Option, Options, Solver, SolverFunction
from dapfsp.solvers.milp.footprint import memory_needed

DEFAULT_SECONDS = 5.0


def _load(options: Options) -> SolverFunction:
    from dapfsp.solvers.milp.solve import solve
    from dapfsp.solvers.milp.start import heuristic

    if options["warm_start"]:
        spec = heuristic()
        spec.solver.load(spec.options)
    return solve


def _default_limit(*_: object) -> float:
    return DEFAULT_SECONDS


SOLVER = Solver(
    name="milp",
    summary="The thesis's mixed-integer model, solved by HiGHS.",
    load=_load,
    supports=(),
    version="1",
    options=(
        Option("warm_start", bool, False, "Start from the schedule of vnd."),
        Option("strengthen", bool, False, "Add valid inequalities and tighten big-M."),
        Option("threads", int, 1, "Cores for HiGHS.", minimum=1),
        Option("use_every_factory", bool, False, "Leave no factory empty, as in the thesis."),
    ),
    deterministic=True,
    default_limit=_default_limit,
    limit_help=f"{DEFAULT_SECONDS:g} s",
    memory=memory_needed,
)
