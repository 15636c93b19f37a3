"""Which instances ``exact`` usually proves within a moment. This chooses the default solvers."""

from dapfsp import Instance
from runner.experiment.model import Scope
from runner.selection import InstanceSource

_SMALL_SUITES = ("small-homo", "small-hetero")
_EASY_SUITES = (*_SMALL_SUITES, "large-homo", "large-hetero")
_FEW_JOBS = 24


def scopes(source: InstanceSource) -> set[Scope]:
    """Every scope that holds this instance. The instances of one suite are treated alike."""
    if source.instance is not None:
        easy = source.size.jobs <= _FEW_JOBS or _assembly_is_bottleneck(source.instance)
    else:
        easy = source.suite in _EASY_SUITES
    holds = {
        Scope.ALL: True,
        Scope.SMALL_SUITES: source.instance is None and source.suite in _SMALL_SUITES,
        Scope.EASY: easy,
        Scope.HARD: not easy,
        Scope.HARD_OR_VARIANT: not easy or bool(source.variant.features),
    }
    return {scope for scope in Scope if holds[scope]}


def _assembly_is_bottleneck(instance: Instance) -> bool:
    """Whether assembly takes longer than a factory needs for its share of average jobs."""
    some_setups = instance.setup[:, :, 1::8]  # enough for a mean, and the table can be very large
    operation = instance.processing.mean() + some_setups.mean()
    production = operation * (instance.jobs / instance.factories + instance.machines - 1)
    return bool(instance.assembly.sum() >= production)
