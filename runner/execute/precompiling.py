"""Compiling the built-in solvers once, while Ray starts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from dapfsp.calling.ahead import compiling_seconds
from dapfsp.solvers.description import Spec
from runner.execute.process import SolverProcess
from runner.sources import Source

# A solver, and an instance of a variant that it will meet.
Sample = tuple[Spec, Source]


@contextmanager
def precompiling(samples: Iterable[Sample], cores: int) -> Iterator[Callable[[], None]]:
    """Compile for ``samples`` in other processes. Gives a function that waits for that."""
    wanted = [each for each in samples if compiling_seconds([(each[0].solver, each[1].kind)])]
    if not wanted:
        yield lambda: None
        return
    process = SolverProcess(threads=cores, show_output=True)

    def finish() -> None:
        while not process.poll(0.05):
            pass

    try:
        process.send(wanted)
        yield finish
    finally:
        process.stop()
