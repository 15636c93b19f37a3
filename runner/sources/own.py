"""A user's problem as a source."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from dapfsp import InputError
from dapfsp.calling.problem_class import ProblemClass, unpack
from dapfsp.formats.names import file_name
from dapfsp.posing import Kind
from dapfsp.posing.own import PosedProblem
from dapfsp.solvers.description import Origin
from runner.sources import Kept, Source
from runner.sources.shop import InstanceSource


@dataclass(frozen=True)
class _Made:
    kind: Kind
    data_hash: str
    version: str
    origin: Origin | None


@dataclass(frozen=True)
class ProblemSource(Source):
    """``packed`` is a copy of the problem, with its code.

    A suite's instances would not all fit in memory. So if the problem was made from one, it is a
    copy of the class alone, and a worker makes the problem again. ``base`` is the instance, or the
    name and content of the file, from which it was made.
    """

    made: _Made
    packed: bytes
    base: InstanceSource | tuple[str, bytes] | None

    @staticmethod
    def of(
        suite: str,
        problem: PosedProblem,
        of_class: ProblemClass,
        base: InstanceSource | Path | None = None,
    ) -> "ProblemSource":
        """The source of a problem of this class."""
        made = _Made(problem.kind, problem.data_hash, of_class.version, of_class.origin)
        content = hashlib.sha256(f"{made.data_hash}/{made.version}".encode()).hexdigest()[:16]
        is_light = isinstance(base, InstanceSource) and not base.holds_data
        packed = of_class.pack(None if is_light else problem.problem)
        kept = (base.name, base.read_bytes()) if isinstance(base, Path) else base
        return ProblemSource(suite, problem.name, problem.size, content, made, packed, kept)

    @property
    def kind(self) -> Kind:
        return self.made.kind

    @property
    def data_hash(self) -> str:
        """Without the code, whose hash depends on the version of Python."""
        return self.made.data_hash

    @property
    def _member(self) -> InstanceSource | None:
        is_member = isinstance(self.base, InstanceSource) and not self.base.holds_data
        return self.base if is_member else None  # type: ignore[return-value]

    def pose(self) -> PosedProblem:
        problem = unpack(self.packed, self._member.load() if self._member else None)
        if self._member and problem.data_hash != self.data_hash:
            raise InputError(unrepeatable(self.kind.problem, "from_instance", self.name))
        return problem

    def renamed(self, name: str) -> Self:
        return replace(self, name=name)

    def kept(self, asked: Mapping[str, Any]) -> Kept | None:
        if self.base is None or self.made.origin is None:
            return None
        if isinstance(self.base, InstanceSource):
            return self._member.kept(asked) if self._member else self.base.kept_copy(self.data_hash)
        name, content = self.base
        path = (
            f"instances/{hashlib.sha256(content).hexdigest()[:16]}/{file_name(self.suite)}/{name}"
        )
        return Kept(path, lambda: content, len(content) // 4)

    @property
    def origin(self) -> Origin | None:
        return self.made.origin

    @property
    def columns(self) -> dict[str, Any]:
        own = {"problem": self.kind.problem, "problem_version": self.made.version}
        return super().columns | own

    @property
    def holds_data(self) -> bool:
        return self._member is None

    @property
    def building_seconds(self) -> float:
        return self._member.building_seconds if self._member else 0.0


def unrepeatable(class_name: str | None, method: str, name: str) -> str:
    """The error for a class that makes other data each time."""
    return (
        f"{class_name}.{method} gives other data each time for {name}, so its runs could not be "
        "compared or resumed. Seed its random numbers, as in random.Random(instance.name)."
    )
