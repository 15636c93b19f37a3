"""The energy model: the speeds at which operations can run, and the power that machines draw."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dapfsp.errors import InputError, unknown

Reals = NDArray[np.float64]

SPEEDS = (1.0, 1.3, 1.55, 1.75, 2.1)
WINDOWS = ("factory", "machine")
MOST_SPEEDS = 100  # solvers keep a speed's number in one byte
_SLOWEST, _GREATEST = 1e-3, 1e9


@dataclass(frozen=True, eq=False)
class EnergyModel(Mapping[str, Any]):
    """A checked model. Its parts are attributes, and also the keys of a mapping.

    Attributes
    ----------
    speeds
        Rising numbers. An operation at the speed v lasts its processing time divided by v.
    power
        ``[factory][machine][speed]``, while a machine processes a job.
    idle_power, setup_power
        ``[factory][machine]``.
    idle_window
        When a machine is on: ``"factory"`` or ``"machine"``.
    """

    speeds: Reals
    power: Reals
    idle_power: Reals
    setup_power: Reals
    idle_window: str

    def __getitem__(self, key: str) -> Any:
        if key not in _KEYS:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(_KEYS)

    def __len__(self) -> int:
        return len(_KEYS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EnergyModel) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def to_dict(self) -> dict[str, Any]:
        """The shortest JSON form. It leaves out defaults, and leading axes that only repeat."""
        usual = {
            "speeds": SPEEDS,
            "power": _usual_power(self.speeds),
            "idle_power": 1,
            "setup_power": self.idle_power,
        }
        shortest = {key: _shortest(self[key], key) for key in usual}
        model = {k: v for k, v in shortest.items() if v != _shortest(np.array(usual[k]), k)}
        return model | ({} if self.idle_window == WINDOWS[0] else {"idle_window": self.idle_window})

    @cached_property
    def digest(self) -> str:
        """Its part of an instance's hash. That of the default model is empty."""
        model = self.to_dict()
        return hashlib.sha256(repr(model).encode()).hexdigest()[:16] if model else ""


_KEYS = tuple(field.name for field in fields(EnergyModel))


def energy_model(given: Mapping[str, Any] | None, factories: int, machines: int) -> EnergyModel:
    """The model for a shop of this size, with the defaults for what ``given`` leaves out."""
    if given is None:
        return _usual_model(factories, machines)
    if not isinstance(given, Mapping):
        raise InputError(f"energy must be an object with any of the keys {', '.join(_KEYS)}")
    for key in given:
        if key not in _KEYS:
            raise unknown("key of energy:", key, _KEYS)
    given = {key: value for key, value in given.items() if value is not None}

    speeds = np.atleast_1d(_numbers(given.get("speeds", SPEEDS), "speeds"))
    if speeds.ndim > 1 or not 1 <= len(speeds) <= MOST_SPEEDS:
        raise InputError(f"energy's speeds must be one list of 1 to {MOST_SPEEDS} numbers")
    if speeds[0] < _SLOWEST or (np.diff(speeds) <= 0).any():
        raise InputError(
            f"energy's speeds must rise, from {_SLOWEST} or more, not {speeds.tolist()!r:.80}"
        )
    window = given.get("idle_window", WINDOWS[0])
    if not isinstance(window, str) or window not in WINDOWS:
        raise unknown("idle_window", window, WINDOWS)

    def table(key: str, default: Any, **axes: int) -> Reals:
        numbers = _numbers(given[key], key) if key in given else np.array(default, float)
        try:
            return np.broadcast_to(numbers, tuple(axes.values()))
        except ValueError:
            layout = "".join(f"[{axis}]" for axis in axes)
            raise InputError(
                f"energy's {key} has the shape {numbers.shape}, but must be {layout}, which is "
                f"{tuple(axes.values())} here. Only leading axes may be left out."
            ) from None

    shop = {"factory": factories, "machine": machines}
    power = table("power", _usual_power(speeds), **shop, speed=len(speeds))
    idle = table("idle_power", 1, **shop)
    read_only = np.broadcast_to(speeds, speeds.shape)
    return EnergyModel(read_only, power, idle, table("setup_power", idle, **shop), window)


def exactly(number: float) -> Fraction:
    """The fraction that a user means by a number: 13/10 by 1.3, and 4/3 by ``4 / 3``."""
    simple = Fraction(number).limit_denominator(10**7)
    return simple if float(simple) == number else Fraction(number)


@cache
def _usual_model(factories: int, machines: int) -> EnergyModel:
    return energy_model({}, factories, machines)


def _usual_power(speeds: Reals) -> list[float]:
    return [float(4 * exactly(speed) ** 2) for speed in speeds.tolist()]


def _numbers(values: Any, key: str) -> Reals:
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"energy's {key} has rows of unequal length") from None
    if table.dtype.kind not in "iuf" or not ((table >= 0) & (table <= _GREATEST)).all():
        raise InputError(
            f"energy's {key} must hold only numbers from 0 to {_GREATEST:,.0f}, not {values!r:.60}"
        )
    return table.astype(np.float64) + 0.0  # which turns -0.0 into 0.0


def _shortest(table: Reals, key: str) -> Any:
    while table.ndim and key != "speeds" and (table == table[0]).all():
        table = table[0]
    return table.tolist()
