"""The decisions that make a solution: sequences, without times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dapfsp.errors import InvalidSchedule


@dataclass(frozen=True, init=False)
class Schedule:
    """One job sequence for each factory, and the order of assembly.

    The attributes hold 0-based indices. The dictionary and vector forms, which files and printouts
    use, hold 1-based numbers.

    Parameters
    ----------
    factories
        For each factory, its jobs in their order.
    assembly
        The products in their order.
    speeds
        ``[job][machine]``: the number of each operation's speed, if energy is an objective. By
        default every operation has the first speed.
    """

    factories: tuple[tuple[int, ...], ...]
    assembly: tuple[int, ...]
    speeds: tuple[tuple[int, ...], ...] | None = field(default=None, repr=False)
    # A file may have a key "speeds" of another meaning, which matters only under energy.
    _fault_of_speeds = ""

    def __init__(
        self,
        factories: Iterable[Iterable[int]],
        assembly: Iterable[int],
        speeds: ArrayLike | None = None,
    ) -> None:
        sequences = _listed(factories, "factories")
        jobs = tuple(_whole(jobs, f"factory {f}") for f, jobs in enumerate(sequences, 1))
        object.__setattr__(self, "factories", jobs)
        object.__setattr__(self, "assembly", _whole(assembly, "assembly"))
        rows = None if speeds is None else tuple(map(tuple, _speed_numbers(speeds).tolist()))
        object.__setattr__(self, "speeds", rows)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: ``{"factories": [[3, 1], [4, 2]], "assembly": [2, 1]}``."""
        numbered = self._shifted(1)
        return {
            "factories": [list(jobs) for jobs in numbered.factories],
            "assembly": list(numbered.assembly),
        } | ({} if self.speeds is None else {"speeds": np.add(self.speeds, 1).tolist()})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Schedule":
        """Read the JSON form. Other keys are ignored."""
        if not isinstance(data, Mapping) or not {"factories", "assembly"} <= data.keys():
            raise InvalidSchedule("a schedule is an object with keys 'factories' and 'assembly'")
        plain = cls(data["factories"], data["assembly"])._shifted(-1)
        if data.get("speeds") is None:
            return plain
        try:
            return cls(plain.factories, plain.assembly, _speed_numbers(data["speeds"]) - 1)
        except InvalidSchedule as error:
            object.__setattr__(plain, "_fault_of_speeds", str(error))
            return plain

    def to_vector(self) -> list[int]:
        """The thesis's solution vector, N + F + P + 1 long: a 0 opens each sequence."""
        numbered = self._shifted(1)
        return [n for numbers in (*numbered.factories, numbered.assembly) for n in (0, *numbers)]

    @classmethod
    def from_vector(cls, vector: Iterable[int]) -> "Schedule":
        """Read the thesis's solution vector. A 0 may open each sequence, or close each."""
        numbers = _whole(vector, "the solution vector")
        if numbers.count(0) < 2 or 0 not in (numbers[0], numbers[-1]):
            raise InvalidSchedule(
                "a solution vector has a 0 before each factory's jobs and before the products"
            )
        sequences: list[list[int]] = [[]]
        for number in numbers[:-1] if numbers[-1] == 0 else numbers[1:]:
            if number == 0:
                sequences.append([])
            else:
                sequences[-1].append(number)
        return cls(sequences[:-1], sequences[-1])._shifted(-1)

    def _shifted(self, step: int) -> "Schedule":
        factories = [[job + step for job in jobs] for jobs in self.factories]
        return Schedule(factories, [product + step for product in self.assembly])


def _listed(values: Any, what: str) -> list[Any]:
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | Mapping):
        raise InvalidSchedule(f"{what} must be a list, not {values!r:.40}")
    return list(values)


def _whole(values: Any, what: str) -> tuple[int, ...]:
    numbers = _listed(values, what)
    for number in numbers:
        if type(number) is not int and not is_whole(number):
            raise InvalidSchedule(f"{what} holds {number!r:.40}, which is not a whole number")
    return tuple(map(int, numbers))


def _speed_numbers(speeds: Any) -> NDArray[np.int64]:
    try:
        table = np.asarray(speeds)
    except ValueError:
        raise InvalidSchedule("speeds has rows of unequal length") from None
    if table.ndim != 2 or table.dtype.kind not in "iuf" or not (abs(table) < 2**31).all():
        raise InvalidSchedule(f"speeds must be a table [job][machine], not {speeds!r:.40}")
    for odd in table[table % 1 != 0][:1] if table.dtype.kind == "f" else ():
        raise InvalidSchedule(
            f"speeds holds {odd}, but must hold each speed's number in the list of speeds"
        )
    return table.astype(np.int64)


def is_whole(number: Any) -> bool:
    """Whether ``number`` is a whole number of any numeric type. True and False are not."""
    return isinstance(number, Real) and not isinstance(number, bool) and number % 1 == 0
