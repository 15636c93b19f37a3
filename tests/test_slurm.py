"""The manual's Slurm recipes, exactly as it prints them. ``make test-slurm`` provides a Slurm."""

import os
import re
import subprocess
import sys

import pytest

from tests.results import command
from tests.runner.harness import plain_read, wait_for
from tests.support import ROOT

pytestmark = pytest.mark.skipif("SLURM_SANDBOX" not in os.environ, reason="see make test-slurm")

MANUAL = (ROOT / "docs" / "cluster.md").read_text("utf-8")
RECIPES = re.findall(r"```console\n(.*?)```", MANUAL.partition("## Slurm")[2], re.DOTALL)
RUNS = 2160


@pytest.fixture
def follow(tmp_path):
    """Follows the recipe with this text, and gives the logs of its jobs."""
    (home := tmp_path / "home").mkdir()
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray looks for a cloud
    (tmp_path / ".venv").symlink_to(sys.prefix)
    options = {"cwd": tmp_path, "env": os.environ | {"HOME": str(home)}, "text": True}

    def shell(line):
        return subprocess.check_output(["bash", "-c", line], **options)

    def follow(text):
        [recipe] = [each for each in RECIPES if text in each]
        shell(".venv/bin/ray get-auth-token --generate")
        for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", recipe, re.MULTILINE):
            if line.startswith("cat "):
                (tmp_path / line.removeprefix("cat ")).write_text(shown)
            else:
                job = shell(line).split()[-1]
        wait_for(lambda: not shell("sleep 2; squeue --noheader"), 3600)
        logs = [log.read_text() for log in sorted(tmp_path.glob("slurm-*.out"))]
        assert set(re.findall(r"ExitCode=(\S+)", shell(f"scontrol show job {job}"))) == {"0:0"}, (
            logs
        )
        runs = plain_read(tmp_path / "results")
        assert len(runs) == runs["run_id"].n_unique() == RUNS
        assert not [log for log in logs if re.search("error|Killed|Traceback|Local proc", log)]
        return logs, runs

    return follow


def test_one_node(follow):
    [log], _ = follow("--wrap")
    assert "on 2 cores" in log and "RPD on 270 instances" in log


def test_a_job_array_does_each_run_once_on_the_cores_that_it_was_given(follow, tmp_path):
    logs, runs = follow("array.sbatch")
    done = [re.findall(r"([\d,]+)/\1 runs", log)[-1].replace(",", "") for log in logs]
    assert len(done) == 4 and sum(map(int, done)) == RUNS
    assert all("on 1 core:" in log for log in logs)
    assert runs["host"].n_unique() == 2
    check = command("bench", "--suite", "large-hetero", "--dry-run", "--out", tmp_path / "results")
    assert "2,160 already stored, 0 to do" in check.err


def test_one_ray_cluster_on_several_nodes(follow):
    [log], runs = follow("bench.sbatch")
    assert "RPD on 270 instances" in log and "srun" not in log
    assert runs["host"].n_unique() == 2
