"""The benchmark suites. An instance is a pure function of its suite and name."""

import csv
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from itertools import product
from typing import ClassVar

from dapfsp.errors import InputError, unknown
from dapfsp.instance import Instance
from dapfsp.instance.generator import (
    draw,
    size_label,
    taillard_times,
    with_due_dates,
    with_transport,
)
from dapfsp.size import Size
from dapfsp.variants import Variant

INSTANCES_PER_SIZE = 5


@dataclass(frozen=True)
class Suite(ABC):
    """Named instances, with the levels that their sizes take."""

    name: str
    summary: str
    jobs: tuple[int, ...]
    machines: tuple[int, ...]
    factories: tuple[int, ...]
    products: tuple[int, ...]
    identical: bool = False
    variant: ClassVar[Variant] = Variant()

    @property
    @abstractmethod
    def sizes(self) -> dict[str, Size]:
        """Every instance's name and size, in the order of the names' parts."""

    @abstractmethod
    def _generate(self, name: str) -> Instance: ...

    def build(self, name: str, variant: Variant | None = None) -> Instance:
        """Generate the instance of this name, by default under the suite's own variant."""
        if name not in self.sizes:
            first, *_, last = self.sizes
            raise InputError(
                f"suite {self.name} has no instance {name!r}; its names run from {first} to {last}"
            )
        instance = self._generate(name)
        if variant is None or variant == self.variant:
            return instance
        return instance.replace(objective=variant.objective, constraint=variant.constraint)

    def content_hash(self, name: str, variant: Variant | None = None, energy: str = "") -> str:
        """The hash of an instance, from pinned digests, so that planning need not generate it.

        ``variant`` is the suite's own by default. Another may differ in objective and constraint.
        ``energy`` is the digest of an energy model.
        """
        times, *due = pinned_digests()[self.name, name]
        return (variant or self.variant).content_hash(times, "".join(due), energy=energy)


@dataclass(frozen=True)
class ThesisSuite(Suite):
    """Five instances by the thesis's recipe for each combination of the four factors' levels."""

    balanced: bool = False

    @cached_property
    def sizes(self) -> dict[str, Size]:
        levels = product(self.jobs, self.products, self.factories, self.machines)
        return {
            f"{size_label(size)}-{number}": size
            for size in (Size(n, m, f, p) for n, p, f, m in levels)
            for number in range(1, INSTANCES_PER_SIZE + 1)
        }

    def _generate(self, name: str) -> Instance:
        size = self.sizes[name]
        balance = size.factories if self.balanced else 1
        return draw(size, name, identical=self.identical, balance=balance)


class DeliveriesSuite(ThesisSuite):
    """With transport times and due dates, under total tardiness."""

    variant = Variant("tardiness", transport=True)

    def _generate(self, name: str) -> Instance:
        instance = with_transport(super()._generate(name), (1, 99), identical=self.identical)
        return with_due_dates(instance, 0.25, 0.3).replace(objective=self.variant.objective)


class TaillardSuite(Suite):
    """Taillard's 120 flow shops, each in every number of factories."""

    @cached_property
    def sizes(self) -> dict[str, Size]:
        return {
            name if factories == 1 else f"{name.title()}_{factories}": Size(n, m, factories, 1)
            for name, (n, m, _) in _taillard_seeds().items()
            for factories in self.factories
        }

    def _generate(self, name: str) -> Instance:
        times = taillard_times(*_taillard_seeds()[name.lower().partition("_")[0]])
        return Instance([times] * self.sizes[name].factories, name=name)


_SMALL = ((2, 3, 4, 5), (2, 3, 4), (2, 3, 4))
_LARGE = ((100, 200), (5, 10, 20), (4, 6, 8), (30, 40, 50))
_TAILLARD = ((20, 50, 100, 200, 500), (5, 10, 20))

SUITES: dict[str, Suite] = {
    suite.name: suite
    for suite in (
        ThesisSuite(
            "small-homo",
            "The thesis's recipe for small instances, with identical factories.",
            (8, 12, 16, 20, 24),
            *_SMALL,
            identical=True,
        ),
        ThesisSuite(
            "small-hetero",
            "The thesis's recipe for small instances, with different factories.",
            (8, 12, 16, 24),
            *_SMALL,
        ),
        ThesisSuite(
            "large-hetero",
            "The thesis's recipe for large instances. Assembly is the bottleneck.",
            *_LARGE,
        ),
        ThesisSuite(
            "large-homo", "large-hetero with identical factories.", *_LARGE, identical=True
        ),
        ThesisSuite(
            "large-balanced",
            "large-hetero with assembly times divided by the number of factories.",
            *_LARGE,
            balanced=True,
        ),
        ThesisSuite(
            "large-balanced-homo",
            "large-balanced with identical factories.",
            *_LARGE,
            identical=True,
            balanced=True,
        ),
        DeliveriesSuite(
            "large-deliveries",
            "large-balanced with transport times and due dates, under total tardiness.",
            *_LARGE,
            balanced=True,
        ),
        TaillardSuite(
            "taillard",
            "The flow shops of Taillard (1993): no setups and no assembly.",
            *_TAILLARD,
            factories=(1,),
            products=(1,),
            identical=True,
        ),
        TaillardSuite(
            "dpfsp-large",
            "taillard in 2 to 7 identical factories, after Naderi and Ruiz (2010).",
            *_TAILLARD,
            factories=(2, 3, 4, 5, 6, 7),
            products=(1,),
            identical=True,
        ),
    )
}


def find_suite(name: str) -> Suite:
    """The suite of this name."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    return SUITES[name]


def packaged_rows(file: str) -> list[list[str]]:
    """The rows of a table in ``data/``, without its header."""
    lines = (files("dapfsp") / "data" / file).read_text("ascii").splitlines()
    return list(csv.reader(lines[1:]))


@cache
def pinned_digests() -> dict[tuple[str, str], list[str]]:
    """By suite and name: the digests of an instance's times, and of its due dates if it has any.

    They also cover hatami-small and hatami-large, which are not in ``SUITES``: these cannot be
    generated, so only a user's own copy of the files gives their instances.
    """
    return {(suite, name): digests for suite, name, *digests in packaged_rows("suite_hashes.csv")}


@cache
def _taillard_seeds() -> dict[str, tuple[int, int, int]]:
    """The jobs, machines and seed of each of Taillard's instances."""
    return {
        name: (int(n), int(m), int(seed))
        for name, n, m, seed in packaged_rows("taillard_seeds.csv")
    }
