"""The benchmark suites. An instance is a pure function of its suite and name."""

import csv
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from itertools import product

from dapfsp.errors import InputError, unknown
from dapfsp.generator import draw, size_label
from dapfsp.instance import Instance
from dapfsp.size import Size

INSTANCES_PER_SIZE = 5


@dataclass(frozen=True)
class Suite:
    """Five instances for each combination of the four factors' levels."""

    name: str
    jobs: tuple[int, ...]
    machines: tuple[int, ...]
    factories: tuple[int, ...]
    products: tuple[int, ...]
    identical: bool = False
    balanced: bool = False

    @cached_property
    def sizes(self) -> dict[str, Size]:
        """Every instance's name and size, in the order of the names' parts."""
        levels = product(self.jobs, self.products, self.factories, self.machines)
        return {
            f"{size_label(size)}-{number}": size
            for size in (Size(n, m, f, p) for n, p, f, m in levels)
            for number in range(1, INSTANCES_PER_SIZE + 1)
        }

    def build(self, name: str) -> Instance:
        """Generate the instance of this name."""
        if name not in self.sizes:
            first, *_, last = self.sizes
            raise InputError(
                f"suite {self.name} has no instance {name!r}; its names run from {first} to {last}"
            )
        size = self.sizes[name]
        balance = size.factories if self.balanced else 1
        return draw(size, name, identical=self.identical, balance=balance)

    def content_hash(self, name: str) -> str:
        """The pinned hash of an instance, so that planning need not generate it."""
        return _pinned_hashes()[self.name, name]


_SMALL = ((2, 3, 4, 5), (2, 3, 4), (2, 3, 4))
_LARGE = ((100, 200), (5, 10, 20), (4, 6, 8), (30, 40, 50))

SUITES = {
    suite.name: suite
    for suite in (
        Suite("small-homo", (8, 12, 16, 20, 24), *_SMALL, identical=True),
        Suite("small-hetero", (8, 12, 16, 24), *_SMALL),
        Suite("large-hetero", *_LARGE),
        Suite("large-homo", *_LARGE, identical=True),
        Suite("large-balanced", *_LARGE, balanced=True),
    )
}


def find_suite(name: str) -> Suite:
    """The suite of this name."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    return SUITES[name]


@cache
def _pinned_hashes() -> dict[tuple[str, str], str]:
    lines = (files("dapfsp") / "data" / "suite_hashes.csv").read_text("ascii").splitlines()
    return {(row["suite"], row["instance"]): row["instance_hash"] for row in csv.DictReader(lines)}
