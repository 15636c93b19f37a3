"""A solver's description, read from the signature of a user's function."""

import inspect
import json
from collections.abc import Callable, Iterable
from typing import Any

from dapfsp.errors import InputError, unknown
from dapfsp.solvers.description import Option, Options, Solver, SolverFunction
from dapfsp.variants import ALL_FEATURES, OWN_PROBLEM

Loader = Callable[[Options], SolverFunction]


def describe(function: SolverFunction, name: str, version: str, load: Loader) -> Solver:
    """The solver whose options are the function's own parameters."""
    parameters = _parameters(function, name)
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return Solver(
        name=name,
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        load=load,
        version=version,
        options=tuple(map(_option, named)),
        open_options=any(p.kind is p.VAR_KEYWORD for p in parameters),
        supports=supported_features(function, name),
    )


def supported_features(function: SolverFunction, name: str) -> tuple[str, ...]:
    """The features in the function's attribute ``supports``, or all if it has none."""
    features = declared(function, "supports", ALL_FEATURES)
    for feature in features:
        if feature not in (*ALL_FEATURES, "makespan"):
            raise unknown(f"entry of {name}.supports", feature, ALL_FEATURES)
    return (*features, OWN_PROBLEM)


def declared(function: SolverFunction, attribute: str, default: object) -> tuple[Any, ...]:
    """The items in an attribute of the function, which may hold one or several."""
    inner = getattr(function, "func", function)  # of a partial
    value = getattr(function, attribute, getattr(inner, attribute, default))
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def is_json(value: object) -> bool:
    """Whether JSON can hold ``value``."""
    try:
        json.dumps(value, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError):
        return False
    return True


def _parameters(function: SolverFunction, name: str) -> list[inspect.Parameter]:
    """The function's parameters other than the instance, the seed and the time limit."""
    try:
        signature = inspect.signature(function)
        signature.bind_partial(None, seed=0, time_limit=None)
    except (TypeError, ValueError):
        raise InputError(f"{name} must take (instance, *, seed, time_limit)") from None
    _, *others = signature.parameters.values()
    return [parameter for parameter in others if parameter.name not in ("seed", "time_limit")]


def _option(parameter: inspect.Parameter) -> Option:
    required = parameter.default is parameter.empty
    default = None if required else parameter.default
    # Only an annotation makes an option whole, since temperature=1 may well be set to 0.5.
    kind: type | None = int if parameter.annotation in (int, "int") else None
    if is_json(default):
        kind = type(default) if type(default) in (bool, float) else kind
        return Option(parameter.name, kind, default, required=required)
    # A default that JSON cannot hold may not be picklable either, so ``...`` stands in for it.
    known = default if isinstance(default, float) else ...
    return Option(parameter.name, None, known, stored_at_default=False)
