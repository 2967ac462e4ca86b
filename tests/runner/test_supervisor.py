import pickle
from contextlib import closing

from hubray.parameters.resolver import plan_one
from hubray.runner import user_code
from hubray.runner.rows import new_row
from hubray.runner.supervisor import LONGEST_LOG, Job, Supervisor
from tests.helpers import write

METHOD = """
import os
import hubray

kept = []

def solve(problem, run):
    print(os.getpid(), "x" * 2**21 * (run.settings.seed == 3))
    kept.append(b"x" * (2**28 if run.settings.seed == 1 else 0))
    return hubray.Solution([0], allocation=[0] * problem.n)
"""


def test_a_child_is_reused_but_no_run_sees_the_log_or_memory_of_another(tmp_path):
    code = user_code.pack("leaky:solve", write(tmp_path / "leaky.py", METHOD).parent)
    reports = []
    with closing(Supervisor({})) as supervisor:
        for seed in range(5):
            run = plan_one({"dataset": "cab10", "method": "leaky:solve", "seed": seed})
            row = new_row(run)
            reports.append(supervisor.run(Job(row, pickle.dumps(run.source.load()), code)))
    logs, peaks = [report.log for report in reports], [report.row["peak_memory_mb"] for report in reports]
    assert logs[0] == logs[1] != logs[2] == logs[4] and logs[4].strip().isdigit()
    assert "bytes left out" in logs[3] and len(logs[3]) < LONGEST_LOG + 100
    assert peaks[1] > peaks[2] + 200
