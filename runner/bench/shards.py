"""Cutting a plan into parts of about equal work, for the jobs of a job array."""

import heapq
import re
from typing import NamedTuple

import numpy as np

from dapfsp.errors import InputError
from runner.dispatch.batches import cost
from runner.plan import Plan, Run


class Shard(NamedTuple):
    """Part ``number`` of ``parts``, counted from 1."""

    number: int
    parts: int

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"

    def members(self, plan: Plan) -> np.ndarray:
        """For each run of the plan, whether it is in this part.

        The longest run that is left always goes to the part with the least work. Every job must
        reach the same answer, so neither the stored runs nor the order of the options matter.
        """
        keys = [_sorting_key(run) for run in plan.runs()]
        loads = [(0, number) for number in range(1, min(self.parts, len(keys)) + 1)]
        chosen = np.zeros(len(keys), bool)
        for index in sorted(range(len(keys)), key=keys.__getitem__, reverse=True):
            load, number = loads[0]
            heapq.heapreplace(loads, (load + keys[index][0], number))
            chosen[index] = number == self.number
        return chosen


def parse_shard(text: str | None) -> Shard | None:
    """A shard as the user writes it."""
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", str(text))
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        hint = " With Slurm, use --array=1-N." if match and int(match[1]) == 0 else ""
        raise InputError(f"--shard must be K/N with K from 1 to N, like 2/8, not {text!r}.{hint}")
    return Shard(int(match[1]), int(match[2]))


def _sorting_key(run: Run) -> tuple[int, str, str, int]:
    # In whole microseconds, the sums are the same on every machine.
    work = round(1e6 * cost(run) * run.method.threads)
    return work, run.method.identity, run.source.content_hash, run.replica
