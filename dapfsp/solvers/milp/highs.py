"""Handing a Pyomo model to HiGHS in one piece. Pyomo's own interfaces go row by row."""

import highspy
import numpy as np
import pyomo.kernel as pyomo
from scipy.sparse import vstack

from dapfsp.solvers.milp.model import Model


def transfer(model: Model) -> highspy.Highs:
    """A silent HiGHS that holds ``model``."""
    variables, families = list(model.block.x), model.families()
    matrix = vstack([family.A for family in families], format="csr")
    highs = highspy.Highs()
    highs.silent()
    status = highs.passModel(
        len(variables),
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kRowwise.value,
        highspy.ObjSense.kMinimize.value,
        0.0,
        model.costs(),
        np.array([x.lower for x in variables], dtype=float),
        np.array([x.upper for x in variables], dtype=float),
        np.concatenate([family.lb for family in families]),
        np.concatenate([family.ub for family in families]),
        matrix.indptr,
        matrix.indices,
        matrix.data,
        np.array([x.domain_type is pyomo.IntegerSet for x in variables], dtype=np.int32),
    )
    require(status, "take the model")
    return highs


def require(status: highspy.HighsStatus, action: str) -> None:
    """HiGHS reports failure by a return value: make it an exception."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS could not {action}")
