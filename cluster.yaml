# For `ray up cluster.yaml`, on machines of your own that you reach by SSH. Replace the addresses and the user.
# Build the wheel first: python -m pip wheel --no-deps --wheel-dir dist .
cluster_name: hubray
auth_mode: token
provider:
  type: local
  head_ip: 192.0.2.1
  worker_ips: [192.0.2.2, 192.0.2.3]
auth:
  ssh_user: ubuntu
max_workers: 2
file_mounts:
  ~/hubray-dist: ./dist
setup_commands:
  - python3 -m venv ~/hubray-env
  - ~/hubray-env/bin/pip install ~/hubray-dist/hubray-*.whl "ray[default]"
  - grep -q hubray-env ~/.bashrc || echo 'export PATH=~/hubray-env/bin:$PATH' >> ~/.bashrc
head_start_ray_commands:
  - >-
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9 ~/hubray-env/bin/ray start --head --port=6379
    --disable-usage-stats --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/hubray-env/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
