"""An instance of the flow shop as a source: a file's, an object or a suite's member."""

import gzip
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

from dapfsp import InputError, Instance, lower_bound
from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import SUITES, Suite, find_suite
from dapfsp.formats import to_json
from dapfsp.formats.names import file_name
from dapfsp.instance.energy import EnergyModel
from dapfsp.instance.generator import DueDates
from dapfsp.posing import Kind
from dapfsp.posing.shop import PosedShop, kind_of, posed_shop
from dapfsp.variants import Variant, needs_due_dates
from runner.sources import Kept, Source

_ORDINARY = Variant()
_SMALL_SUITES = ("small-homo", "small-hetero")
_EASY_SUITES = (*_SMALL_SUITES, "large-homo", "large-hetero")
_FEW_JOBS = 24


@dataclass(frozen=True)
class InstanceSource(Source):
    """One from a suite has no ``instance``: it is generated when needed.

    Its ``due_dates`` then say how to draw those that the suite lacks, and ``energy`` is its
    model unless that is the default.
    """

    instance: Instance | None = None
    variant: Variant = _ORDINARY
    due_dates: DueDates | None = None
    energy: EnergyModel | None = None

    @staticmethod
    def of(suite: str, instance: Instance) -> "InstanceSource":
        """An instance that is in memory already."""
        facts = instance.name, instance.size, instance.content_hash
        return InstanceSource(suite, *facts, instance, instance.variant)

    @staticmethod
    def member(
        suite: Suite, name: str, variant: Variant | None = None, energy: EnergyModel | None = None
    ) -> "InstanceSource":
        """An instance of a suite, by default under the suite's own variant."""
        variant = variant or suite.variant
        content_hash = suite.content_hash(name, variant, energy.digest if energy else "")
        facts = suite.name, name, suite.sizes[name], content_hash
        return InstanceSource(*facts, variant=variant, energy=energy)

    def load(self) -> Instance:
        """The instance itself."""
        if self.due_dates is None and self.energy is None:
            return self.instance or find_suite(self.suite).build(self.name, self.variant)
        plain, (objective, constraint, _) = find_suite(self.suite).build(self.name), self.variant
        due = self.due_dates.drawn_for(plain) if self.due_dates else plain.due
        return plain.replace(
            due=due, objective=objective, constraint=constraint, energy=self.energy
        )

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.variant)

    def pose(self) -> PosedShop:
        return posed_shop(self.load())

    def renamed(self, name: str) -> Self:
        if self.instance is None:  # a suite's member is generated from its name
            return self
        return replace(self, name=name, instance=self.instance.replace(name=name))

    def kept(self, asked: Mapping[str, Any]) -> Kept:
        if self.instance is None:
            return Kept(f"{self.suite}/{self.name}")
        member = member_with_hash(self.content_hash, *self.variant[:2])
        changes = asked["objective"], asked["constraint"]
        if member and SUITES[member.suite].variant.changed(*changes) == self.variant:
            return Kept(f"{member.suite}/{member.name}")
        return self.kept_copy(self.content_hash)

    def kept_copy(self, key: str) -> Kept:
        """A copy with its own name and its unused due dates. ``key`` tells it from namesakes."""
        jobs, machines, factories, _ = self.size
        has_setups = self.instance is None or self.instance.has_setups
        path = f"instances/{file_name(self.suite)}/{file_name(self.name)}-{key}"
        return Kept(
            f"{path}.json.gz",
            lambda: gzip.compress(to_json(self.load()).encode(), compresslevel=1, mtime=0),
            factories * machines * jobs * (jobs if has_setups else 1),
        )

    @cached_property
    def default_solvers(self) -> frozenset[str]:
        suits = {
            "vnd": True,
            "greedy": True,
            "ig": self.is_hard or bool(self.variant.features),
            "nsga2": self.variant.is_front,
            "search": True,
            "exact": not self.is_hard,
            "milp": self.instance is None and self.suite in _SMALL_SUITES,
        }
        return frozenset(filter(suits.__getitem__, suits))

    @cached_property
    def is_hard(self) -> bool:
        """Whether `exact` seldom proves it in a moment. A suite's members are treated alike."""
        if self.variant.is_front:
            return True
        if self.instance is None:
            return self.suite not in _EASY_SUITES
        return self.size.jobs > _FEW_JOBS and not _assembly_is_bottleneck(self.instance)

    @property
    def holds_data(self) -> bool:
        return self.instance is not None

    @property
    def building_seconds(self) -> float:
        jobs, machines, factories, products = self.size
        has_setups = products > 1  # as in the suites. They take nearly all of the time.
        return 1.2e-8 * factories * machines * jobs**2 * has_setups

    def lightened(self) -> Source:
        """A file that was exported from a suite need only be named."""
        member = self.instance and member_with_hash(self.content_hash, *self.variant[:2])
        if not self.instance or not member or _differs_beyond_the_hash(self.instance, member):
            return self
        exported = _Exported(
            self.suite, self.name, self.size, self.content_hash, None, self.variant
        )
        vars(exported).update(is_hard=self.is_hard, default_solvers=self.default_solvers)
        return exported

    def quick_bound(self) -> int | None:
        is_needed = not self.variant.is_front and self.content_hash not in best_known.records()
        return lower_bound(self.load()) if is_needed else None


class _Exported(InstanceSource):
    def load(self) -> Instance:
        member = member_with_hash(self.content_hash, *self.variant[:2])
        assert member is not None
        return member.load().replace(name=self.name)

    def kept(self, asked: Mapping[str, Any]) -> Kept:
        return InstanceSource.of(self.suite, self.load()).kept(asked)


def member_with_hash(
    content_hash: str, objective: str, constraint: str | None
) -> InstanceSource | None:
    """The instance of a built-in suite that has this content under this variant, if any."""
    return _members(objective, constraint).get(content_hash)


@cache
def _members(objective: str, constraint: str | None) -> dict[str, InstanceSource]:
    members = []
    for suite in SUITES.values():
        variant = suite.variant._replace(objective=objective, constraint=constraint)
        with suppress(InputError):  # the suite has no due dates
            members += [InstanceSource.member(suite, name, variant) for name in suite.sizes]
    return {member.content_hash: member for member in members}


def _differs_beyond_the_hash(instance: Instance, member: InstanceSource) -> bool:
    """Whether a solver could tell the file from the suite's instance, by names or unused data."""
    named = any(getattr(instance, f"{a}_names") for a in ("job", "machine", "product", "factory"))
    dated = instance.due is not None or needs_due_dates(SUITES[member.suite].variant.objective)
    unused = (dated and not needs_due_dates(instance.objective)) or bool(instance.energy.digest)
    return named or unused or instance.scale != 1 or bool((instance.weight != 1).any())


def _assembly_is_bottleneck(instance: Instance) -> bool:
    """Whether assembly takes longer than a factory needs for its share of average jobs."""
    some_setups = instance.setup[:, :, 1::8]  # enough for a mean, and the table can be very large
    operation = instance.processing.mean() + some_setups.mean()
    production = operation * (instance.jobs / instance.factories + instance.machines - 1)
    return bool(instance.assembly.sum() >= production)
