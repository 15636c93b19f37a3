"""Compiling the built-in solvers once, while Ray starts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from dapfsp.calling.built_in import is_built_in
from dapfsp.solvers.description import Spec
from runner.execute.process import SolverProcess
from runner.sources import Source

# A solver, and an instance of a variant that it will meet.
Sample = tuple[Spec, Source]


@contextmanager
def precompiling(samples: Iterable[Sample], cores: int) -> Iterator[Callable[[], None]]:
    """Compile for ``samples`` in another process. Gives a function that waits for that.

    If the first process is still busy when that function is called, a second one starts from the
    other end of the list. Both fill the same cache, so all is compiled when either has finished.
    """
    built_in = [(spec, source) for spec, source in samples if is_built_in(spec.solver)]
    built_in.sort(key=lambda sample: sample[0].solver.name == "search")
    several = len({spec.solver.name for spec, _ in built_in}) > 1
    with ExitStack() as cleanup:

        def start(in_order: list[Sample]) -> SolverProcess:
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
