"""The base class of a problem that a user states."""

import inspect
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, Self

from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.size import Size

_MAKERS = ("from_instance", "from_file")


@dataclass(frozen=True)
class Problem(ABC):
    """A problem of your own. Subclass it as a frozen dataclass, and write ``evaluate``.

    The fields are the problem's data: JSON values, NumPy arrays or an ``Instance``.

    Attributes
    ----------
    name
        A keyword of every problem. By default it is that of the instance or file from which the
        problem was made.
    objectives
        The names of what ``evaluate`` gives. All are minimised.
    """

    name: str = field(default="", kw_only=True, compare=False)
    objectives: ClassVar[Sequence[str]] = ("cost",)

    @abstractmethod
    def evaluate(self, solution: Any) -> Any:
        """The value of ``solution``. Raise ``ValueError`` if it is infeasible."""

    @property
    def size(self) -> Mapping[str, int] | Size:
        """Any of ``jobs``, ``machines``, ``factories`` and ``products``. The others are 1.

        By default it is the size of the problem's ``Instance``, if it holds one.
        """
        return next((shop.size for shop in instances_in(self).values()), {})

    @classmethod
    def from_instance(cls, instance: Instance) -> Self:
        """The problem that goes with a suite's member, or with a file that ``read`` accepts."""
        raise InputError(
            f"{cls.__name__} cannot be made from {instance.name}: give it a classmethod "
            "from_instance(cls, instance), or from_file(cls, path) for files in your own layout"
        )

    @classmethod
    def from_file(cls, path: Path) -> Self:
        """The problem in a file. By default ``read`` reads it, and ``from_instance`` goes on."""
        from dapfsp.formats import read

        return cls.from_instance(read(path))

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in vars(cls).keys() & _MAKERS:
            if not isinstance(vars(cls)[name], Naming):
                setattr(cls, name, Naming(vars(cls)[name]))

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        # A worker gets a copy of the class, which must pass for the one that a solver imports.
        is_copy = any(base.__qualname__ == cls.__qualname__ for base in other.__mro__)
        return True if is_copy and Problem in other.__mro__ else NotImplemented


class Naming:
    """Wraps ``from_instance`` and ``from_file``, so that a problem is named after its origin."""

    def __init__(self, method: Any) -> None:
        self._method = method

    def __get__(self, _: object, owner: type) -> Callable[..., Any]:
        def make(*given: Any, **named: Any) -> Any:
            problem = self._method.__get__(None, owner)(*given, **named)
            origin = next(iter([*given, *named.values()]), None)
            if isinstance(problem, Problem) and not problem.name:
                is_path = isinstance(origin, str | os.PathLike)
                name = Path(origin).stem if is_path else getattr(origin, "name", "")  # type: ignore[arg-type]
                object.__setattr__(problem, "name", name)
            return problem

        return make

    def __reduce__(self) -> tuple[Any, ...]:
        return Naming, (self._method,)


def reads_own_files(problem_class: type[Problem]) -> bool:
    """Whether the user has written ``from_file``."""
    return isinstance(inspect.getattr_static(problem_class, "from_file"), Naming)


def data_of(problem: Problem) -> dict[str, Any]:
    """Its fields, without the name."""
    return {one.name: getattr(problem, one.name) for one in fields(problem) if one.name != "name"}


def instances_in(problem: Problem) -> dict[str, Instance]:
    """Those of its fields that hold an ``Instance``."""
    return {name: data for name, data in data_of(problem).items() if isinstance(data, Instance)}
