"""A Pyomo model that is filled an array at a time."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pyomo.kernel as pyomo
from numpy.typing import ArrayLike
from pyomo.common.gc_manager import PauseGC
from scipy.sparse import csr_matrix, vstack

from dapfsp.solvers.milp.linear import Array, Linear, Rows

_BATCH_ROWS = 2000


class Problem(NamedTuple):
    """A model as arrays: minimise ``costs @ x`` with ``row_lower <= matrix @ x <= row_upper``."""

    costs: Array
    lower: Array
    upper: Array
    whole: Array
    matrix: csr_matrix
    row_lower: Array
    row_upper: Array

    def one_sided(self, signs: str) -> tuple[Array, Array]:
        """Each row's sign and right-hand side. ``signs`` are the letters for ≤, = and ≥."""
        at_most, at_least = np.isinf(self.row_lower), np.isinf(self.row_upper)
        sign = np.array(list(signs))[1 - at_most + at_least]
        return sign, np.where(at_most, self.row_upper, self.row_lower)

    def batches(self) -> Iterator[tuple[slice, list[list[list[Any]]]]]:
        """Each row's ``[columns, coefficients]``, a few at a time, since lists take much memory."""
        for first in range(0, len(self.row_lower), _BATCH_ROWS):
            part = self.matrix[rows := slice(first, first + _BATCH_ROWS)]
            columns, factors = part.indices.tolist(), part.data.tolist()
            yield rows, [[columns[a:b], factors[a:b]] for a, b in pairwise(part.indptr.tolist())]


class Model:
    """``block`` is the Pyomo model; ``columns`` says where each array of variables is in it."""

    def __init__(self) -> None:
        self.block = pyomo.block()
        self.block.x = pyomo.variable_list()
        self.columns: dict[str, Array] = {}
        self._indices: dict[str, tuple[range, ...]] = {}
        self._costs: dict[int, float] = {}

    def variables(
        self,
        name: str,
        *indices: range,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        whole: bool = False,
    ) -> Linear:
        """Add an array of variables. ``indices`` are the thesis's, and serve only for names."""
        shape = tuple(map(len, indices))
        domain = pyomo.IntegerSet if whole else pyomo.RealSet
        bounds = (np.broadcast_to(b, shape).astype(float).ravel().tolist() for b in (lower, upper))
        first = len(self.block.x)
        with PauseGC():  # or the collector walks the growing model again and again
            self.block.x.extend(
                pyomo.variable(domain_type=domain, lb=lb, ub=ub)
                for lb, ub in zip(*bounds, strict=True)
            )
        self.columns[name] = np.arange(first, len(self.block.x), dtype=np.int32).reshape(shape)
        self._indices[name] = indices
        return Linear.of_columns(self.columns[name])

    def minimise(self, name: str, weights: ArrayLike = 1) -> None:
        """Make the weighted sum of the variables ``name`` the objective."""
        columns = self.columns[name].ravel()
        factors = np.broadcast_to(weights, columns.shape).tolist()
        self._costs = dict(zip(columns.tolist(), factors, strict=True))
        terms = (factor * self.block.x[column] for column, factor in self._costs.items())
        self.block.objective = pyomo.objective(sum(terms))

    def costs(self) -> Array:
        """Each variable's coefficient in the objective."""
        costs = np.zeros(len(self.block.x))
        costs[list(self._costs)] = list(self._costs.values())
        return costs

    def constrain(self, row_sets: Iterator[tuple[str, Rows]]) -> None:
        """Add named sets of rows. All variables must exist by now."""
        variables = tuple(self.block.x)
        for name, rows in row_sets:
            matrix, lower, upper = rows.matrix(len(variables))
            if len(lower):  # Pyomo refuses an empty set of rows, such as (12) with one product
                with PauseGC():
                    row_set = pyomo.matrix_constraint(matrix, lb=lower, ub=upper, x=variables)
                setattr(self.block, name, row_set)

    def row_sets(self) -> list[pyomo.matrix_constraint]:
        """The named sets of rows, in their order in the matrix."""
        return [c for c in self.block.children() if isinstance(c, pyomo.matrix_constraint)]

    def problem(self) -> Problem:
        """The Pyomo model's numbers, as an engine takes them."""
        variables, row_sets = list(self.block.x), self.row_sets()
        return Problem(
            self.costs(),
            np.array([x.lower for x in variables], dtype=float),
            np.array([x.upper for x in variables], dtype=float),
            np.array([x.domain_type is pyomo.IntegerSet for x in variables]),
            vstack([row_set.A for row_set in row_sets], format="csr"),
            np.concatenate([row_set.lb for row_set in row_sets]),
            np.concatenate([row_set.ub for row_set in row_sets]),
        )

    def column_names(self) -> Iterator[str]:
        """Names such as ``X_0_3_1``."""
        for name, indices in self._indices.items():
            for index in product(*indices):
                yield "_".join([name, *map(str, index)])

    def row_names(self) -> Iterator[str]:
        """Names such as ``c9_17``, the 17th row of constraint (9)."""
        for row_set in self.row_sets():
            yield from (f"{row_set.local_name}_{row}" for row in range(1, len(row_set) + 1))
