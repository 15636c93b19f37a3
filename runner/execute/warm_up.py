"""Compiling the built-in solvers once, while Ray starts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.solver import Spec
from runner.execute.process import SolverProcess


@contextmanager
def warming_up(specs: Iterable[Spec]) -> Iterator[Callable[[], None]]:
    """Load ``specs`` in another process. Gives a function that waits until that is done."""
    built_in = [spec for spec in specs if spec.solver.name in BUILT_IN]
    if not built_in:
        yield lambda: None
        return
    process = SolverProcess(threads=1, show_output=True)

    def wait() -> None:
        with suppress(EOFError, OSError):  # the runs will each report the cause
            process.channel.recv()

    try:
        process.channel.send(built_in)
        yield wait
    finally:
        process.stop()
