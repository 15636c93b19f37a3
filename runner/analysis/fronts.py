"""Pareto fronts: their common scale on each instance, their measures and their coverage."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from runner.messages import counted

CORNER = 1.1
IS_FRONT = pl.col("objective").str.contains(",", literal=True)
# What moocore calls the measures that compare a front with the reference front.
_DISTANCES = {"igd": "igd", "igd+": "igd_plus", "epsilon": "epsilon_additive"}
_BITS = 64


class Fronts:
    """The fronts of ``runs``, each on the scale of its instance's reference front.

    ``scaled`` has them by run id, and ``references`` has the reference fronts by instance hash.
    ``flat`` holds the instances whose reference front has no span in some objective.
    """

    def __init__(self, runs: pl.DataFrame, corner: float = CORNER) -> None:
        self.corner = corner
        self.scaled: dict[str, np.ndarray] = {}
        self.references: dict[str, np.ndarray] = {}
        self.flat: set[str] = set()
        fronts = runs.select("instance_hash", "run_id", "front").drop_nulls("front")
        self._runs = fronts.drop("front")
        for (instance,), part in fronts.group_by("instance_hash"):
            points = np.apply_along_axis(_without_rounding_noise, 0, all_points(part))
            reference = non_dominated(points)
            least, span = reference.min(axis=0), np.ptp(reference, axis=0)
            if not span.all():
                self.flat.add(instance)
            unit = np.select([span > 0, points.max(axis=0) > least], [span, np.ptp(points, 0)], 1)
            self.references[instance] = (reference - least) / unit
            ends = part["front"].list.len().cum_sum()[:-1].to_numpy()
            self.scaled |= zip(part["run_id"], np.split((points - least) / unit, ends), strict=True)

    def measure(self, runs: pl.DataFrame, name: str) -> pl.Expr:
        """The column with this measure of each of ``runs``. It is null where there is no front."""
        fronts = runs.filter(pl.col("front").is_not_null()).select("run_id", "instance_hash")
        numbers = {
            run: self._measure(name, self.scaled[run], self.references[instance])
            for run, instance in fronts.iter_rows()
        }
        column = pl.col("run_id").replace_strict(numbers, default=None, return_dtype=pl.Float64)
        return column.alias(name)

    def _measure(self, name: str, front: np.ndarray, reference: np.ndarray) -> float:
        import moocore

        if name == "points":
            return float(len(front))
        if name == "hv":
            return moocore.hypervolume(front, ref=[self.corner] * front.shape[1])
        return getattr(moocore, _DISTANCES[name])(front, ref=reference)

    def come_only_from(self, runs: pl.DataFrame) -> bool:
        """Whether no other run has a front on the instances of ``runs``."""
        related = self._runs.join(runs, on="instance_hash", how="semi")
        return related.join(runs, on="run_id", how="anti").is_empty()

    def notes(self, runs: pl.DataFrame, name: str) -> Iterator[str]:
        """What a reader of this measure of ``runs`` must know about its scale."""
        yield (
            "An instance's reference front is the non-dominated points of all the runs that were "
            "read. Each objective is scaled so that this front spans 0 to 1."
            + f" The hypervolume is bounded by {self.corner:g} in each objective."
            * (name == "hv")
        )
        if flat := self.flat.intersection(runs["instance_hash"].unique()):
            yield (
                f"On {counted(len(flat), 'instance')} the reference front has only one value of "
                "some objective. There 1 stands for its worst value in any run."
            )
        if name == "hv" and (outside := (runs["hv"] == 0).sum()):
            yield (
                f"Runs with no point within that bound, whose hypervolume is 0: {outside:,}. "
                "A greater --corner, or --measure igd+, tells them apart."
            )


def all_points(runs: pl.DataFrame) -> np.ndarray:
    """The stored points of these runs of one instance, a row each. Every run must have some."""
    points = runs["front"].explode()
    return points.explode().to_numpy().reshape(len(points), -1)


def non_dominated(points: np.ndarray) -> np.ndarray:
    """The points that no other one dominates, each once, in the order of the first objective."""
    import moocore

    return np.unique(moocore.filter_dominated(points), axis=0)


def _without_rounding_noise(values: np.ndarray) -> np.ndarray:
    """``values``, with the least of them in place of any that differ only by rounding.

    To round each to twelve digits would still part two that lie on either side of a step.
    """
    distinct, places = np.unique(values, return_inverse=True)
    is_new = np.r_[True, ~np.isclose(distinct[1:], distinct[:-1], rtol=1e-12, atol=1e-10)]
    return distinct[is_new][is_new.cumsum() - 1][places]


def covered(points: np.ndarray, front: np.ndarray) -> np.ndarray:
    """For each of ``points``, whether a point of ``front`` equals or dominates it."""
    found = np.zeros(len(points), bool)
    # A bit stands for each point of the front, which is much faster than comparing all pairs.
    for start in range(0, len(front), _BITS):
        as_good = ~np.zeros(len(points), np.uint64)
        for own, theirs in zip(front[start : start + _BITS].T, points.T, strict=True):
            order = own.argsort()
            least_so_many = np.insert((1 << order.astype(np.uint64)).cumsum(), 0, 0)
            as_good &= least_so_many[own[order].searchsorted(theirs, "right")]
        found |= as_good > 0
    return found
