"""The dimensions of an instance, and the limits on them."""

from typing import NamedTuple

from dapfsp.errors import InputError

# Within these limits a makespan is below 5e13 and a sum of one for each job fits 64 bits.
MAX_JOBS = 10_000
MAX_MACHINES = 1_000
MAX_FACTORIES = 1_000
MAX_TABLE_ENTRIES = 300_000_000
MAX_TIME = 1_000_000_000
MAX_VALUE = 2**59  # of any objective


class Size(NamedTuple):
    """N, M, F and P: what is known of an instance without building it."""

    jobs: int
    machines: int
    factories: int
    products: int

    def check(self, setup_tables: int = 0) -> None:
        """Refuse a size past the limits. ``setup_tables`` factories have setups of their own."""
        limits = (MAX_JOBS, MAX_MACHINES, MAX_FACTORIES, MAX_JOBS)
        for name, count, limit in zip(self._fields, self, limits, strict=True):
            if not 1 <= count <= limit:
                raise InputError(f"the number of {name} must be from 1 to {limit:,}, not {count:,}")
        if self.products > self.jobs:
            raise InputError(
                f"{self.products} products but {self.jobs} jobs: every product needs a job"
            )
        per_machine = self.factories * self.jobs + setup_tables * (self.jobs + 1) * self.jobs
        if (entries := self.machines * per_machine) > MAX_TABLE_ENTRIES:
            raise InputError(
                f"the processing and setup tables have {entries:,} entries; "
                f"the limit is {MAX_TABLE_ENTRIES:,}"
            )
