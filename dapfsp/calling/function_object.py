"""A function that is passed itself, as from a notebook. What runs is what is in memory."""

import inspect
from collections.abc import Container
from functools import cache, partial
from typing import Any

from dapfsp.calling.bundle import digest_of
from dapfsp.calling.compiling import watch_numba
from dapfsp.calling.fingerprint import Fingerprint
from dapfsp.calling.modules import InstalledCode
from dapfsp.calling.signature import describe, is_json
from dapfsp.calling.user_code import library_name, warn_of_unfound
from dapfsp.calling.warm_up import WarmedUp
from dapfsp.errors import InputError
from dapfsp.solver import Options, Solver, SolverFunction, Spec


def function_spec(
    given: SolverFunction, settings: Options, taken: Container[str], *, portable: bool
) -> Spec:
    """The spec of a function. A name in ``taken`` gets a prefix.

    A ``portable`` spec has a version and holds a copy, which other processes can load.
    """
    watch_numba()
    function, bound = _without_options(given)
    name = _name(given)
    name = f"own:{name}" if name in taken else name
    solver = describe(function, name, "", partial(_load, function))
    if portable:
        solver = _portable(function, name)
    return solver.configure({**bound, **settings})


def _portable(function: SolverFunction, name: str) -> Solver:
    from dapfsp.calling.packing import pack

    try:
        reached = Fingerprint(function)
        packed = pack(function, reached.imported)
    except Exception as error:
        raise InputError(
            f"cannot send {name} to the workers: {error}. Create that object inside the "
            "function, or put the solver in a file and name it as 'my_file.py:my_solver'"
        ) from error
    warn_of_unfound(name, reached.beyond_path)
    parts = [reached.digest]
    if offered := library_name(function):
        parts.append(InstalledCode.gather(offered[0]).version)
    return describe(function, name, digest_of(parts), partial(_load_copy, packed))


def _without_options(given: SolverFunction) -> tuple[SolverFunction, Options]:
    """The keywords of a ``partial`` become options, so that results show them."""
    if type(given) is not partial:
        return given, {}
    if fixed := sorted(given.keywords.keys() & {"seed", "time_limit"}):
        raise InputError(f"the partial sets {fixed[0]}, but each run gives the solver its own")
    keywords = {name: _plain(value) for name, value in given.keywords.items()}
    function = partial(given.func, *given.args) if given.args else given.func
    settable = describe(function, _name(given), "", partial(_load, function))
    fixed_default = inspect.signature(function).parameters.keys() - {
        o.name for o in settable.options
    }
    options = {
        k: value for k, value in keywords.items() if k not in fixed_default and is_json(value)
    }
    others = {key: value for key, value in given.keywords.items() if key not in options}
    return partial(function, **others) if others else function, options


def _plain(value: Any) -> Any:
    """A NumPy number, as a loop over ``np.arange`` gives, as a Python one."""
    return value.item() if getattr(value, "shape", None) == () else value


def _name(function: Any) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        return _name(function.func)
    if inspect.isclass(function):
        raise InputError(f"{function.__name__} is a class: a solver is a function or its name")
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _load(function: SolverFunction, options: Options) -> SolverFunction:
    try:
        reached = Fingerprint(function)
    except RecursionError:  # it holds a long chain of objects, which is no reason not to call it
        return function
    if not reached.uses_numba:
        return function
    from dapfsp.calling.user_kernels import refresh

    done = _warmed_settings(reached.digest)
    if refresh(reached.kernels):
        done.clear()
    return WarmedUp(function, options, done)


@cache
def _warmed_settings(digest: str) -> set[str]:
    return set()


def _load_copy(packed: bytes, options: Options) -> SolverFunction:
    function, done = _unpacked(packed)
    return function if done is None else WarmedUp(function, options, done)


@cache
def _unpacked(packed: bytes) -> tuple[SolverFunction, set[str] | None]:
    from dapfsp.calling.packing import unpack

    watch_numba()
    function = unpack(packed)
    return function, set() if Fingerprint(function).uses_numba else None
