"""The digests behind an instance's hash. Stored results depend on them, so they never change."""

import hashlib
from typing import TYPE_CHECKING

import numpy as np

from dapfsp.instance import tables
from dapfsp.instance.tables import Times

if TYPE_CHECKING:
    from dapfsp.instance import Instance


def digests_of(instance: "Instance") -> tuple[str, str, str]:
    """The digests of its times, its due dates and its weights, for ``Variant.content_hash``."""
    digest = hashlib.sha256(repr(tuple(instance.size)).encode())
    setups = [instance.setup.transpose(0, 2, 3, 1)] * instance.has_setups
    for table in (instance.processing, *setups):
        for part in table[:1] if tables.is_shared(table) else table:
            digest.update(_digest(part))
        digest.update(b"/")
    for table in (instance.product, instance.assembly, instance.assembly_setup):
        digest.update(b"0" if tables.is_absent(table) else _digest(table))
    if instance.has_transport:
        digest.update(_digest(instance.transport))
    due = "" if instance.due is None else _digest(instance.due).hex()[:16]
    weight = _digest(instance.weight).hex()[:16] if (instance.weight != 1).any() else ""
    return digest.hexdigest()[:16], due, weight


def _digest(table: Times) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(table, dtype="<i4").data).digest()
