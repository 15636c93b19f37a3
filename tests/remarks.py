"""Collecting the readers' notes and warnings."""

import warnings
from contextlib import contextmanager


@contextmanager
def remarks():
    """A list that gets the text of each warning."""
    told = []
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: told.append(str(message))
        yield told
