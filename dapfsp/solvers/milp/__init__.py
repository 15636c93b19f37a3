"""The thesis's mixed-integer model (chapter 7), stated in Pyomo and solved by an engine.

A run (solve.py) takes these steps:

1. It makes a first schedule (start.py), derives big-M from it (horizon.py), and keeps the numbers
   small (scaling.py).
2. It builds the model (formulation.py) from the thesis's constraints (thesis.py), those of the
   variant (variants.py) and optional valid inequalities (strengthen.py). Each line there states a
   whole array of rows (linear.py, model.py).
3. It gives the model to one of the engines (attempt.py, engines/). A large model gets a process of
   its own, which can be stopped on time (child.py).

footprint.py estimates the memory, and export.py writes LP and MPS files.
"""

from functools import partial

from dapfsp.solvers.description import Option, Options, Solver, SolverFunction
from dapfsp.solvers.milp import engines
from dapfsp.solvers.milp.footprint import memory_needed

DEFAULT_SECONDS = 5.0


def _require_engine(options: Options) -> None:
    engines.identify(options.get("engine", engines.DEFAULT))


def _load(options: Options) -> SolverFunction:
    from dapfsp.solvers.milp.solve import solve
    from dapfsp.solvers.milp.start import compile_heuristic

    _require_engine(options)
    function = partial(solve)  # a copy, since what must be compiled depends on the options
    vars(function)["prepare_instance"] = partial(compile_heuristic, options["warm_start"])
    return function


def _default_limit(*_: object) -> float:
    return DEFAULT_SECONDS


SOLVER = Solver(
    name="milp",
    summary="The thesis's mixed-integer model, solved by HiGHS, Gurobi, CPLEX or SCIP.",
    load=_load,
    version="2",
    options=(
        Option(
            "warm_start", bool, False, "Start from the schedule of vnd, or of ig for a variant."
        ),
        Option("strengthen", bool, False, "Add valid inequalities and tighten big-M."),
        Option("threads", int, 1, "Cores for the engine. SCIP uses only one.", minimum=1),
        Option("use_every_factory", bool, False, "Leave no factory empty, as in the thesis."),
        Option(
            "engine",
            str,
            engines.DEFAULT,
            "The program that solves the model. All but highs need a package of their own.",
            choices=tuple(engines.ENGINES),
            stored_at_default=False,
        ),
    ),
    deterministic=True,
    default_limit=_default_limit,
    limit_help=f"{DEFAULT_SECONDS:g} s",
    memory=memory_needed,
    fails_with_less_memory=True,
    require=_require_engine,
)
