"""A solver that is passed as a function object, as in a notebook. It runs as it is in memory."""

import inspect
import logging
import pickle
import secrets
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.built_in_calls import built_in_versions, called_by, called_in
from dapfsp.calling.bundle import digest_of
from dapfsp.calling.data_files import DataFiles, declared_files
from dapfsp.calling.modules import InstalledCode, sources_of
from dapfsp.calling.numba_hooks import guarding_caches
from dapfsp.calling.signature import describe, is_json, supported_features
from dapfsp.calling.user_function import UserFunction
from dapfsp.errors import InputError
from dapfsp.solvers.description import Options, Solver, SolverFunction, Spec, plain_number
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.user_code.ownership import library_name, warn_of_unfound

_recompilations: Counter[str] = Counter()  # by fingerprint


def function_spec(
    given: SolverFunction, settings: Options, folder: Path, files: Sequence[str], *, portable: bool
) -> Spec:
    """The spec of a function. The paths of its data files start from ``folder``.

    A ``portable`` spec has a version and holds a copy, which other processes can load.
    """
    function, bound = _without_options(given)
    name = _name(given)
    name = f"own:{name}" if name in BUILT_IN else name
    solver = describe(function, name, "", partial(_load, function))
    if portable:
        listed = [*files, *declared_files(given, name)]
        data = DataFiles.gather(folder, listed, function) if listed else None
        solver = _portable(function, name, data)
    solver = replace(solver, supports=supported_features(given, name))
    return solver.configure({**bound, **settings})


def _portable(function: SolverFunction, name: str, files: DataFiles | None) -> Solver:
    with _sending(name):
        reached = Fingerprint(function)
    packed, more, called = packed_with(function, name, reached), [], set()
    if offered := library_name(function):
        code = InstalledCode.gather(offered[0])
        more, called = [code.version], called_in(sources_of(code))
    parts = version_parts(name, reached, more, called, files.contents if files else ())
    return describe(function, name, digest_of(parts), partial(_load_copy, packed, files))


def version_parts(
    name: str,
    reached: Fingerprint,
    library: Sequence[str] = (),
    called: Iterable[str] = (),
    data: Sequence[str] = (),
) -> list[str]:
    """What the version of a user's code covers: that code, and the built-in solvers it calls."""
    warn_of_unfound(name, reached.beyond_path)
    parts = [reached.digest, *library, *built_in_versions({*called_by(reached), *called}), *data]
    if reached.unreadable:
        parts.append(secrets.token_hex())
        logging.getLogger("dapfsp").warning(
            f"warning: {name} uses {', '.join(reached.unreadable)}, whose content cannot be "
            "compared, so no stored run is reused. Create that object inside the function."
        )
    return parts


def packed_with(root: Any, name: str, reached: Fingerprint) -> bytes:
    """``root`` with the user's code that it has ``reached``, for ``unpacked``."""
    from dapfsp.calling.copying import pack

    with _sending(name):
        return pack(root, reached)


@contextmanager
def _sending(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        from dapfsp.calling.copying import FILE_ADVICE

        raise InputError(
            f"cannot send {name} to the workers: {error}. Create that object inside the "
            f"function, or {FILE_ADVICE}"
        ) from error


def _without_options(given: SolverFunction) -> tuple[SolverFunction, Options]:
    """The keywords of a ``partial`` become options, so that results show them."""
    if type(given) is not partial:
        return given, {}
    if fixed := sorted(given.keywords.keys() & {"seed", "time_limit"}):
        raise InputError(f"the partial sets {fixed[0]}, but each run gives the solver its own")
    keywords = {name: plain_number(value) for name, value in given.keywords.items()}
    function = partial(given.func, *given.args) if given.args else given.func
    options = {name: value for name, value in keywords.items() if is_json(value)}
    others = {name: value for name, value in given.keywords.items() if name not in options}
    return partial(function, **others) if others else function, options


def _name(function: Any) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        return _name(function.func)
    if inspect.isclass(function):
        raise InputError(f"{function.__name__} is a class: a solver is a function or its name")
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _load(function: SolverFunction, options: Options) -> SolverFunction:
    try:
        with guarding_caches():  # the fingerprint imports the modules that the function imports
            reached = Fingerprint(function)
    except RecursionError:  # it holds a long chain of objects, which is no reason not to call it
        return UserFunction(function, options, (), None)
    if reached.kernels:
        from dapfsp.user_code.kernels import refresh

        _recompilations[reached.digest] += refresh(reached.kernels)
    code = reached.digest, _recompilations[reached.digest]
    return UserFunction(function, options, reached.libraries, code)


def _load_copy(packed: bytes, files: DataFiles | None, options: Options) -> SolverFunction:
    copy, files = _unpacked_once(packed), files and files.within_reach()
    return UserFunction(copy.function, options, copy.libraries, packed, copy.in_place, files)


def unpacked(packed: bytes) -> Any:
    """The ``FunctionCopy`` in what ``packed_with`` gave."""
    with guarding_caches():
        return pickle.loads(packed)


_unpacked_once = cache(unpacked)
