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
      ImageId: &ubuntu resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 50 }
  worker:
    min_workers: 1
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: m7a.4xlarge # 16 cores without hyper-threading, 64 GB
      ImageId: *ubuntu
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 50 }

# Run `ray up` in the folder that holds this file. Jobs bring their own copy of the code, so the
# nodes need only its dependencies.
file_mounts:
  ~/dapfsp/pyproject.toml: ./pyproject.toml

setup_commands:
  - cloud-init status --wait || true
  - test -d ~/venv || (sudo apt-get update -qq && sudo apt-get install -y -qq python3-venv && python3 -m venv ~/venv)
  - ~/venv/bin/pip install --quiet uv
  - ~/venv/bin/uv pip install --quiet --python ~/venv --requirements ~/dapfsp/pyproject.toml boto3
  - grep -q venv/bin ~/.bashrc || echo 'export PATH="$HOME/venv/bin:$PATH"' >> ~/.bashrc

head_setup_commands: []
worker_setup_commands: []
cluster_synced_files: []

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --object-manager-port=8076
    --dashboard-host=127.0.0.1 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076
