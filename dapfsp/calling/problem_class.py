"""Finding a user's problem class, taking its version, and copying it to other processes."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from dapfsp.calling.bundle import digest_of
from dapfsp.calling.function import find_code, imported_whole, origin_of, surroundings_of
from dapfsp.calling.function_object import packed_with, unpacked, version_parts
from dapfsp.calling.modules import Code
from dapfsp.calling.user_function import IMPORT_LOCK
from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.posing.own import PosedProblem
from dapfsp.problem import Problem, reads_own_files
from dapfsp.solvers.description import Origin
from dapfsp.system.files import user_path
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.user_code.ownership import cause_of


class ProblemClass:
    """A subclass of ``Problem``, given as it is or as ``FILE.py:CLASS``.

    ``origin`` says how an experiment file finds it again, if it was given by name.
    """

    def __init__(self, given: str | type) -> None:
        self._code: Code | None = None
        self.origin: Origin | None = None
        found: Any = given
        if isinstance(given, str):
            place, _, attribute = given.rpartition(":")
            if not place or not attribute.isidentifier():
                raise InputError(f"name the class too, as in my_file.py:MyProblem, not {given!r}")
            with IMPORT_LOCK:
                code = find_code((path := user_path(place)).name, path.parent, "problem")
                self._code, found = imported_whole(code, attribute)
            self.origin = origin_of(self._code, attribute, "problem")
        if not (inspect.isclass(found) and issubclass(found, Problem)):
            raise InputError(
                f"the problem must be a subclass of dapfsp.Problem, and {given} is not"
            )
        if inspect.isabstract(found):
            raise InputError(f"{found.__name__} needs a method evaluate(self, solution)")
        self.cls: type[Problem] = found
        self.name, self.reads_files = found.__name__, reads_own_files(found)

    @contextmanager
    def _in_place(self) -> Iterator[None]:
        with IMPORT_LOCK:
            if self._code:
                self._code.module()  # so that its modules are found, and not a solver's namesakes
            with surroundings_of(self._code):
                yield

    @cached_property
    def _reached(self) -> Fingerprint:
        with self._in_place():
            return Fingerprint(self.cls)

    @cached_property
    def version(self) -> str:
        """A digest of the class's code, with all of the user's that this code calls."""
        return digest_of(version_parts(self.name, self._reached))

    def make(self, origin: Instance | Path) -> PosedProblem:
        """The problem that goes with an instance, or that is in a file of the user's layout."""
        with self._in_place():
            problem = _made(self.cls, origin)
        return PosedProblem(problem, self._reached.libraries)

    def pack(self, problem: Problem | None = None) -> bytes:
        """A copy of one of its problems, or else of the class itself, for ``unpack``."""
        with self._in_place():
            return packed_with(self.cls if problem is None else problem, self.name, self._reached)


def unpack(packed: bytes, instance: Instance | None) -> PosedProblem:
    """The problem that was packed, or else the one that the packed class makes of ``instance``."""
    copy = unpacked(packed)
    with copy.in_place():
        problem = copy.function if instance is None else _made(copy.function, instance)
    return PosedProblem(problem, copy.libraries, copy.in_place)


def _made(cls: type[Problem], origin: Instance | Path) -> Problem:
    method = "from_file" if isinstance(origin, Path) else "from_instance"
    where = origin if isinstance(origin, Path) else origin.name
    try:
        problem = getattr(cls, method)(origin)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{cls.__name__}.{method} fails on {where}: {cause_of(error)}") from error
    if not isinstance(problem, cls):
        raise InputError(
            f"{cls.__name__}.{method} must return a {cls.__name__}, not {problem!r:.60}"
        )
    return problem
