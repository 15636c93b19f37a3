"""How much a machine or a cluster can run."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from runner.dispatch.batches import Needs


class Node(NamedTuple):
    """One machine that takes runs."""

    memory: float
    cores: int


def local_cores() -> int:
    """The cores that this process may use, within a batch job's or container's share."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, quota // period))
    return cores


def cluster_nodes() -> list[Node]:
    """The connected cluster's live nodes that have cores."""
    import ray

    offers = [node["Resources"] for node in ray.nodes() if node["Alive"]]
    nodes = [Node(offer.get("memory", math.inf), int(offer.get("CPU", 0))) for offer in offers]
    return [node for node in nodes if node.cores]


def fitted(needs: Needs, nodes: list[Node]) -> Needs:
    """``needs``, cut down so that some node can grant them. Ray would wait for ever otherwise."""
    if not nodes:
        return needs
    memory = int(min(needs.memory, max(nodes).memory))
    return Needs(min(needs.cores, max(n.cores for n in nodes if n.memory >= memory)), memory)
