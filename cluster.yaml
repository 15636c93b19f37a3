# A Ray cluster on AWS for `runner submit`. docs/cluster.md has the steps.
#
# Only SSH is open to the outside. The dashboard listens on the head's loopback and is reached
# through `ray dashboard cluster.yaml`. Every Ray connection needs the token, which `ray up` takes
# from ~/.ray/auth_token or creates there.
cluster_name: dapfsp
auth_mode: token
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    # No cores for runs: the driver has the head to itself, and all runs get the same hardware.
    resources: { CPU: 0 }
    node_config:
      InstanceType: m7a.large
      # Resolved with your own credentials, when `ray up` starts the head.
      ImageId: resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 50 }
  worker:
    min_workers: 1
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: m7a.4xlarge # 16 cores without hyper-threading, 64 GB
      ImageId: same-as-head # see head_setup_commands
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 50 }

# Run `ray up` in the folder that holds this file. Jobs bring their own copy of the code, so the
# nodes need only its dependencies.
file_mounts:
  ~/dapfsp/pyproject.toml: ./pyproject.toml

# The head writes the exact versions that it installed here, and each worker gets a copy.
cluster_synced_files:
  - ~/dapfsp/versions.txt

setup_commands:
  - cloud-init status --wait || true
  - >-
    test -x ~/venv/bin/pip || (sudo apt-get update -qq &&
    sudo DEBIAN_FRONTEND=noninteractive apt-get install -y -qq -o DPkg::Lock::Timeout=600 python3-venv &&
    python3 -m venv ~/venv)
  - ~/venv/bin/pip install --quiet uv
  - grep -q venv/bin ~/.bashrc || echo 'export PATH="$HOME/venv/bin:$PATH"' >> ~/.bashrc

head_setup_commands:
  # The head reads this file with its own Ray, so ask for the version that `ray --version` prints.
  - ~/venv/bin/uv pip install --quiet --python ~/venv --requirements ~/dapfsp/pyproject.toml boto3 'ray[default,client]==2.61.0'
  - ~/venv/bin/uv pip freeze --color never --python ~/venv > ~/dapfsp/versions.txt
  # The head starts the workers, under a role that may use EC2 but may not resolve an ssm name.
  # So it writes the id of its own image into its copy of this file.
  - &share_image |-
    ~/venv/bin/python -c '
    import json, pathlib, boto3
    path = pathlib.Path.home() / "ray_bootstrap_config.yaml"
    config = json.loads(path.read_text())
    found = boto3.client("ec2", config["provider"]["region"]).describe_instances(Filters=[
        {"Name": "tag:ray-cluster-name", "Values": [config["cluster_name"]]},
        {"Name": "tag:ray-node-type", "Values": ["head"]},
        {"Name": "instance-state-name", "Values": ["running"]},
    ])
    for node_type in config["available_node_types"].values():
        if node_type["node_config"]["ImageId"] == "same-as-head":
            node_type["node_config"]["ImageId"] = found["Reservations"][0]["Instances"][0]["ImageId"]
    path.write_text(json.dumps(config))
    '

worker_setup_commands:
  - ~/venv/bin/uv pip install --quiet --python ~/venv --requirements ~/dapfsp/versions.txt

# Without RAY_worker_niceness=0, Ray gives solvers a lower priority than all other programs.
head_start_ray_commands:
  - ray stop
  - *share_image # `ray up --restart-only` sends a fresh copy and skips the setup
  - >-
    ulimit -n 65536; RAY_worker_niceness=0 ray start --head --port=6379 --object-manager-port=8076
    --dashboard-host=127.0.0.1 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; RAY_worker_niceness=0 ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076
