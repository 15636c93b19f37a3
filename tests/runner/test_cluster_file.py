"""cluster.yaml, as Ray's launcher prepares it. Nothing here starts Ray or reaches a cloud."""

import json
import re
import subprocess
import sys

import pytest
import yaml
from ray.autoscaler import tags
from ray.autoscaler._private.util import prepare_config, validate_config, with_envs

from dapfsp.system import WINDOWS
from tests.support import ROOT

STAND_IN_FOR_BOTO3 = f"""
class client:
    def __init__(self, service, region):
        assert (service, region) == ("ec2", "us-west-2")

    def describe_instances(self, Filters):
        wanted = {{each["Name"]: each["Values"] for each in Filters}}
        assert wanted["tag:{tags.TAG_RAY_CLUSTER_NAME}"] == ["dapfsp"]
        assert wanted["tag:{tags.TAG_RAY_NODE_KIND}"] == ["{tags.NODE_KIND_HEAD}"]
        return {{"Reservations": [{{"Instances": [{{"ImageId": "ami-of-the-head"}}]}}]}}
"""


@pytest.fixture
def config():
    return prepare_config(yaml.safe_load((ROOT / "cluster.yaml").read_text()))


def test_it_is_valid_with_authentication_on_and_the_dashboard_hidden(config):
    validate_config(config)
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]


@pytest.mark.skipif(WINDOWS, reason="the head node runs this step in bash")
@pytest.mark.parametrize("stage", ["head_setup_commands", "head_start_ray_commands"])
def test_the_head_gives_workers_an_image_id_and_no_ssm_name(config, stage, tmp_path):
    (copy := tmp_path / "ray_bootstrap_config.yaml").write_text(json.dumps(config))
    (tmp_path / "boto3.py").write_text(STAND_IN_FOR_BOTO3)
    (python := tmp_path / "venv" / "bin" / "python").parent.mkdir(parents=True)
    python.symlink_to(sys.executable)
    steps = [step for step in config[stage] if step.startswith("~/venv/bin/python")]
    for step in with_envs(steps, {"RAY_AUTH_MODE": "token"}):
        environment = {"HOME": str(tmp_path), "PYTHONPATH": str(tmp_path)}
        subprocess.run(["/bin/bash", "-c", f"({step})"], env=environment, check=True)
    config["available_node_types"]["worker"]["node_config"]["ImageId"] = "ami-of-the-head"
    assert json.loads(copy.read_text()) == config


def test_workers_install_the_versions_that_the_head_has(config):
    [versions] = config["cluster_synced_files"]
    assert any(
        re.search(f"pip freeze .*> {versions}$", step) for step in config["head_setup_commands"]
    )
    installs = [step for step in config["worker_setup_commands"] if "--requirements" in step]
    assert [step.split()[-1] for step in installs] == [versions]


def test_the_manual_never_puts_the_dashboard_s_ssh_in_the_background():
    lines = re.findall(r"^\$ ray dashboard.*", (ROOT / "docs" / "cluster.md").read_text(), re.M)
    assert lines and not any("&" in line for line in lines)
