"""The thesis's and Taillard's random instances, the same on every platform and NumPy version."""

import hashlib
import math
from fractions import Fraction
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.instance.digests import digests_of
from dapfsp.instance.tables import Times
from dapfsp.schedule import is_whole
from dapfsp.size import MAX_TIME, Size
from dapfsp.variants import checked_objective, needs_due_dates

DUE_RANGE = 0.6


def generate(
    jobs: int,
    machines: int,
    factories: int,
    products: int,
    *,
    seed: int = 0,
    identical: bool = False,
    setups: tuple[int, int] = (1, 50),
    balance: float = 1,
    assembly: bool = True,
    transport: tuple[int, int] = (0, 0),
    tardiness_factor: float | None = None,
    due_range: float = DUE_RANGE,
    objective: str = "makespan",
    constraint: str | None = None,
) -> Instance:
    """A random instance. Whatever the seed, it differs from the suites' instances.

    Parameters
    ----------
    jobs, machines, factories, products
        How many there are.
    seed
        The same arguments give the same numbers on every platform.
    objective, constraint
        As in :class:`Instance`.
    identical
        Whether all factories have the first one's times.
    setups
        The least and greatest setup time, in both stages. ``(0, 0)`` gives none.
    balance
        Assembly times are divided by this and rounded up. At 1, assembly is the bottleneck; at the
        number of factories both stages matter; above that, production does.
    assembly
        Without assembly it is a distributed flow shop, in which each job has its own due date.
    transport
        The least and greatest transport time.
    tardiness_factor
        Due dates are drawn around C(1 - T), where T is this factor and C is an estimate of the
        makespan. By default there are none, unless the objective needs them; then T is 0.4.
    due_range
        The due dates spread over this share of C.
    """
    counts = jobs, machines, factories, products
    if not all(map(is_whole, counts)):
        raise InputError(f"{', '.join(Size._fields)} must be whole numbers, not {counts!r:.60}")
    size = Size(*map(int, counts))
    name = f"{size_label(size)}-s{seed}"
    instance = draw(size, name, identical=identical, setups=setups, balance=balance)
    if not assembly:
        if size.products != 1 or balance != 1:
            raise InputError("without assembly there is one product, and no balance to set")
        instance = instance.replace(assembly=[0], assembly_setup=None)
    instance = with_transport(instance, transport, identical=identical)
    if tardiness_factor is None and needs_due_dates(checked_objective(objective)):
        tardiness_factor = 0.4
    if tardiness_factor is not None:
        instance = with_due_dates(instance, tardiness_factor, due_range)
    return instance.replace(objective=objective, constraint=constraint)


def size_label(size: Size) -> str:
    """The start of an instance's name, such as ``N100-P30-F4-M5``."""
    return f"N{size.jobs}-P{size.products}-F{size.factories}-M{size.machines}"


def draw(
    size: Size, name: str, *, identical: bool, setups: tuple[int, int] = (1, 50), balance: float = 1
) -> Instance:
    """The instance that ``name`` seeds.

    Each table has a random stream of its own. So the instances with identical and with different
    factories share all but the tables of the second and later factories.
    """
    setups = _whole_range("setups", setups)
    if not 1e-3 <= balance < math.inf:
        raise InputError(f"balance must be a number of at least 0.001, not {balance}")
    jobs, machines, factories, products = size
    distinct, copies = (1, factories) if identical else (factories, 1)
    size.check(setup_tables=distinct if setups[1] else 0)

    def setup_of(factory: int) -> NDArray[np.int32] | None:
        if not setups[1]:
            return None
        table = _uniform(f"{name}/setup/{factory}", *setups, (jobs + 1, jobs, machines))
        return table.transpose(2, 0, 1)

    processing = [
        _uniform(f"{name}/processing/{factory}", 1, 99, (jobs, machines))
        for factory in range(distinct)
    ]
    others = _uniform(f"{name}/product", 0, products - 1, (jobs - products,))
    shuffled = np.argsort(_raw(f"{name}/shuffle", jobs), kind="stable")
    product = np.concatenate([np.arange(products), others])[shuffled]
    counts = np.bincount(product)
    assembly = _uniform(f"{name}/assembly", counts, 99 * counts, (products,))
    return Instance(
        processing * copies,
        setup=[setup_of(factory) for factory in range(distinct)] * copies,
        product=product,
        assembly=np.ceil(assembly / balance),
        assembly_setup=_uniform(f"{name}/assembly_setup", *setups, (products + 1, products)),
        name=name,
    )


def with_transport(instance: Instance, times: tuple[int, int], *, identical: bool) -> Instance:
    """``instance`` with transport times from the least of ``times`` to the greatest."""
    times = _whole_range("transport", times)
    if not times[1]:
        return instance
    keys = [f"{instance.name}/transport/{0 if identical else f}" for f in range(instance.factories)]
    return instance.replace(transport=[_uniform(key, *times, (instance.jobs,)) for key in keys])


def with_due_dates(instance: Instance, tardiness_factor: float, due_range: float) -> Instance:
    """A generated instance with due dates, which its name seeds."""
    makespan = _rough_makespan(instance, instance.setup[:, :, 0], instance.assembly_setup[0])
    recipe = DueDates(tardiness_factor, due_range).checked()
    return instance.replace(due=recipe.drawn(instance.name, makespan, instance.deliveries))


class DueDates(NamedTuple):
    """How to draw due dates: by the tardiness factor T and the range R."""

    tardiness_factor: float
    due_range: float

    @classmethod
    def asked(cls, tardiness_factor: float | None, due_range: float | None) -> "DueDates | None":
        """What the two options ask for, if anything."""
        if tardiness_factor is not None:
            return cls(tardiness_factor, DUE_RANGE if due_range is None else due_range).checked()
        if due_range is not None:
            raise InputError("--due-range needs due dates: add --tardiness-factor")
        return None

    def checked(self) -> "DueDates":
        """The same, if both numbers lie within their limits."""
        factor, spread = self
        are_numbers = all(isinstance(one, Real) and not isinstance(one, bool) for one in self)
        if not (are_numbers and 0 <= factor <= 1 and 0 <= spread <= 2):
            raise InputError(
                "the tardiness factor must be from 0 to 1 and the due date range from 0 to 2, "
                f"not {factor!r} and {spread!r}"
            )
        return self

    def drawn_for(self, instance: Instance) -> NDArray[np.int32]:
        """Due dates for any instance. Its times seed them, so its name and format do not matter."""
        # All setups count here, since many files have no initial ones.
        makespan = _rough_makespan(instance, instance.setup, instance.assembly_setup)
        return self.drawn(digests_of(instance)[0], makespan, instance.deliveries)

    def drawn(self, key: str, makespan: Fraction, count: int) -> NDArray[np.int32]:
        """The ``count`` due dates that ``key`` seeds for this makespan, none below 0."""
        middle, half = 1 - Fraction(str(self.tardiness_factor)), Fraction(str(self.due_range)) / 2
        makespan = min(makespan, Fraction(MAX_TIME, 2))
        low, high = (math.floor(makespan * share) for share in (middle - half, middle + half))
        return np.maximum(_uniform(f"{key}/due", low, high, (count,)), 0)


def _rough_makespan(instance: Instance, setups: Times, assembly_setups: Times) -> Fraction:
    """From mean times alone, in exact arithmetic, so that due dates are the same for ever."""

    def mean(table: NDArray[np.integer]) -> Fraction:
        return Fraction(int(table.sum(dtype=np.int64)), table.size)

    jobs, machines, factories, products = instance.size
    # Good schedules give most jobs to a factory that is fast for them. They also save on setups,
    # the more easily the fewer machines have to agree.
    processing = mean(instance.processing.sum(axis=2, dtype=np.int64).min(axis=0)) / machines
    setup = mean(setups) if instance.has_setups else Fraction(0)
    operation = processing + setup * Fraction(machines, machines + 2)
    assembly = mean(instance.assembly) + mean(assembly_setups) / 8
    # A factory's first job passes all its machines, and each further job adds one operation.
    lead = (processing + setup) * (machines - 1) + mean(instance.transport)
    per_product = operation * Fraction(jobs, factories * products)
    return lead + min(per_product, assembly) + products * max(per_product, assembly)


def _whole_range(what: str, times: tuple[int, int]) -> tuple[int, int]:
    if np.shape(times) != (2,) or not all(map(is_whole, times)):
        raise InputError(f"{what} must be two whole numbers, such as (1, 50), not {times!r:.40}")
    if not 0 <= times[0] <= times[1] <= MAX_TIME:
        raise InputError(f"{what} must run from low to high, within 0 to {MAX_TIME:,}: {times}")
    return int(times[0]), int(times[1])


def taillard_times(jobs: int, machines: int, seed: int) -> NDArray[np.int32]:
    """Processing times ``[job][machine]`` from the random number generator of Taillard (1993)."""
    modulus = 2**31 - 1
    state, times = seed, []
    for _ in range(machines * jobs):
        state = state * 16807 % modulus
        times.append(1 + 99 * state // modulus)
    return np.array(times, np.int32).reshape(machines, jobs).T


def _raw(key: str, count: int) -> NDArray[np.uint32]:
    # NumPy keeps a bit generator's raw stream stable for ever, but not Generator.integers.
    seed = int.from_bytes(hashlib.sha256(key.encode()).digest(), "little")
    words = np.random.PCG64(seed).random_raw((count + 1) // 2)
    return words.astype("<u8", copy=False).view("<u4")[:count]


def _uniform(
    key: str, low: int | NDArray[np.intp], high: int | NDArray[np.intp], shape: tuple[int, ...]
) -> NDArray[np.int32]:
    values = _raw(key, math.prod(shape)).astype(np.int64)
    values *= high - low + 1
    values >>= 32
    values += low
    return values.astype(np.int32).reshape(shape)
