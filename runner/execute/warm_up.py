"""Compiling the built-in solvers once, while Ray starts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from dapfsp.calling.built_in import is_built_in
from dapfsp.solver import Spec
from runner.execute.process import SolverProcess


@contextmanager
def warming_up(specs: Iterable[Spec], cores: int) -> Iterator[Callable[[], None]]:
    """Load ``specs`` in another process. Gives a function that waits until that is done.

    If there is still work then, a second process starts from the other end of the list.
    """
    built_in = [spec for spec in specs if is_built_in(spec.solver)]
    built_in.sort(key=lambda spec: spec.solver.name == "search")
    several = len({spec.solver.name for spec in built_in}) > 1
    with ExitStack() as cleanup:

        def start(in_order: list[Spec]) -> SolverProcess:
            process = SolverProcess(threads=1, show_output=True)
            cleanup.callback(process.stop)
            process.send(in_order)
            return process

        def finish() -> None:
            if several and cores > 1 and not processes[0].poll(0):
                processes.append(start(built_in))
            while processes and not any(process.poll(0.05) for process in processes):
                pass

        # `search` takes longest, so it goes first. `exact` needs it, and finds it done.
        processes = [start(built_in[::-1])] if built_in else []
        yield finish
