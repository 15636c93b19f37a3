"""The best-known table's marks, and the script that keeps the table."""

import pytest

import dapfsp
from dapfsp import Schedule, best_known
from dapfsp.suites import SUITES
from experiments import update_best_known as script
from tests import results

NAME = "N8-P2-F2-M2-1"
KEY = SUITES["small-homo"].content_hash(NAME)
INSTANCE = SUITES["small-homo"].build(NAME)
BEST = best_known.records()[KEY]
POOR = Schedule([range(8), []], [0, 1])


@pytest.fixture
def update(tmp_path, monkeypatch):
    """Runs the script on a table of one record or none, and gives the record afterwards."""
    monkeypatch.setattr(script, "TABLE", tmp_path / "table.csv")

    def update(record, *arguments):
        script.save({KEY: record} if record else {}, script.TABLE)
        script.main([*map(str, arguments), "--workers", "1"])
        return best_known.parse(script.TABLE.read_text())[KEY]

    return update


def stored(folder, solver, schedule, makespan, bound):
    numbered = schedule.to_dict()
    fields = {"factory_sequences": numbered["factories"], "assembly_sequence": numbered["assembly"]}
    row = results.run(solver, NAME, makespan, instance_hash=KEY, lower_bound=bound, **fields)
    return results.store(folder, [row])


def test_the_marks_cover_the_large_optima_and_nearly_all_small_ones():
    records = best_known.records().values()
    assert all(r.verified and r.proven for r in records if r.verified_makespan is not None)
    assert sum(r.verified for r in records if r.suite in ("large-homo", "large-hetero")) == 540
    small = [r.verified for r in records if r.suite.startswith("small") and r.proven]
    assert sum(small) >= 0.95 * len(small)


def test_a_new_entry_gets_the_quick_bound_and_not_another_solver_s(update, tmp_path):
    folder = stored(tmp_path / "runs", "own", BEST.schedule, BEST.makespan, BEST.makespan)
    quick = dapfsp.lower_bound(INSTANCE)
    assert quick < BEST.makespan
    assert update(None, folder, "--verify") == BEST._replace(
        lower_bound=quick, verified_makespan=None
    )


def test_a_newly_proven_entry_is_marked_and_a_marked_one_is_skipped(update, tmp_path, capsys):
    folder = stored(tmp_path / "runs", "exact", BEST.schedule, BEST.makespan, BEST.makespan)
    marked = update(None, folder, "--verify")
    assert marked.verified and "verifying 1 " in capsys.readouterr().err
    assert update(marked, "--verify") == marked and "verifying 0 " in capsys.readouterr().err


def test_a_mark_falls_away_with_its_makespan(update, tmp_path):
    poor = script.improved(None, "small-homo", NAME, POOR)
    marked = poor._replace(verified_makespan=poor.makespan)
    assert marked.verified and not marked._replace(makespan=BEST.makespan).verified
    folder = stored(tmp_path / "runs", "own", BEST.schedule, BEST.makespan, None)
    after = update(marked, folder)
    assert (after.makespan, after.verified_makespan) == (BEST.makespan, None)


def test_a_run_that_overstates_its_schedule_changes_nothing(update, tmp_path):
    assert update(BEST, stored(tmp_path / "runs", "own", POOR, 1, None)) == BEST


def test_a_false_optimum_stops_the_script_and_is_not_marked(update):
    poor = script.improved(None, "small-homo", NAME, POOR)
    with pytest.raises(SystemExit, match="its bound is false"):
        update(poor._replace(lower_bound=poor.makespan), "--verify")
    assert not best_known.parse(script.TABLE.read_text())[KEY].verified
