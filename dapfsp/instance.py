"""One problem to solve."""

import hashlib
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from dapfsp import tables
from dapfsp.errors import InputError
from dapfsp.schedule import is_whole
from dapfsp.size import MAX_TIME, MAX_VALUE, Size
from dapfsp.tables import Times
from dapfsp.variants import DUE_DATE_OBJECTIVES, Variant, checked_constraint, checked_objective


class Instance:
    """A validated, immutable instance. Indices are 0-based, as in NumPy.

    Parameters
    ----------
    processing
        Times ``[factory][job][machine]``.
    setup
        Times ``[factory][machine][previous][job]``. Row 0 of ``previous`` is the initial setup and
        row ``k + 1`` follows job ``k``. A factory's table, or all, may be ``None`` for zeros.
    product
        The product of each job. By default all jobs belong to product 0.
    assembly
        The assembly time of each product. By default one product that takes no time.
    assembly_setup
        Times ``[previous][product]``, with rows as in ``setup``. Zeros by default.
    constraint
        ``"blocking"``, ``"no-wait"`` or ``"no-idle"``, for all factories. By default none.
    transport
        Times ``[factory][job]`` that a finished job takes to reach assembly. Zeros by default.
    objective
        ``"makespan"``, ``"flow-time"``, ``"tardiness"`` or ``"late-count"``.
    due, weight
        A whole number for each delivery: each product, or each job of a flow shop. By default
        there are no due dates, and the weights are 1.
    name, job_names, machine_names, product_names, factory_names
        Labels for tables and charts. They are no part of the content.
    scale
        What the user's times were multiplied by to make them whole. Charts and printed makespans
        divide by it again. Like the labels, it is no part of the content.

    Each parameter is also an attribute; the tables are read-only ``int32`` arrays.
    """

    name: str
    processing: Times
    setup: Times
    product: Times
    assembly: Times
    assembly_setup: Times
    constraint: str | None
    transport: Times
    objective: str
    due: Times | None
    weight: Times
    job_names: tuple[str, ...] | None
    product_names: tuple[str, ...] | None
    factory_names: tuple[str, ...] | None
    machine_names: tuple[str, ...] | None
    scale: int

    def __init__(
        self,
        processing: Any,
        *,
        setup: Any = None,
        product: ArrayLike | None = None,
        assembly: ArrayLike = (0,),
        assembly_setup: ArrayLike | None = None,
        constraint: str | None = None,
        transport: Any = None,
        objective: str = "makespan",
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        name: str = "instance",
        job_names: Sequence[str] | None = None,
        product_names: Sequence[str] | None = None,
        factory_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        scale: int = 1,
    ) -> None:
        size = _measure(processing, assembly)
        vars(self).update(
            name=str(name),
            processing=_processing(processing, size),
            setup=_setup(setup, size),
            product=_frozen(_product(product, size)),
            assembly=_frozen(tables.times(assembly, "assembly", ["product"], [size.products])),
            assembly_setup=_assembly_setup(assembly_setup, size.products),
            constraint=checked_constraint(constraint),
            transport=_transport(transport, size),
            objective=checked_objective(objective),
            job_names=_labels(job_names, "job", size.jobs),
            product_names=_labels(product_names, "product", size.products),
            factory_names=_labels(factory_names, "factory", size.factories),
            machine_names=_labels(machine_names, "machine", size.machines),
            scale=checked_scale(scale),
        )
        weight = np.ones(self.deliveries, np.int32) if weight is None else weight
        vars(self).update(
            due=None if due is None else _by_delivery(due, "due", self),
            weight=_by_delivery(weight, "weight", self),
        )
        if self.due is None and objective in DUE_DATE_OBJECTIVES:
            raise InputError(f"the objective {objective} needs due dates, and {name} has none")
        if objective != "makespan":
            _check_greatest_value(self)

    @property
    def jobs(self) -> int:
        """N, the number of jobs."""
        return self.processing.shape[1]

    @property
    def machines(self) -> int:
        """M, the number of machines in each factory."""
        return self.processing.shape[2]

    @property
    def factories(self) -> int:
        """F, the number of factories."""
        return self.processing.shape[0]

    @property
    def products(self) -> int:
        """P, the number of products."""
        return len(self.assembly)

    @property
    def size(self) -> Size:
        """``(jobs, machines, factories, products)``."""
        return Size(self.jobs, self.machines, self.factories, self.products)

    @property
    def has_setups(self) -> bool:
        """Whether any machine of any factory has a setup time above zero."""
        return not tables.is_absent(self.setup)

    @property
    def has_transport(self) -> bool:
        """Whether any transport time is above zero."""
        return not tables.is_absent(self.transport)

    @property
    def identical_factories(self) -> bool:
        """Whether all factories have the same times, those of transport included."""
        shared = map(tables.is_shared, (self.processing, self.setup, self.transport))
        return all(shared) or self.factories == 1

    @property
    def is_flow_shop(self) -> bool:
        """Whether nothing is assembled: there is one product, which needs no time and no setup."""
        return self.products == 1 and not self.assembly[0] and not self.assembly_setup[0, 0]

    @property
    def deliveries(self) -> int:
        """How many things have a due date and a weight: the products, or a flow shop's jobs."""
        return self.jobs if self.is_flow_shop else self.products

    @property
    def variant(self) -> Variant:
        """``(objective, constraint, transport)``, where the last says whether there is any."""
        return Variant(self.objective, self.constraint, self.has_transport)

    @cached_property
    def content_hash(self) -> str:
        """A digest of all that can change the objective's value, the same in every release."""
        return self.variant.content_hash(*digests_of(self))

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        return Instance(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        # Lists that repeat one object keep shared tables shared through pickling.
        def by_factory(table: Times) -> list[Times]:
            return [table[0]] * self.factories if tables.is_shared(table) else list(table)

        arguments = {key: getattr(self, key) for key in Instance.__annotations__}
        return arguments | {
            "processing": by_factory(self.processing),
            "setup": by_factory(self.setup) if self.has_setups else None,
            "assembly_setup": None
            if tables.is_absent(self.assembly_setup)
            else self.assembly_setup,
            "transport": self.transport if self.has_transport else None,
            "weight": self.weight if (self.weight != 1).any() else None,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._arguments(),)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance is immutable: use replace()")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance is immutable: use replace()")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.content_hash == other.content_hash

    def __hash__(self) -> int:
        return hash(self.content_hash)

    def __repr__(self) -> str:
        counts = ", ".join(f"{key}={count}" for key, count in self.size._asdict().items())
        return f"Instance({', '.join([repr(self.name), counts, *self.variant.features])})"


def digests_of(instance: Instance) -> tuple[str, str, str]:
    """Of its times, its due dates and its weights, as ``Variant.content_hash`` takes them."""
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


def checked_scale(scale: int) -> int:
    """``scale``, if times can be multiplied by it."""
    if not is_whole(scale) or not 1 <= scale <= MAX_TIME:
        raise InputError(f"the scale must be a whole number from 1 to {MAX_TIME:,}, not {scale}")
    return int(scale)


def _rebuild(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def _digest(table: Times) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(table, dtype="<i4").data).digest()


def _frozen(table: Times) -> Times:
    table.flags.writeable = False
    return table.view()  # a view of a read-only array cannot be made writeable again


def _count(values: Any) -> int:
    return len(values) if isinstance(values, Sequence) or np.ndim(values) else 0


def _measure(processing: Any, assembly: ArrayLike) -> Size:
    if not _count(processing):
        raise InputError("processing must be a table [factory][job][machine] with a factory in it")
    first = tables.numeric(processing[0], "processing of factory 1", ["job", "machine"])
    products = len(tables.numeric(assembly, "assembly", ["product"]))
    size = Size(first.shape[0], first.shape[1], len(processing), products)
    size.check()
    return size


def _processing(processing: Any, size: Size) -> Times:
    read = partial(tables.times, axes=["job", "machine"], shape=[size.jobs, size.machines])
    given = processing[:1] if tables.is_shared(processing) else processing
    checked = [read(table, f"processing of factory {f}") for f, table in enumerate(given, 1)]
    return tables.stack(checked, size.factories)


def _setup(setup: Any, size: Size) -> Times:
    shape = (size.machines, size.jobs + 1, size.jobs)
    absent = tables.zeros(size.factories, *shape)
    if setup is None or (
        isinstance(setup, np.ndarray) and setup.shape == absent.shape and tables.is_absent(setup)
    ):
        return absent
    if _count(setup) != size.factories:
        raise InputError(f"setup needs one table for each of the {size.factories} factories")
    if all(table is None for table in setup):
        return absent
    given = setup[:1] if tables.is_shared(setup) else setup
    size.check(setup_tables=len(given))
    read = partial(tables.times, axes=["machine", "previous", "job"], shape=shape)
    checked = [
        absent[0] if table is None else read(table, f"setup of factory {f}")
        for f, table in enumerate(given, 1)
    ]
    if not any(table.any() for table in checked):
        return absent
    # In memory the machine runs fastest, since timing a job reads one setup of each machine.
    stacked = tables.stack([table.transpose(1, 2, 0) for table in checked], size.factories)
    return stacked.transpose(0, 3, 1, 2)


def _product(product: ArrayLike | None, size: Size) -> Times:
    given = tables.numeric([0] * size.jobs if product is None else product, "product", ["job"])
    if len(given) != size.jobs:
        raise InputError(f"product has {len(given)} entries for {size.jobs} jobs")
    if len(strays := np.flatnonzero(~np.isin(given, np.arange(size.products)))):
        raise InputError(
            f"job {strays[0] + 1} belongs to product {given[strays[0]] + 1}, "
            f"but the products are 1 to {size.products} (from 0 in Python)"
        )
    if len(empty := np.setdiff1d(np.arange(size.products), given)):
        raise InputError(f"product {empty[0] + 1} has no jobs")
    return given.astype(np.int32)


def _assembly_setup(setup: ArrayLike | None, products: int) -> Times:
    shape = (products + 1, products)
    if setup is not None:
        table = tables.times(setup, "assembly_setup", ["previous", "product"], shape)
        if table.any():
            return _frozen(np.ascontiguousarray(table))
    return tables.zeros(*shape)


def _transport(transport: Any, size: Size) -> Times:
    if transport is None:
        return tables.zeros(size.factories, size.jobs)
    if _count(transport) == size.factories:  # as with setups, a factory's row may be left out
        transport = [[0] * size.jobs if row is None else row for row in transport]
    table = tables.times(transport, "transport", ["factory", "job"], [size.factories, size.jobs])
    return tables.stack(list(table), size.factories) if table.any() else _transport(None, size)


def _by_delivery(values: ArrayLike, what: str, instance: Instance) -> Times:
    delivery = "job" if instance.is_flow_shop else "product"
    if (count := len(tables.numeric(values, what, [delivery]))) != instance.deliveries:
        raise InputError(
            f"{what} has {count} entries, but needs one for each of the {instance.deliveries} "
            + ("jobs, since nothing is assembled" if instance.is_flow_shop else "products")
        )
    return _frozen(tables.times(values, what, [delivery], [count]))


def _check_greatest_value(instance: Instance) -> None:
    """Sums of weighted times must fit the 64 bits of the kernels and of the stored results."""
    longest = [int(table.max()) for table in (instance.transport, instance.assembly_setup)]
    setup = int(instance.setup.max()) if instance.has_setups else 0
    operations = instance.jobs * instance.machines * (int(instance.processing.max()) + setup)
    assembly = int(instance.assembly.sum(dtype=np.int64)) + instance.products * longest[1]
    if int(instance.weight.sum(dtype=np.int64)) * (operations + longest[0] + assembly) > MAX_VALUE:
        raise InputError(
            f"the {instance.objective} of {instance.name} could exceed {MAX_VALUE:.1e}: "
            "use smaller weights or a coarser unit of time"
        )


def _labels(names: Sequence[str] | None, kind: str, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    labels = tuple(map(str, names))
    if len(labels) != count or len(set(labels)) != count:
        raise InputError(f"{kind}_names must hold {count} different names")
    return labels
