"""A cluster of several Ray nodes on loopback, whose workers see neither the spec's folder nor the data."""

import os
import subprocess
import sys

import pytest

from hubray.campaign.ray_session import private_environment
from tests.helpers import ROOT, cli, finish, wait_until, write

HOST = """
import sys
from ray.cluster_utils import Cluster

small = {"object_store_memory": 100 * 2**20, "memory": 2**31}
head = {"num_cpus": 0, "include_dashboard": False, **small}
cluster = Cluster(initialize_head=True, head_node_args=head)
nodes = []
print("ready", cluster.address, flush=True)
for order in sys.stdin:
    if order.startswith("add"):
        nodes.append(cluster.add_node(num_cpus=1, **small))
    else:
        cluster.remove_node(nodes.pop(0), allow_graceful=False)
    print("ready", flush=True)
cluster.shutdown()
"""


@pytest.fixture
def cluster(tmp_path, signals):
    """Gives the address, a function that adds or kills a node, and the driver's environment."""
    without_gurobi = write(tmp_path / "nodes" / "gurobipy.py", "raise ImportError('No module named gurobipy')").parent
    home = os.environ["HOME"]
    with private_environment() as scratch:
        environment = os.environ | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(scratch / ".ray/auth_token")}
        on_nodes = {name: value for name, value in environment.items() if name != "HUBRAY_DATA"}
        on_nodes["PYTHONPATH"] = str(without_gurobi)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", HOST], cwd=scratch, env=on_nodes, **pipes) as host:

            def answer():
                return next(line for line in host.stdout if line.startswith("ready")).split()[-1]

            def order(text):
                print(text, file=host.stdin, flush=True)
                answer()

            yield answer(), order, environment | {"HOME": home}


def test_nodes_may_die_and_join(cluster, campaign, signals, tmp_path):
    address, order, environment = cluster
    assert address.startswith("127.0.0.1:")
    order("add")
    order("add")
    sweep = campaign(f"""
        grid:
          - {{dataset: "{ROOT / "examples/network"}", method: "mine:gated", seed: 3..8}}
          - {{dataset: cab10, n: 4, method: bs, engine: [scip, gurobi]}}
    """)

    def started():
        return len(list(signals.glob("started-*")))

    driver = sweep.start("--address", address, env=environment)
    wait_until(lambda: started() == 2, "a run on each node")
    order("kill")
    order("add")
    wait_until(lambda: started() == 3, "a run on the new node")
    (signals / "gate").touch()
    _, shown = finish(driver, 1)

    runs = sweep.runs
    assert runs["run_id"].n_unique() == len(runs) == 8 and runs["attempts"].max() == 2 and "is tried again" in shown
    assert set(runs.filter(method="mine:gated")["status"]) == {"feasible"}
    assert runs.filter(engine="scip")["status"].item() == "optimal"
    assert "engine 'gurobi' is not installed" in runs.filter(engine="gurobi")["error"].item()

    write(sweep.spec, "grid: {dataset: cab10, memory_limit: 3GB}")
    assert "no node has more than 2.0 GB" in sweep.run("--address", address, env=environment, code=2)[1]


def test_an_address_where_nothing_answers(campaign):
    sweep = campaign("grid: {dataset: cab10}")
    assert (
        "no Ray cluster answers at 127.0.0.1:9"
        in cli(sweep.folder, "run", sweep.spec, "--address", "127.0.0.1:9", code=2)[1]
    )
