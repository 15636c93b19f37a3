"""Any program as a solver: it reads the instance as JSON and prints a schedule."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from dapfsp.calling.bundle import Bundle, digest_of
from dapfsp.errors import InputError, InvalidSchedule, unknown
from dapfsp.formats import to_json
from dapfsp.instance import Instance
from dapfsp.solver import Option, Options, Solver, SolverFunction, as_json

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([A-Za-z_]\w*)\}")
_SUPPLIED = ("instance", "seed", "time_limit", "python")
_OUTPUT_READ = 20_000_000
_OUTPUT_SHOWN = 1500


def executable_solver(
    name: str, command: Sequence[str], files: Sequence[str], folder: Path
) -> Solver:
    """A solver that runs ``command`` in ``folder``, without a shell.

    ``files``, and the arguments that are files, make up its version. Those with relative paths
    travel to the workers. Each placeholder that the runner does not supply is an option.
    """
    # A program on the PATH, or at an absolute path, may be installed on the workers only.
    if command[0].find("/") > 0 and not _PLACEHOLDER.search(command[0]):
        _require_program(folder / command[0])
    named = [word for word in command if os.path.isfile(folder / word)]
    paths = {True: list[Path](), False: list[Path]()}
    for word in [*named, *files]:
        path = folder / word
        inside = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
        paths[Path(word).is_absolute()] += [f for f in inside if "__pycache__" not in f.parts]
    bundle, fixed = Bundle.gather(folder, paths[False]), Bundle.gather(Path("/"), paths[True])
    placeholders = {found for word in command for found in _PLACEHOLDER.findall(word) if found}
    options = sorted(placeholders.difference(_SUPPLIED))
    return Solver(
        name=name,
        summary=" ".join(command),
        load=_Program(tuple(command), bundle).load,
        version=digest_of([*command, bundle.digest, fixed.digest]),
        options=tuple(Option(option, None, None) for option in options),
    )


def describe_exit(code: int) -> str:
    """How a process ended, from a return code that is negative for a signal."""
    if code >= 0:
        return f"exited with code {code}"
    if -code == signal.SIGKILL:
        return "was killed (SIGKILL), perhaps by the system for running out of memory"
    names = {known.value: known.name for known in signal.Signals}
    return f"crashed with {names.get(-code, -code)} ({signal.strsignal(-code)})"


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
        return _Call(self.command, self.bundle.folder())


@dataclass(frozen=True)
class _Call:
    command: tuple[str, ...]
    folder: Path

    def prepare_instance(self, instance: Instance, time_limit: float | None) -> None:
        """The runner calls this before the clock starts, since writing a large instance is slow."""
        _instance_file(instance)

    def __call__(
        self, instance: Instance, *, seed: int, time_limit: float | None, **options: Any
    ) -> object:
        path = _instance_file(instance).name
        limit = f"{time_limit or 0:.12g}"
        values = dict(zip(_SUPPLIED, (path, seed, limit, sys.executable), strict=True)) | options
        arguments = [_filled(word, values) for word in self.command]
        # Files, not pipes: a process that the program leaves behind cannot keep us waiting.
        with open(path) as given, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            code = subprocess.call(arguments, stdin=given, stdout=out, stderr=err, cwd=self.folder)
            if code != 0:
                last_words = _tail(err, _OUTPUT_SHOWN) or _tail(out, _OUTPUT_SHOWN)
                raise InputError(f"{self.command[0]} {describe_exit(code)}\n{last_words}".strip())
            return _answer(_tail(out, _OUTPUT_READ))


@lru_cache(maxsize=1)
def _instance_file(instance: Instance) -> IO[str]:
    file = tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".json")  # noqa: SIM115
    file.write(to_json(instance))
    file.flush()
    return file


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


def _answer(output: str) -> object:
    """The last JSON object that starts a line and is a schedule or a refusal. The rest is a log."""
    for opening in reversed(list(re.finditer(r"^[ \t]*\{", output, re.MULTILINE))):
        try:
            found, _ = json.JSONDecoder().raw_decode(output, opening.end() - 1)
        except ValueError:
            continue
        if "factories" in found or found.get("status") == "no_solution":
            return found
    raise InvalidSchedule(
        "the program printed no JSON object with 'factories' and 'assembly'\n"
        + output[-_OUTPUT_SHOWN:]
    )
