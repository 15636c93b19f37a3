"""All that is needed of a problem to call a solver on it, and to check and store the answer."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Protocol

from dapfsp.result import Result
from dapfsp.size import Size


class Kind(NamedTuple):
    """What problems have in common whose values may stand in one table.

    Attributes
    ----------
    features
        What a solver must support, beyond the ordinary flow shop.
    problem
        The name of a user's class.
    advice
        What to do if a solver lacks one of the features. ``{solver}`` stands for its name.
    """

    objective: str
    constraint: str | None = None
    features: tuple[str, ...] = ()
    problem: str | None = None
    advice: str = ""


class Posed(Hashable, Protocol):
    """One problem, with its data."""

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> Size: ...

    @property
    def kind(self) -> Kind: ...

    @property
    def libraries(self) -> Iterable[str]:
        """The modules that its own code uses. With Numba among them, a solver needs a warm-up."""

    @property
    def array_types(self) -> Hashable:
        """Problems that differ in this make Numba compile a solver anew."""

    def for_solver(self) -> Any:
        """What a solver is called with. No change that it makes there reaches anyone else."""

    def to_json(self) -> str:
        """What a program is given in place of that."""

    def from_json(self, printed: dict[str, Any]) -> object:
        """The answer in an object that a program has printed, or ``None`` if it holds none."""

    def check(self, answer: object, seconds: float) -> Result:
        """Value a solver's answer, and raise ``InvalidSchedule`` if it or a claim is wrong."""

    def columns(self, result: Result) -> dict[str, Any]:
        """The columns that store a checked result's solution, values, bound and trace."""
