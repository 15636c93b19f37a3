"""One call of a user's Python function: the same in a bench as in ``dapfsp.solve``."""

import inspect
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

from dapfsp.calling.data_files import DataFiles
from dapfsp.calling.numba_hooks import Stopwatch, guarding_caches, observing
from dapfsp.calling.seeding import seeded
from dapfsp.posing import Posed, posed
from dapfsp.solvers.description import Options, SolverFunction
from dapfsp.user_code.containers import CHANGEABLE, own_copy

# Held while a user's code is imported or copied, which changes shared state such as sys.modules.
IMPORT_LOCK = threading.RLock()

_NUMBA_PACKAGES = ("numba", "dapfsp.toolkit", "dapfsp.solvers", "dapfsp.shared", "dapfsp.kernels")
_FIRST_LIMIT = 0.05
_MOST_CALLS = 8
_LONGEST_CALL = 2.0

_warmed_up: set[Hashable] = set()


@dataclass(frozen=True)
class UserFunction:
    """A user's function with its options.

    Attributes
    ----------
    libraries
        The modules that its code imports. They tell whether it needs a warm-up.
    code
        A key that changes whenever its Numba functions have to be compiled anew.
    surroundings
        A context that each call runs in.
    files
        The data files that it has declared.
    """

    function: SolverFunction
    options: Options
    libraries: Iterable[str]
    code: Hashable
    surroundings: Callable[[], AbstractContextManager[None]] = nullcontext
    files: DataFiles | None = None

    def call(
        self, problem: Posed, seed: int, time_limit: float | None, watch: Stopwatch
    ) -> tuple[object, float]:
        """Call the function. Gives its answer, and the time on ``watch`` when it returned."""
        given = problem.for_solver()
        arguments = own_copy(_changeable_defaults(self.function) | dict(self.options))
        files = self.files.in_place(self.function) if self.files else nullcontext()
        with files, self.surroundings(), guarding_caches(), observing(watch), seeded(seed):
            watch.restart()
            answer = self.function(given, seed=seed, time_limit=time_limit, **arguments)
            return answer, watch.elapsed()

    def __call__(
        self, instance: object, *, seed: int, time_limit: float | None, **options: Any
    ) -> object:
        return self.call(posed(instance), seed, time_limit, Stopwatch())[0]

    def undeclared(self, paths: set[str]) -> list[str]:
        """Those of these real paths that are not among its data files."""
        return sorted(paths - self.files.cover(self.function) if paths and self.files else paths)

    def warm_up(self, problem: Posed, time_limit: float | None) -> None:
        """Make short calls until one compiles nothing, so that Numba compiles off the clock.

        Without a time limit there is no need, as compilation is taken out of the seconds anyway.
        """
        if time_limit is None or not any(map(_uses_numba, [*self.libraries, *problem.libraries])):
            return
        case = self.code, repr(self.options), problem.array_types
        if case in _warmed_up:
            return
        _warmed_up.add(case)
        limit = min(time_limit, _FIRST_LIMIT)
        for _ in range(_MOST_CALLS):
            watch = Stopwatch()
            with suppress(Exception):  # the run itself will report it
                self.call(problem, 0, limit, watch)
            seconds = watch.without_pauses(watch.elapsed())
            if seconds > _LONGEST_CALL:
                return
            if watch.pauses:  # compiling may have ended the call before its later steps
                continue
            if seconds < 1.5 * limit or limit == time_limit:
                return
            # It overran the limit, so its later steps may not have been reached and compiled.
            limit = min(time_limit, 2 * seconds)


def _uses_numba(module: str) -> bool:
    return any(f"{module}.".startswith(f"{package}.") for package in _NUMBA_PACKAGES)


def _changeable_defaults(function: SolverFunction) -> dict[str, Any]:
    _, *parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind is not p.POSITIONAL_ONLY]
    return {p.name: p.default for p in named if isinstance(p.default, CHANGEABLE)}
