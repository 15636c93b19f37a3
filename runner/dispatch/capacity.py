"""How much a machine or a cluster can run."""

import math
from typing import NamedTuple

from dapfsp.system.resources import free_memory
from runner.dispatch.batches import Needs

# Even a machine that is full at the moment can free this much, by swapping other programs out.
_LEAST_MEMORY = 1_000_000_000


class Node(NamedTuple):
    """One machine that takes runs. ``id`` is Ray's."""

    memory: float
    cores: int
    id: str = ""
    host: str = ""


def local_memory() -> int:
    """The bytes that the runs on this machine may take together."""
    return free_memory(at_least=_LEAST_MEMORY)


def cluster_nodes() -> list[Node]:
    """The connected cluster's live nodes that have cores."""
    import ray

    return [
        Node(offer.get("memory", math.inf), cores, node["NodeID"], node["NodeManagerHostname"])
        for node in ray.nodes()
        if node["Alive"] and (cores := int((offer := node["Resources"]).get("CPU", 0)))
    ]


def idled_out() -> set[str]:
    """The ids of the nodes that an autoscaler has removed because they had no work."""
    import ray
    from ray.core.generated import common_pb2

    idle = common_pb2.NodeDeathInfo.AUTOSCALER_DRAIN_IDLE  # type: ignore[attr-defined]
    return {node["NodeID"] for node in ray.nodes() if node["DeathReason"] == idle}


def fitted(needs: Needs, nodes: list[Node]) -> Needs:
    """``needs``, cut down so that some node can grant them. Ray would wait for ever otherwise."""
    if not nodes:
        return needs
    memory = int(min(needs.memory, max(nodes).memory))
    return Needs(min(needs.cores, max(n.cores for n in nodes if n.memory >= memory)), memory)
