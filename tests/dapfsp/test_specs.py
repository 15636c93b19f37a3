import re

import pytest

import dapfsp
from dapfsp import InputError
from dapfsp.calling.registry import parse_spec


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("vnd[]", "vnd"),
        (" vnd[pool_size=5.0, interval=none] ", "vnd"),
        ("vnd[pool_size=10,interval=2]", "vnd[interval=2,pool_size=10]"),
        ("greedy[rule='before']", "greedy[rule=before]"),
        ("milp[strengthen=True]", "milp[strengthen=true]"),
    ],
)
def test_a_label_has_the_changed_settings_in_one_spelling(text, label):
    assert parse_spec(text).label == label
    assert parse_spec(label).options == parse_spec(text).options


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vdn", "Did you mean 'vnd'?"),
        ("vnd[poolsize=3]", "Did you mean 'pool_size'?"),
        ("vnd[pool_size=0]", "at least 1"),
        ("vnd[pool_size=2.5]", "a whole number"),
        ("vnd[pool_size=true]", "a whole number"),
        ("vnd[pool_size=2", "cannot read"),
        ("vnd[pool_size]", "key=value"),
        ("vnd[interval=1,interval=2]", "twice"),
        ("greedy[rule=during]", "Valid: before, after"),
    ],
)
def test_a_mistyped_spec_names_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_spec(text)


@pytest.mark.parametrize(
    "settings", [{"seed": -1}, {"seed": 1.5}, {"time_limit": 0}, {"time_limit": float("nan")}]
)
def test_a_bad_seed_or_limit_is_refused(settings):
    with pytest.raises(InputError):
        dapfsp.solve(dapfsp.generate(2, 1, 1, 1), "greedy", **settings)


def test_an_engine_s_name_leads_to_the_milp():
    with pytest.raises(InputError, match=r"write 'milp\[engine=gurobi\]'"):
        parse_spec("gurobi")
