"""Fitting a call, with the instances of its plan, into the one upload that a job may have."""

import gzip
import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from dapfsp import InputError, Instance
from dapfsp.benchmarks.suites import SUITES
from dapfsp.variants import DUE_DATE_OBJECTIVES
from runner.plan import Plan
from runner.selection import InstanceSource
from runner.suite_lookup import member_with_hash

MOST_BYTES = 100_000_000  # Ray's dashboard takes 100 MiB, including the archive's headers


@dataclass(frozen=True)
class ExportedSource(InstanceSource):
    """A file with the numbers of a suite's instance. The worker generates it again."""

    def load(self) -> Instance:
        member = member_with_hash(self.content_hash, *self.variant[:2])
        assert member is not None
        return member.load().replace(name=self.name)


def lightened(plan: Plan) -> Plan:
    """The same plan, in which each file that was exported from a suite is only named."""

    def light(source: InstanceSource) -> InstanceSource:
        if (instance := source.instance) is None:
            return source
        member = member_with_hash(source.content_hash, *source.variant[:2])
        if member is None or _differs_beyond_the_hash(instance, member):
            return source
        return replace(ExportedSource(**vars(source)), instance=None)

    return replace(plan, sources=list(map(light, plan.sources)))


def _differs_beyond_the_hash(instance: Instance, member: InstanceSource) -> bool:
    """Whether a solver could tell the file from the suite's instance, by names or unused data."""
    named = any(getattr(instance, f"{a}_names") for a in ("job", "machine", "product", "factory"))
    dated = (
        instance.due is not None or SUITES[member.suite].variant.objective in DUE_DATE_OBJECTIVES
    )
    unused_dates = dated and instance.objective not in DUE_DATE_OBJECTIVES
    return named or unused_dates or instance.scale != 1 or bool((instance.weight != 1).any())


def pack(call: Callable[[], int]) -> bytes:
    """``call``, pickled and compressed. One that is too large is refused as soon as that shows."""
    packed = _Upload()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1, mtime=0) as file:
        pickle.dump(call, file)
    return packed.getvalue()


def unpack(path: str) -> Callable[[], int]:
    """The call that was packed into this file."""
    with gzip.open(path) as file:
        return pickle.load(file)


class _Upload(io.BytesIO):
    def write(self, content: Any) -> int:
        if self.tell() + len(content) > MOST_BYTES:
            raise InputError(
                f"the instance and solver files take more than the {MOST_BYTES / 1e6:g} MB that "
                "Ray accepts for a job, even compressed. Submit a few files at a time with the "
                "same --out, or use runner bench --address, which has no such limit."
            )
        return super().write(content)
