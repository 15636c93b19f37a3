"""The problems of a bench, before they are built.

Planning, dispatching and storing know only ``Source``. ``shop`` implements it for an instance of
the flow shop, and ``own`` for a user's problem. ``choosing`` makes an experiment's sources.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from dapfsp.posing import Kind, Posed
from dapfsp.size import Size
from dapfsp.solvers.description import Origin


class Kept(NamedTuple):
    """What it takes to choose a source again from a copy.

    Attributes
    ----------
    name
        Its entry in ``instances`` of an experiment file: a suite's member, or the path of a copy.
    content, numbers
        A function that gives the bytes of that copy, and about how many numbers they hold.
    """

    name: str
    content: Callable[[], bytes] | None = None
    numbers: int = 0


@dataclass(frozen=True)
class Source(ABC):
    """One problem of a bench. It can be pickled, and a worker builds the problem from it."""

    suite: str
    name: str
    size: Size
    content_hash: str

    @property
    @abstractmethod
    def kind(self) -> Kind: ...

    @abstractmethod
    def pose(self) -> Posed:
        """The problem with its data."""

    @abstractmethod
    def renamed(self, name: str) -> Self: ...

    @abstractmethod
    def kept(self, asked: Mapping[str, Any]) -> Kept | None:
        """How to choose it again with these keywords of ``dapfsp.read``, if that can be done."""

    @property
    def origin(self) -> Origin | None:
        """How to find the user's class that states it, if that was named by its file or module."""
        return None

    @property
    def data_hash(self) -> str:
        """The part of its content from which the runs' seeds derive."""
        return self.content_hash

    @property
    def columns(self) -> dict[str, Any]:
        """The columns that are the same in all its runs."""
        return {
            "suite": self.suite,
            "instance": self.name,
            "instance_hash": self.content_hash,
            **self.size._asdict(),
            "objective": self.kind.objective,
            "constraint": self.kind.constraint,
        }

    @property
    def default_solvers(self) -> frozenset[str]:
        """The built-in solvers that suit it, for a bench that names none."""
        return frozenset()

    @property
    def is_hard(self) -> bool:
        """Whether solvers are expected to use their whole default time limit on it."""
        return True

    @property
    def holds_data(self) -> bool:
        """Whether its pickle may be large."""
        return True

    @property
    def building_seconds(self) -> float:
        """About how long a worker needs to build it."""
        return 0.0

    def lightened(self) -> "Source":
        """The same problem, with a smaller pickle if there is one."""
        return self

    def quick_bound(self) -> int | None:
        """A lower bound to store with its runs, since the analysis could not compute one later."""
        return None
