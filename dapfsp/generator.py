"""The thesis's and Taillard's random instances, the same on every platform and NumPy version."""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.size import MAX_TIME, Size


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
) -> Instance:
    """A random instance. No seed gives an instance of the suites.

    Parameters
    ----------
    identical
        Whether all factories have the first one's times.
    setups
        The least and greatest setup time, in both stages. ``(0, 0)`` gives none.
    balance
        Assembly times are divided by this and rounded up. At 1, assembly is the bottleneck; at the
        number of factories both stages matter; above that, production does.
    """
    size = Size(jobs, machines, factories, products)
    name = f"{size_label(size)}-s{seed}"
    return draw(size, name, identical=identical, setups=setups, balance=balance)


def size_label(size: Size) -> str:
    """The start of an instance's name, such as ``N100-P30-F4-M5``."""
    return f"N{size.jobs}-P{size.products}-F{size.factories}-M{size.machines}"


def draw(
    size: Size, name: str, *, identical: bool, setups: tuple[int, int] = (1, 50), balance: float = 1
) -> Instance:
    """The instance that ``name`` seeds. Each table has its own stream, so twins share the rest."""
    if not 0 <= setups[0] <= setups[1] <= MAX_TIME:
        raise InputError(f"setups must run from low to high, within 0 to {MAX_TIME:,}: {setups}")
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
