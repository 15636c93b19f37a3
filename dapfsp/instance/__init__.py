"""One problem to solve."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from dapfsp.errors import InputError
from dapfsp.instance import arguments, tables
from dapfsp.instance.digests import digests_of
from dapfsp.instance.energy import EnergyModel, energy_model
from dapfsp.instance.tables import Times
from dapfsp.size import MAX_VALUE, Size
from dapfsp.variants import (
    OBJECTIVES,
    TIME_POWER,
    Variant,
    checked_constraint,
    checked_objective,
    needs_due_dates,
)


class Instance:
    """A validated, immutable instance. Indices are 0-based, as in NumPy.

    Each parameter is also an attribute, and the tables are read-only ``int32`` arrays.

    Parameters
    ----------
    processing : array of int
        Times ``[factory][job][machine]``.
    setup : array of int
        Times ``[factory][machine][previous][job]``. Row 0 of ``previous`` is the initial setup and
        row ``k + 1`` follows job ``k``. A factory's table, or all, may be ``None`` for zeros.
    product : array of int
        The product of each job. By default all jobs belong to product 0.
    assembly : array of int
        The assembly time of each product. By default one product that takes no time.
    assembly_setup : array of int
        Times ``[previous][product]``, with rows as in ``setup``. Zeros by default.
    constraint
        ``"blocking"``, ``"no-wait"`` or ``"no-idle"``, for all factories. By default none.
    transport : array of int
        Times ``[factory][job]`` that a finished job takes to reach assembly. Zeros by default.
    objective
        ``"makespan"``, ``"flow-time"``, ``"tardiness"``, ``"late-count"`` or ``"energy"``, or up
        to three of them, as in ``"makespan,energy"``.
    due : array of int
        A whole due date for each product, or for each job of a flow shop. By default none.
    weight : array of int
        A whole weight for each of these. By default 1.
    energy : dict
        A dictionary with any of ``speeds``, ``power``, ``idle_power``, ``setup_power`` and
        ``idle_window``. It counts only if energy is an objective.
    name, job_names, machine_names, product_names, factory_names
        Labels for tables and charts. They are no part of the content.
    scale
        What the user's times were multiplied by to make them whole. Charts and printed makespans
        divide by it again. Like the labels, it is no part of the content.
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
    energy: EnergyModel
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
        energy: Mapping[str, Any] | None = None,
        name: str = "instance",
        job_names: Sequence[str] | None = None,
        product_names: Sequence[str] | None = None,
        factory_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        scale: int = 1,
    ) -> None:
        size = arguments.size_of(processing, assembly)
        vars(self).update(
            name=str(name),
            processing=arguments.checked_processing(processing, size),
            setup=arguments.checked_setup(setup, size),
            product=arguments.checked_product(product, size),
            assembly=arguments.checked_assembly(assembly, size),
            assembly_setup=arguments.checked_assembly_setup(assembly_setup, size.products),
            constraint=checked_constraint(constraint),
            transport=arguments.checked_transport(transport, size),
            objective=checked_objective(objective),
            energy=energy_model(energy, size.factories, size.machines),
            job_names=arguments.checked_labels(job_names, "job", size.jobs),
            product_names=arguments.checked_labels(product_names, "product", size.products),
            factory_names=arguments.checked_labels(factory_names, "factory", size.factories),
            machine_names=arguments.checked_labels(machine_names, "machine", size.machines),
            scale=arguments.checked_scale(scale),
        )
        weight = np.ones(self.deliveries, np.int32) if weight is None else weight
        deliveries = "job" if self.is_flow_shop else "product", self.deliveries
        vars(self).update(
            due=None if due is None else arguments.checked_by_delivery(due, "due", *deliveries),
            weight=arguments.checked_by_delivery(weight, "weight", *deliveries),
        )
        if self.due is None and needs_due_dates(self.objective):
            raise InputError(f"the objective {self.objective} needs due dates, and {name} has none")
        for each in set(self.objectives) & set(OBJECTIVES[1:]):
            _check_greatest_value(self, each)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        warnings.warn(
            f"{cls.__name__} is a subclass of Instance, and what it adds will be lost: a bench "
            "gives its solvers a plain Instance, and takes two that differ only in the additions "
            "for the same. "
            "Subclass dapfsp.Problem instead, with the Instance as one of its fields.",
            stacklevel=2,
        )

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
        """Whether there is only one product, which needs no assembly time and no setup."""
        return self.products == 1 and not self.assembly[0] and not self.assembly_setup[0, 0]

    @property
    def deliveries(self) -> int:
        """The number of products, or of a flow shop's jobs. Each has a due date and a weight."""
        return self.jobs if self.is_flow_shop else self.products

    @property
    def variant(self) -> Variant:
        """``(objective, constraint, transport)``, where the last says whether there is any."""
        return Variant(self.objective, self.constraint, self.has_transport)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names in ``objective``, in the order of a schedule's values."""
        return self.variant.objectives

    @cached_property
    def content_hash(self) -> str:
        """A digest of all that can change the objective's value, the same in every release."""
        return self.variant.content_hash(*digests_of(self), self.energy.digest)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        given = self._arguments()
        if self.has_setups:
            given["setup"] = arguments.CheckedSetup(self.setup)
        return Instance(**given | changes)

    def _arguments(self) -> dict[str, Any]:
        # Lists that repeat one object keep shared tables shared through pickling.
        def by_factory(table: Times) -> list[Times]:
            return [table[0]] * self.factories if tables.is_shared(table) else list(table)

        given = {key: getattr(self, key) for key in Instance.__annotations__}
        return given | {
            "processing": by_factory(self.processing),
            "setup": by_factory(self.setup) if self.has_setups else None,
            "assembly_setup": None
            if tables.is_absent(self.assembly_setup)
            else self.assembly_setup,
            "transport": self.transport if self.has_transport else None,
            "weight": self.weight if (self.weight != 1).any() else None,
            "energy": self.energy.to_dict() if self.energy.digest else None,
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


def _rebuild(keywords: dict[str, Any]) -> Instance:
    return Instance(**keywords)


def _check_greatest_value(instance: Instance, objective: str) -> None:
    """Sums of weighted times must fit the 64 bits of the kernels and of the stored results."""
    transport, assembly_setup = int(instance.transport.max()), int(instance.assembly_setup.max())
    setup = int(instance.setup.max()) if instance.has_setups else 0
    operations = instance.jobs * instance.machines * (int(instance.processing.max()) + setup)
    assembly = int(instance.assembly.sum(dtype=np.int64)) + instance.products * assembly_setup
    greatest_cost = (operations + transport + assembly) ** max(1, TIME_POWER[objective])
    if int(instance.weight.sum(dtype=np.int64)) * greatest_cost > MAX_VALUE:
        raise InputError(
            f"the {objective} of {instance.name} could exceed {MAX_VALUE:.1e}: "
            "use smaller weights or a coarser unit of time"
        )
