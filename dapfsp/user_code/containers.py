"""Copies of options and data, which a user's code may change without harm to the next run."""

import copy
from typing import Any

import numpy as np

CHANGEABLE = (list, dict, set, np.ndarray)


def own_copy(value: Any) -> Any:
    """A copy of nested containers and arrays. Other objects in them, such as locks, are shared."""
    if type(value) is tuple:
        return tuple(map(own_copy, value))
    if isinstance(value, CHANGEABLE):
        value = copy.copy(value)
    if isinstance(value, list | dict):
        for key in value if isinstance(value, dict) else range(len(value)):
            value[key] = own_copy(value[key])
    return value
