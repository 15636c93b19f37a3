import re

import pytest

from tests.results import command
from tests.support import ROOT

# Runs and instances in the thesis's protocol, then in the quick setting.
STUDIES = {
    "milp-validation": [(4500, 900), (300, 60)],
    "milp-gap": [(80, 80), (80, 80)],
    "calibration-100": [(48, 2), (24, 1)],
    "calibration-200": [(48, 2), (24, 1)],
    "vnd-against-milp": [(1440, 720), (144, 72)],
    "large-homo": [(270, 270), (54, 54)],
    "large-hetero": [(540, 270), (36, 18)],
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("quick", [False, True])
def test_a_study_plans_its_protocol(tmp_path, study, quick):
    file = ROOT / "experiments" / f"{study}.toml"
    flags = ["--dry-run", "--out", tmp_path, *(["--quick"] if quick else [])]
    output = command("bench", "--experiment", file, *flags)
    plan = (output.out + output.err).replace(",", "")
    counts = re.search(r"(\d+) runs on (\d+) instance", plan).groups()
    assert tuple(map(int, counts)) == STUDIES[study][quick]
    assert ("900 s" in plan) == ("milp" in plan and not quick)
