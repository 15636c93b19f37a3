import os
import runpy

import polars as pl
import pytest

import dapfsp
from dapfsp.benchmarks.suites import SUITES
from tests.support import CASE_OPTIMA, CASES, ROOT, enumerated_optimum, tiny_instance

PEER = f"{ROOT}/experiments/peer/cpsat.py:cpsat"

needs_ortools = pytest.mark.skipif(
    "CPSAT_PYTHON" not in os.environ, reason="CPSAT_PYTHON does not name a Python with ortools"
)


@needs_ortools
def test_the_peer_proves_what_enumeration_finds():
    optima = {dapfsp.read(CASES / name): optimum for name, optimum in CASE_OPTIMA.items()}
    optima |= {tiny: enumerated_optimum(tiny) for tiny in map(tiny_instance, range(5))}
    for instance, optimum in optima.items():
        result = dapfsp.solve(instance, PEER, time_limit=300)
        assert (result.makespan, result.lower_bound) == (optimum, optimum), instance


@needs_ortools
def test_the_peer_answers_when_time_runs_out_during_building():
    instance = SUITES["large-hetero"].build("N200-P30-F4-M10-1")
    result = dapfsp.solve(instance, PEER, time_limit=0.01)
    assert (result.status, result.details["build_seconds"]) == ("feasible", None)


def test_the_peer_says_how_to_name_its_interpreter(monkeypatch):
    monkeypatch.delenv("CPSAT_PYTHON", raising=False)
    with pytest.raises(dapfsp.InputError, match="CPSAT_PYTHON"):
        dapfsp.solve(tiny_instance(0), PEER)


def test_the_comparison_matches_figures_worked_out_by_hand():
    columns = "instance_hash solver status makespan seconds trace_seconds trace_makespan details"
    rows = [
        ("a", "cpsat", "optimal", 100, 9.0, [1.0, 4.0], [120, 100], '{"own_seconds": 8}'),
        ("b", "cpsat", "feasible", 220, 61.0, [50.0], [220], '{"own_seconds": 60}'),
        ("c", "cpsat", "feasible", 300, 61.0, [5.0], [300], '{"own_seconds": 60}'),
        ("a", "exact", "optimal", 100, 2.0, [0.5, 1.0], [110, 100], "{}"),
        ("b", "exact", "optimal", 200, 3.0, [0.5, 2.0], [215, 200], "{}"),
        ("c", "exact", "no_solution", None, 60.0, None, None, None),
    ]
    runs = pl.DataFrame(rows, columns.split(), orient="row").with_columns(suite=pl.lit("s"))
    compare = runpy.run_path(ROOT / "experiments" / "peer_comparison.py")["comparison"]
    peer, exact = compare(runs).filter(suite="s").drop("suite", "solver").rows()
    assert peer == pytest.approx((3, 0, 10 / 3, 3, 10, 1, 1, 1, 1))
    assert exact == pytest.approx((3, 1, 0, 2, 0.5**0.5, 20, 2, 1, 4))
