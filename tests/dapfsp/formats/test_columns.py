"""The user's own word on what a column is."""

import pytest

from dapfsp import InputError
from dapfsp.formats.columns import INSTANCE_ROLES, RESULT_ROLES, Columns, column_option


def test_the_last_equals_sign_divides_the_header_from_the_role():
    assert Columns.parse(["n=20=Value", " Due  by = due"]) == {"n=20": "value", "Due by": "due"}


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (["Plazo"], "takes HEADER=ROLE"),
        (["=due"], "needs a header"),
        (["w=wieght"], "Did you mean 'weight'"),
        (["w=weight", "w=due"], "cannot be both weight and due"),
    ],
)
def test_a_bad_pair_is_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        Columns.parse(pairs)


def test_columns_must_be_a_mapping():
    with pytest.raises(InputError, match="expected a table"):
        Columns(["d=due"])


def test_the_exact_spelling_wins_over_a_close_one():
    columns = Columns({"d": "due", "pintura": "ignore", "Cut (F1)": "machine"})
    header = dict(enumerate(["D", "d", "Píntura (min)", "cut (f1)", "Cut (F2)"]))
    assert columns.roles_in(header, INSTANCE_ROLES) == {1: "due", 2: "ignore", 3: "machine"}


def test_one_list_serves_both_kinds_of_table():
    columns = Columns({"d": "due", "UB": "value"})
    assert columns.roles_in({0: "job", 1: "d", 2: "UB"}, INSTANCE_ROLES) == {1: "due"}
    with pytest.raises(InputError, match=r"UB=value: the table .* has no use for that role"):
        columns.check_found()
    assert columns.roles_in({0: "d", 1: "UB"}, RESULT_ROLES) == {1: "value"}
    columns.check_found()


def test_a_header_that_is_nowhere_is_refused_with_those_that_are():
    columns = Columns({"Plaso": "due"})
    columns.roles_in({0: "job", 1: "Plazo"}, INSTANCE_ROLES)
    with pytest.raises(InputError, match=r"no table has a column 'Plaso'.* 'job', 'Plazo'"):
        columns.check_found()


def test_advice_is_quoted_for_the_shell():
    assert column_option("r_j", "ignore") == "--column r_j=ignore"
    assert column_option("Due by", "due") == '--column "Due by=due"'
    assert column_option("$(cost)", "ignore") == "--column '$(cost)=ignore'"
