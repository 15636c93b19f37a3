"""Which kernels the search needs for an instance, and a tiny call that compiles each group."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.clock import Clock
from dapfsp.kernels.constraints import NO_WAIT
from dapfsp.kernels.rng import draw
from dapfsp.kernels.shop import shop_of
from dapfsp.kernels.solution import new_sequences
from dapfsp.solvers.loading import FAMILIES, families_of
from dapfsp.solvers.parts import Part
from dapfsp.solvers.search.balancing import search_with_tabu, suits_tabu_search
from dapfsp.solvers.search.cooling import HOT, cool
from dapfsp.solvers.search.guide import make_guide
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.one_ended_beam import beam_shop, construct
from dapfsp.solvers.search.product_cooling import ProductAnnealer
from dapfsp.solvers.search.resequencing import suits_resequencing
from dapfsp.solvers.search.rounds import Search, start_greedily, suits_beam
from dapfsp.solvers.search.two_ended_beam import sequence

_QUICK_TO_START = 500  # jobs


def parts(instance: Instance) -> Iterator[Part]:
    """What the search may run on this instance. The long parts come early."""
    if instance.variant.is_front:
        from dapfsp.fronts.search import deadlines, ends, method

        yield Part(method.warm_up, (deadlines.suits_deadlines(instance),))
        for end in ends.ends_of(instance):
            yield from parts(ends.stand_in(instance, end))
        return
    shop = shop_of(instance)
    [family] = families_of(instance.variant)
    kind = family, bool(shop.objective) and instance.is_flow_shop
    resequences = suits_resequencing(shop)
    yield Part(_anneal, kind)
    if suits_tabu_search(shop):
        yield Part(_tabu_search, kind)
    yield Part(_start, kind)
    if not shop.objective and (shop.assembly_setup[1:].any() or shop.constraint == NO_WAIT):
        yield Part(_tour)
    if resequences and shop.constraint != NO_WAIT:
        yield Part(_two_ended_beam)
    if suits_beam(shop) and not resequences:
        may_skip = 1 < shop.products <= shop.jobs <= _QUICK_TO_START
        yield Part(_beam, kind, partial(_production_matters, instance) if may_skip else None)


@lru_cache(maxsize=1)
def _production_matters(instance: Instance) -> bool:
    return not start_greedily(LocalSearch(instance, 0, Clock(None), reduce_unit=True), False)


def _tiny(family: str = "ordinary", over_jobs: bool = False) -> LocalSearch:
    tiny = generate(4, 2, 2, 1 if over_jobs else 2, assembly=not over_jobs)
    return LocalSearch(tiny.replace(**FAMILIES[family]), 0, Clock(None))


def _dealt(family: str, over_jobs: bool) -> LocalSearch:
    """A search whose first schedule needs no greedy start, which another process may be at."""
    local = _tiny(family, over_jobs)
    sequences = new_sequences(local.shop)
    sequences.jobs[:, :2], sequences.length[:] = [[0, 1], [2, 3]], 2
    local.offer_sequences(sequences, np.arange(local.shop.products))
    local.use_vectors()
    return local


def _start(family: str, over_jobs: bool) -> None:
    Search(local := _tiny(family, over_jobs))
    draw(local.state.rng)


def _anneal(family: str, over_jobs: bool) -> None:
    local = _dealt(family, over_jobs)
    if local.shop.objective and not over_jobs:
        ProductAnnealer(local, local.shop.objective).cool(1, False)
        return
    cool(local, local.best, HOT, 1, False)
    if not local.shop.objective:
        local.fill(local.nothing.sequences, local.best.order)


def _tabu_search(family: str, over_jobs: bool) -> None:
    local = _dealt(family, over_jobs)
    search_with_tabu(local, local.best, 1)


def _tour() -> None:
    _tiny().paths.after(0, np.arange(1, 2))


def _two_ended_beam() -> None:
    local = _tiny()
    sequence(local.shop.processing[np.arange(4)], 0, 1, 1000, 1.0, 0.0, local.clock.alarm)


def _beam(family: str, over_jobs: bool) -> None:
    local = _tiny(family, over_jobs)
    shop, unit, alarm = local.shop, local.unit, local.clock.alarm
    guide = make_guide(shop, local.typical_processing, unit)
    construct(shop, beam_shop(shop, unit, alarm), guide, 1, alarm)
