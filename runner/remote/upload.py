"""Fitting a call, with the instances of its plan, into the one upload that a job may have."""

import gzip
import io
import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dapfsp.errors import InputError
from runner.plan import Plan

MOST_BYTES = 100_000_000  # Ray's dashboard takes 100 MiB, including the archive's headers


def lightened(plan: Plan) -> Plan:
    """The same plan, with as little data as will do."""
    return replace(plan, sources=[source.lightened() for source in plan.sources])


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
