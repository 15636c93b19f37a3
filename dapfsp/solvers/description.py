"""What can be known of a solver without importing it: options, version and costs."""

import json
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dapfsp.errors import InputError, unknown
from dapfsp.posing.protocol import Kind
from dapfsp.schedule import is_whole
from dapfsp.size import Size
from dapfsp.variants import FEATURES, Variant

Options = Mapping[str, Any]
SolverFunction = Callable[..., object]


@dataclass(frozen=True)
class Option:
    """One setting. ``kind`` is ``int``, ``float``, ``bool``, ``str``, or ``None`` for any value.

    If ``stored_at_default`` is false, the option is passed and stored only when it differs from its
    default. That suits a default which JSON cannot hold, and lets a new option keep old run ids.
    """

    name: str
    kind: type | None
    default: Any
    help: str = ""
    minimum: float | None = None
    choices: tuple[str, ...] = ()
    required: bool = False
    stored_at_default: bool = True
    maximum: float | None = None

    def accept(self, value: Any) -> Any:
        """``value`` in its one canonical type, so that 5 and 5.0 make the same run."""
        if spell_setting(value) == spell_setting(self.default):  # a tuple is read back as a list
            return self.default
        if self.kind is None:
            return value
        if self.choices and value not in self.choices:
            raise unknown(self.name, value, self.choices)
        if self.kind is int:
            fits, expected = is_whole(value) and abs(value) < 2**62, "a whole number"
        elif self.kind is float:
            is_number = is_whole(value) or isinstance(value, float)
            fits, expected = is_number and abs(value) <= sys.float_info.max, "a number"
        else:
            fits = isinstance(value, self.kind)
            expected = "true or false" if self.kind is bool else "text"
        if not fits:
            raise InputError(f"option {self.name} must be {expected}, not {value!r}")
        if self.minimum is not None and value < self.minimum:
            raise InputError(f"option {self.name} must be at least {self.minimum}, not {value}")
        if self.maximum is not None and value > self.maximum:
            raise InputError(f"option {self.name} must be at most {self.maximum}, not {value}")
        return self.kind(value)


class Origin(NamedTuple):
    """How to find a user's solver again.

    ``keys`` name it in an experiment file. ``files`` holds each file's relative path, its content
    and whether it can be executed. ``needs`` says in words what else must be there.
    """

    keys: Mapping[str, Any]
    files: tuple[tuple[str, bytes, bool], ...] = ()
    needs: str = ""


@dataclass(frozen=True)
class Solver:
    """A solver's description. It can be pickled and sent to a worker.

    Attributes
    ----------
    load
        Imports and compiles what these options need, and gives the function
        ``(instance, *, seed, time_limit, **options)``.
    version
        Part of a run's identity. It changes whenever the same seed would give another result.
    open_options
        Whether it takes options that are not listed.
    default_limit
        The time limit when the user gives none; ``limit_help`` says it in words.
    seconds, memory
        Rough needs of one run: seconds if no limit ends it (``None``: it uses its whole limit),
        and bytes beyond the instance itself.
    compiling_seconds
        About how long one core takes to compile it for one variant.
    fails_with_less_memory
        Whether a run cannot do with less than ``memory``, so that it need not be tried.
    supports
        The constraints and objectives that it can solve for, and ``"transport"`` if it counts that.
    origin
        Only for a user's solver that is a file, a module or a program.
    require
        Raises ``InputError`` if this machine lacks a package or a licence that these options need.
    """

    name: str
    summary: str
    load: Callable[[Options], SolverFunction]
    version: str
    options: tuple[Option, ...] = ()
    open_options: bool = False
    deterministic: bool = False
    default_limit: Callable[[Size, Options], float | None] | None = None
    limit_help: str = "none"
    seconds: Callable[[Size, Options], float] | None = None
    memory: Callable[[Size, Options], int] | None = None
    fails_with_less_memory: bool = False
    supports: tuple[str, ...] = FEATURES
    origin: Origin | None = field(default=None, repr=False, compare=False)
    require: Callable[[Options], None] | None = None
    compiling_seconds: float = 0

    def lacks(self, kind: Variant | Kind) -> list[str]:
        """The features of this kind of problem that it does not support."""
        return [feature for feature in kind.features if feature not in self.supports]

    def configure(self, settings: Options) -> "Spec":
        """Validate ``settings`` and fill in the defaults."""
        known = {option.name: option for option in self.options}
        resolved = {option.name: option.default for option in self.options}
        for name, given in settings.items():
            value = plain_number(given)
            if name in known:
                resolved[name] = known[name].accept(value)
            elif self.open_options and name not in ("instance", "seed", "time_limit"):
                resolved[name] = value
            else:
                raise unknown(f"{self.name} option", name, known)
        for option in self.options:
            if option.required and resolved[option.name] is None:
                raise InputError(f"{self.name} has no default for its option {option.name}: set it")
            if not option.stored_at_default and resolved[option.name] is option.default:
                del resolved[option.name]
        return Spec(self, dict(sorted(resolved.items())))


@dataclass(frozen=True)
class Spec:
    """A solver with every option resolved."""

    solver: Solver
    options: Options

    @property
    def label(self) -> str:
        """The name with its non-default settings, in alphabetical order."""
        defaults = {option.name: spell_setting(option.default) for option in self.solver.options}
        spelled = {name: spell_setting(value) for name, value in self.options.items()}
        changed = [f"{name}={text}" for name, text in spelled.items() if defaults.get(name) != text]
        return f"{self.solver.name}[{','.join(changed)}]" if changed else self.solver.name

    def time_limit(self, size: Size, given: float | None) -> float | None:
        """The limit in force: the user's, or else the solver's default for this size."""
        if given is not None or self.solver.default_limit is None:
            return given
        return self.solver.default_limit(size, self.options)


def read_value(text: str) -> Any:
    """A setting as typed between the brackets: a JSON value, or else bare text."""
    words = {"true": True, "false": False, "none": None}
    try:
        return words[text.lower()] if text.lower() in words else json.loads(text)
    except ValueError:
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else text


def plain_number(value: Any) -> Any:
    """A NumPy number, as a loop over ``np.arange`` gives, as a Python one. Else ``value``."""
    return value.item() if getattr(value, "shape", None) == () else value


def as_json(value: Any, **layout: Any) -> str:
    """Options as they are stored. Tuples and arrays become lists."""

    def plain(odd: Any) -> Any:
        return odd.tolist() if hasattr(odd, "tolist") else repr(odd)

    return json.dumps(value, default=plain, **layout)


def spell_setting(value: Any) -> str:
    """A setting as it is typed between the brackets."""
    if isinstance(value, str) and value.isidentifier() and read_value(value) == value:
        return value
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    try:
        return as_json(value, separators=(",", ":"), sort_keys=True)
    except (TypeError, ValueError):  # `dapfsp.solve` takes any object, such as one with odd keys
        return repr(value)
