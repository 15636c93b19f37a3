"""Orthogonal arrays: a few rows of a grid, in which any two options meet at all their levels."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from dapfsp.errors import InputError

Column = list[int]

# Arrays of levels**digits rows, whose columns are linear functions of the digits of a row's number.
_LINEAR = {
    "L4": [(2, 2)],
    "L8": [(2, 3)],
    "L9": [(3, 2)],
    "L16": [(2, 4), (4, 2)],
    "L25": [(5, 2)],
    "L27": [(3, 3)],
    "L32": [(2, 5)],
    "L49": [(7, 2)],
    "L64": [(2, 6), (4, 3)],
    "L81": [(3, 4)],
}
NAMES = tuple(sorted([*_LINEAR, "L12", "L18"], key=lambda name: int(name[1:])))

# Multiplication in the field of four elements, where addition is exclusive or.
_TIMES_IN_FOUR = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))
# Any two columns of this scheme differ by 0, 1 and 2 equally often.
_L18_SCHEME = ("000000", "001122", "010212", "022110", "012021", "021201")


def array_rows(name: str, counts: Sequence[int]) -> list[tuple[int, ...]]:
    """The array's rows for options with ``counts`` levels. Levels are numbered from 0."""
    if (rows := _rows(name, counts)) is not None:
        return rows
    fitting = [other for other in NAMES if _rows(other, counts)]
    advice = f"Arrays that do: {', '.join(fitting)}." if fitting else "Leave out the key array."
    raise InputError(
        f"the array {name} does not fit a grid of {' × '.join(map(str, counts))} = "
        f"{prod(counts):,} settings. {advice}"
    )


def _rows(name: str, counts: Sequence[int]) -> list[tuple[int, ...]] | None:
    for columns in _layouts(name):
        if (chosen := _assigned(columns, counts)) is not None:
            rows = list(zip(*chosen, strict=True))
            if len(set(rows)) == len(rows):  # a repeated row runs once, and spoils the balance
                return rows
    return None


def _assigned(columns: list[Column], counts: Sequence[int]) -> list[Column] | None:
    """Each option takes the first free column that has enough levels.

    If it has fewer levels than its column, its first levels are used again. The other options then
    still meet each of its levels in the same proportions.
    """
    chosen = []
    for count in counts:
        fitting = [column for column in columns if max(column) + 1 >= count]
        if not fitting:
            return None
        if count > 1:
            columns.remove(fitting[0])
        chosen.append([level % count for level in fitting[0]])
    return chosen


def _layouts(name: str) -> Iterator[list[Column]]:
    if name == "L12":  # Plackett and Burman's, from the squares modulo 11
        squares = {number * number % 11 for number in range(11)}
        yield [[0, *(int((c - r) % 11 in squares) for r in range(11))] for c in range(11)]
    elif name == "L18":
        rows = [
            (block // 3, block % 3, *((int(digit) + shift) % 3 for digit in digits))
            for block, digits in enumerate(_L18_SCHEME)
            for shift in range(3)
        ]
        yield list(map(list, zip(*rows, strict=True)))
    else:
        yield from (_linear(levels, digits) for levels, digits in _LINEAR[name])


def _linear(levels: int, digits: int) -> list[Column]:
    """The columns of an array with ``levels**digits`` rows.

    The single digits come first, so that even few options give distinct rows. Then come the sums
    of the most digits. That order does not always avoid confounding: in L16 the fifth and sixth
    options differ by one of the first four. It stays, because it decides which runs are stored.
    """
    rows = list(product(range(levels), repeat=digits))
    weights = [row[::-1] for row in rows if next(filter(None, row), 0) == 1]
    weights.sort(key=lambda row: (digits - row.count(0) > 1, row.count(0)))
    return [[_weighted_sum(each, row, levels) for row in rows] for each in weights]


def _weighted_sum(weights: Sequence[int], digits: Sequence[int], levels: int) -> int:
    total = 0
    for weight, digit in zip(weights, digits, strict=True):
        if levels == 4:
            total ^= _TIMES_IN_FOUR[weight][digit]
        else:
            total = (total + weight * digit) % levels
    return total
