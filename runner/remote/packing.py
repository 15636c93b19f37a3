"""Fitting a call, with the instances of its plan, into the one upload that a job may have."""

import gzip
import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from dapfsp import InputError, Instance
from runner.plan import Plan
from runner.selection import Source
from runner.suite_lookup import member_with_hash

MOST_BYTES = 100_000_000  # Ray's dashboard takes 100 MiB, which leaves room for the archive's own


@dataclass(frozen=True)
class ExportedSource(Source):
    """A file with the numbers of a suite's instance. The worker generates it again."""

    def load(self) -> Instance:
        member = member_with_hash(self.content_hash, *self.variant[:2])
        assert member is not None
        return member.load().replace(name=self.name)


def lightened(plan: Plan) -> Plan:
    """The same runs, without the tables of the files that were exported from a suite."""

    def light(source: Source) -> Source:
        instance = source.instance
        if instance is None or member_with_hash(source.content_hash, *source.variant[:2]) is None:
            return source
        named = instance.job_names or instance.product_names or instance.factory_names
        exported = replace(ExportedSource(**vars(source)), instance=None)
        same_runs = all(each.takes(exported) == each.takes(source) for each in plan.algorithms)
        return exported if same_runs and not named else source

    return replace(plan, sources=list(map(light, plan.sources)))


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
