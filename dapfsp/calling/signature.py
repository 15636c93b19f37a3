"""A solver's description, read from the signature of a user's function."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass

from dapfsp.errors import InputError
from dapfsp.solver import Option, Options, Solver, SolverFunction

Loader = Callable[[Options], SolverFunction]


def describe(function: SolverFunction, name: str, version: str, load: Loader) -> Solver:
    """The solver whose options are the function's own parameters."""
    parameters = _parameters(function, name)
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return Solver(
        name=name,
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        load=_Requiring(name, tuple(p.name for p in named if p.default is p.empty), load),
        version=version,
        options=tuple(filter(None, map(_option, named))),
        open_options=any(p.kind is p.VAR_KEYWORD for p in parameters),
    )


def is_json(value: object) -> bool:
    """Whether ``value`` can be stored as an option."""
    try:
        json.dumps(value, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError):
        return False
    return True


@dataclass(frozen=True)
class _Requiring:
    name: str
    required: tuple[str, ...]
    load: Loader

    def __call__(self, options: Options) -> SolverFunction:
        for option in self.required:
            if options[option] is None:
                raise InputError(f"{self.name} has no default for its option {option}: set it")
        return self.load(options)


def _parameters(function: SolverFunction, name: str) -> list[inspect.Parameter]:
    """Those beyond the instance, seed and time limit."""
    try:
        signature = inspect.signature(function)
        signature.bind_partial(None, seed=0, time_limit=None)
    except (TypeError, ValueError):
        raise InputError(f"{name} must take (instance, *, seed, time_limit)") from None
    _, *others = signature.parameters.values()
    return [parameter for parameter in others if parameter.name not in ("seed", "time_limit")]


def _option(parameter: inspect.Parameter) -> Option | None:
    """``None`` for a default that cannot be stored as JSON, which then stays as it is."""
    default = None if parameter.default is parameter.empty else parameter.default
    if not is_json(default):
        return None
    # A whole default says little: temperature=1 may well be set to 0.5.
    kind = int if parameter.annotation in (int, "int") else None
    return Option(
        parameter.name, type(default) if type(default) in (bool, float) else kind, default
    )
