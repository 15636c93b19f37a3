"""Short calls of a user's function before its first run, so that Numba compiles off the clock."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from dapfsp.calling.compiling import Stopwatch, observing
from dapfsp.instance import Instance
from dapfsp.solver import Options, SolverFunction

_FIRST_LIMIT = 0.05
_MOST_CALLS = 8
_LONGEST_CALL = 2.0


@dataclass(frozen=True)
class WarmedUp:
    """A function that uses Numba. ``done`` holds the cases that it has been warmed up for."""

    function: SolverFunction
    options: Options
    done: set[str] = field(repr=False)

    def __call__(self, instance: Instance, **arguments: Any) -> object:
        return self.function(instance, **arguments)

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """Call it until a call compiles nothing: compiling may end one before its later steps.

        Without a time limit there is no need, as compilation is taken out of the seconds anyway.
        """
        case = repr((self.options, _layouts(instance)))
        if time_limit is None or case in self.done:
            return
        self.done.add(case)
        limit = min(time_limit, _FIRST_LIMIT)
        for _ in range(_MOST_CALLS):
            watch = Stopwatch()
            with observing(watch), suppress(Exception):  # the run itself will report it
                self.function(instance, seed=0, time_limit=limit, **self.options)
            seconds = watch.without_pauses(watch.elapsed())
            if seconds > _LONGEST_CALL:
                return
            if watch.pauses:
                continue
            if seconds < 1.5 * limit or limit == time_limit:
                return
            limit = min(time_limit, 2 * seconds)  # its construction left no time for its search


def _layouts(instance: Instance) -> list[tuple[bool, bool]]:
    """Numba compiles for each memory layout, and a shared or absent table has another one."""
    tables = instance.processing, instance.setup, instance.assembly_setup
    return [(table.flags.c_contiguous, table.flags.f_contiguous) for table in tables]
