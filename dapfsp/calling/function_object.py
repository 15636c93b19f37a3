"""A solver that is passed as a function object, as in a notebook. It runs as it is in memory."""

import inspect
import logging
import pickle
import secrets
from collections import Counter
from collections.abc import Container
from dataclasses import replace
from functools import cache, partial
from typing import Any

from dapfsp.calling.bundle import digest_of
from dapfsp.calling.modules import InstalledCode
from dapfsp.calling.numba_hooks import guarding_caches
from dapfsp.calling.signature import describe, is_json, supported_features
from dapfsp.calling.user_function import UserFunction
from dapfsp.errors import InputError
from dapfsp.solvers.description import Options, Solver, SolverFunction, Spec, plain_number
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.user_code.ownership import library_name, warn_of_unfound

_recompilations: Counter[str] = Counter()  # by fingerprint


def function_spec(
    given: SolverFunction, settings: Options, taken: Container[str], *, portable: bool
) -> Spec:
    """The spec of a function. A name in ``taken`` gets a prefix.

    A ``portable`` spec has a version and holds a copy, which other processes can load.
    """
    function, bound = _without_options(given)
    name = _name(given)
    name = f"own:{name}" if name in taken else name
    solver = describe(function, name, "", partial(_load, function))
    if portable:
        solver = _portable(function, name)
    solver = replace(solver, supports=supported_features(given, name))
    return solver.configure({**bound, **settings})


def _portable(function: SolverFunction, name: str) -> Solver:
    from dapfsp.calling.copying import FILE_ADVICE, pack

    try:
        reached = Fingerprint(function)
        packed = pack(function, reached)
    except Exception as error:
        raise InputError(
            f"cannot send {name} to the workers: {error}. Create that object inside the "
            f"function, or {FILE_ADVICE}"
        ) from error
    warn_of_unfound(name, reached.beyond_path)
    parts = [reached.digest]
    if offered := library_name(function):
        parts.append(InstalledCode.gather(offered[0]).version)
    if reached.unreadable:
        parts.append(secrets.token_hex())
        logging.getLogger("dapfsp").warning(
            f"warning: {name} uses {', '.join(reached.unreadable)}, whose content cannot be "
            "compared, so no stored run is reused. Create that object inside the function."
        )
    return describe(function, name, digest_of(parts), partial(_load_copy, packed))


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


def _load_copy(packed: bytes, options: Options) -> SolverFunction:
    copy = _unpacked(packed)
    return UserFunction(copy.function, options, copy.libraries, packed, copy.in_place)


@cache
def _unpacked(packed: bytes) -> Any:
    with guarding_caches():
        return pickle.loads(packed)
