"""Any program as a solver: it reads the instance as JSON and prints a schedule."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from dapfsp.calling.built_in_calls import built_in_versions, called_in
from dapfsp.calling.bundle import Bundle, digest_of, files_in
from dapfsp.calling.numba_hooks import Stopwatch
from dapfsp.errors import InputError, InvalidSchedule, unknown
from dapfsp.posing import Posed, posed
from dapfsp.solvers.description import Option, Options, Origin, Solver, SolverFunction, as_json
from dapfsp.system.shell import program_file, program_to_start
from dapfsp.system.signals import describe_exit
from dapfsp.variants import ALL_FEATURES, OWN_PROBLEM

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([A-Za-z_]\w*)\}")
_SUPPLIED = ("instance", "seed", "time_limit", "python")
_OUTPUT_READ = 20_000_000
_FRONT_READ = 200_000_000  # 100 points of 500 jobs on 20 machines take 2 MB, or 25 if indented
_GOES_ON = re.compile(r"\s*[,\]]")
_OUTPUT_SHOWN = 1500


def executable_solver(
    name: str, command: Sequence[str], files: Sequence[str], folder: Path
) -> Solver:
    """A solver that runs ``command`` in ``folder``, without a shell.

    ``files``, and the arguments that are files, make up its version. Those with relative paths
    travel to the workers. Each placeholder that the runner does not supply is an option.
    """
    command = [program := program_file(command[0], folder), *command[1:]]
    # A program on the PATH, or at an absolute path, may be installed on the workers only.
    if os.path.dirname(program) and not Path(program).anchor and not _PLACEHOLDER.search(program):
        _require_program(folder / program)
    named = [word for word in command if os.path.isfile(folder / word)]
    relative: list[Path] = []
    absolute: list[Path] = []
    for word in [*named, *files]:
        kind = absolute if Path(word).is_absolute() else relative
        kind += files_in(folder / word)
    bundle = Bundle.gather(folder, relative)
    roots = sorted({path.anchor for path in absolute}) or ["/"]  # Windows has one for each drive
    fixed = [Bundle.gather(Path(r), [p for p in absolute if p.anchor == r]) for r in roots]
    placeholders = {found for word in command for found in _PLACEHOLDER.findall(word) if found}
    options = sorted(placeholders.difference(_SUPPLIED))
    keys = {"command": command} | ({"files": list(files)} if files else {})
    outside = [word for word in [*named, *files] if Path(word).is_absolute()]
    bundles = [bundle, *fixed]
    called = called_in(text for b in bundles for path, text, _ in b.files if path.endswith(".py"))
    return Solver(
        name=name,
        summary=" ".join(command),
        load=_Program(tuple(command), bundle).load,
        version=digest_of(
            [*command, *(each.digest for each in bundles), *built_in_versions(called)]
        ),
        options=tuple(Option(option, None, None) for option in options),
        supports=(*ALL_FEATURES, OWN_PROBLEM),
        origin=Origin(keys, bundle.files, f"the files {', '.join(outside)}" if outside else ""),
    )


def _require_program(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"there is no program {path}")
    if not os.access(path, os.X_OK):
        raise InputError(f"{path} is not executable")


@dataclass(frozen=True)
class _Program:
    command: tuple[str, ...]
    bundle: Bundle

    def load(self, options: Options) -> SolverFunction:
        for name, value in options.items():
            if value is None:
                raise unknown("placeholder (set it in options or grid)", name, _SUPPLIED)
        return ProgramCall(self.command, self.bundle.folder(), options)


@dataclass(frozen=True)
class ProgramCall:
    """A program with its options."""

    command: tuple[str, ...]
    folder: Path
    options: Options

    def __call__(
        self, instance: object, *, seed: int, time_limit: float | None, **options: Any
    ) -> object:
        return self.call(posed(instance), seed, time_limit, Stopwatch())[0]

    def call(
        self, problem: Posed, seed: int, time_limit: float | None, watch: Stopwatch
    ) -> tuple[object, float]:
        """Run the program. Gives its answer, and the time on ``watch`` when it had ended."""
        # The file is held here, since another thread may drop it from the cache.
        file = _instance_file(problem)
        watch.restart()  # writing a large instance is slow
        path = file.path
        limit = f"{time_limit or 0:.12g}"
        values = dict(zip(_SUPPLIED, (path, seed, limit, sys.executable), strict=True))
        values |= self.options
        arguments = [_filled(word, values) for word in self.command]
        arguments[0] = program_to_start(arguments[0], self.folder)
        # With pipes in place of files, a process that the program leaves behind could block us.
        with open(path) as given, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            code = subprocess.call(arguments, stdin=given, stdout=out, stderr=err, cwd=self.folder)
            if code != 0:
                last_words = _tail(err, _OUTPUT_SHOWN) or _tail(out, _OUTPUT_SHOWN)
                raise InputError(f"{self.command[0]} {describe_exit(code)}\n{last_words}".strip())
            seconds, is_front = watch.elapsed(), "," in problem.kind.objective
            return _answer(problem, _tail(out, _FRONT_READ if is_front else _OUTPUT_READ)), seconds


class _InstanceFile:
    """An instance as a JSON file, which is removed together with this object.

    The file is not kept open, since Windows would then let no other program open it.
    """

    def __init__(self, problem: Posed) -> None:
        folder = tempfile.mkdtemp(prefix="instance-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = os.path.join(folder, "instance.json")
        Path(self.path).write_bytes(problem.to_json().encode())


_instance_file = lru_cache(maxsize=1)(_InstanceFile)


def _filled(word: str, values: Options) -> str:
    def value(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0][0]
        given = values[match[1]]
        return given if isinstance(given, str) else as_json(given)

    return _PLACEHOLDER.sub(value, word)


def _tail(file: IO[bytes], size: int) -> str:
    file.seek(max(0, os.fstat(file.fileno()).st_size - size))
    return file.read().decode("utf-8-sig", errors="replace").strip()


def _answer(problem: Posed, output: str) -> object:
    """The last JSON object that starts a line, and holds a solution or says ``no_solution``."""
    is_front = "," in problem.kind.objective or '"front"' in output
    for opening in reversed(list(re.finditer(r"^[ \t]*\{", output, re.MULTILINE))):
        try:
            found, end = json.JSONDecoder().raw_decode(output, opening.end() - 1)
        except ValueError:
            continue
        if is_front and _GOES_ON.match(output, end):  # it is only one of the points in a list
            continue
        if (answer := problem.from_json(found)) is not None:
            return answer
    keys = "'solution'" if problem.kind.problem else "'factories' and 'assembly'"
    if is_front:
        keys = f"'front' in valid JSON of at most {_FRONT_READ // 10**6} MB, nor one with {keys}"
    raise InvalidSchedule(
        f"the program printed no JSON object with {keys}\n{output[-_OUTPUT_SHOWN:]}"
    )
