"""Arrays of linear expressions, so that one line states a million constraints.

Pyomo's own expressions cost microseconds a term, and the largest suite model has 15 million.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Linear:
    """Expressions that index, broadcast and sum like a NumPy array.

    ``columns`` and ``weights`` have the shape of ``constant`` and one more axis, for the terms.
    """

    columns: Array
    weights: Array
    constant: Array

    @classmethod
    def of_columns(cls, columns: Array) -> "Linear":
        """One variable in each cell."""
        return _spread(columns[..., None], np.ones(1), np.zeros(()))

    def __getitem__(self, index: Any) -> "Linear":
        return Linear(self.columns[index], self.weights[index], self.constant[index])

    def transpose(self, *axes: int) -> "Linear":
        """The axes in another order."""
        columns, weights = (a.transpose(*axes, -1) for a in (self.columns, self.weights))
        return Linear(columns, weights, self.constant.transpose(*axes))

    def sum(self, *axes: int) -> "Linear":
        """The sum over ``axes``."""
        kept = [axis for axis in range(self.constant.ndim) if axis not in axes]
        moved, constant = self.transpose(*kept, *axes), self.constant.sum(axes)
        terms = np.prod(moved.columns.shape[len(kept) :])
        shape = (*constant.shape, terms)
        return Linear(moved.columns.reshape(shape), moved.weights.reshape(shape), constant)

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        if not isinstance(other, Linear):
            return _spread(self.columns, self.weights, self.constant + np.asarray(other))
        constant = self.constant + other.constant
        parts = [_spread(part.columns, part.weights, constant) for part in (self, other)]
        columns = np.concatenate([part.columns for part in parts], axis=-1)
        return Linear(columns, np.concatenate([part.weights for part in parts], axis=-1), constant)

    def __mul__(self, factor: ArrayLike) -> "Linear":
        factor = np.asarray(factor)
        return _spread(self.columns, self.weights * factor[..., None], self.constant * factor)

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return self + (other * -1 if isinstance(other, Linear) else np.negative(other))

    def __le__(self, other: "Linear | ArrayLike") -> "Rows":
        return Rows(self - other, -np.inf, 0)

    def __ge__(self, other: "Linear | ArrayLike") -> "Rows":
        return Rows(self - other, 0, np.inf)

    def equals(self, other: "Linear | ArrayLike") -> "Rows":
        """The constraints ``self = other``."""
        return Rows(self - other, 0, 0)


def _spread(columns: Array, weights: Array, constant: Array) -> Linear:
    shape = np.broadcast_shapes(columns.shape, weights.shape, (*np.shape(constant), 1))
    return Linear(
        np.broadcast_to(columns, shape),
        np.broadcast_to(weights, shape),
        np.broadcast_to(constant, shape[:-1]),
    )


class Rows(NamedTuple):
    """The constraints ``lower <= body <= upper``."""

    body: Linear
    lower: float
    upper: float

    def where(self, wanted: Array) -> "Rows":
        """Only the rows whose leading indices ``wanted`` marks."""
        return self._replace(body=self.body[wanted])

    def matrix(self, width: int) -> tuple[csr_matrix, Array, Array]:
        """``A``, ``lower`` and ``upper`` of ``lower <= A x <= upper``."""
        constant = np.ravel(self.body.constant)
        starts = np.arange(len(constant) + 1) * self.body.columns.shape[-1]
        entries = (self.body.weights.flatten(), self.body.columns.flatten(), starts)
        matrix = csr_matrix(entries, shape=(len(constant), width))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, self.lower - constant, self.upper - constant
