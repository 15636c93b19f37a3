"""Building the model and running an engine on it, reporting each gain as it comes."""

from typing import NamedTuple

from dapfsp.schedule import Schedule
from dapfsp.solvers.milp import engines
from dapfsp.solvers.milp.engines.monitor import Monitor, Report
from dapfsp.solvers.milp.formulation import encode, formulate
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.model import Problem
from dapfsp.solvers.milp.scaling import Scaled


class Task(NamedTuple):
    """What to solve. ``deadline`` is a ``time.time()``, which is the same in every process."""

    scaled: Scaled
    start: Schedule | None
    strengthen: bool
    use_every_factory: bool
    threads: int
    deadline: float
    engine: str = engines.DEFAULT


def attempt(task: Task, report: Report) -> None:
    """Report ``built`` once, every ``schedule`` and ``bound`` found, and at last ``nodes``."""
    problem, columns = _build(task)
    start = None if task.start is None else encode(columns, task.scaled.instance, task.start)
    monitor = Monitor(columns, task.deadline, report)
    report("nodes", engines.load(task.engine).solve(problem, start, task.threads, monitor))


def _build(task: Task) -> tuple[Problem, dict[str, Array]]:
    """The Pyomo model is freed on return, before the engine needs its own memory."""
    model = formulate(
        task.scaled.instance,
        task.scaled.horizon,
        strengthen=task.strengthen,
        use_every_factory=task.use_every_factory,
        rounded=task.scaled.rounded,
    )
    return model.problem(), model.columns
