"""Runs that go wrong, on real Ray."""

import contextlib
import os
import pty
import subprocess
import sys
from pathlib import Path

from tests.helpers import cli, write


def test_each_failure_gets_its_row_and_disturbs_no_other(campaign, signals):
    sweep = campaign("""
        defaults: {dataset: cab10}
        grid:
          - method: ["mine:raises", "mine:crashes", "mine:exits", "mine:lies", "mine:is_killed"]
          - {method: "mine:hangs", time_limit: 0.1}
          - {method: "mine:hoards", memory_limit: 700MB}
          - method: ["mine:loses_its_worker_once", "mine:looks_around", bsr]
    """)
    _, shown = sweep.run("--workers", 2, code=1)
    rows = {row["method"].removeprefix("mine:"): row for row in sweep.runs.iter_rows(named=True)}
    for method, status, cause, attempts in (
        ("raises", "error", "ValueError: my bug", 1),
        ("crashes", "error", "crashed with signal 11", 1),
        ("exits", "error", "exited with code 3", 1),
        ("lies", "error", "claims a cost of 1", 1),
        ("is_killed", "error", "given up after 3 attempts", 3),
        ("hangs", "error", "the watchdog ended it", 1),
        ("hoards", "out_of_memory", "memory_limit is 700 MB", 1),
    ):
        row = rows[method]
        assert (row["status"], row["attempts"], row["objective"]) == (status, attempts, None)
        assert cause in row["error"] and cause in shown
    assert (rows["loses_its_worker_once"]["status"], rows["loses_its_worker_once"]["attempts"]) == ("feasible", 2)
    assert (rows["bsr"]["status"], rows["bsr"]["attempts"]) == ("optimal", 1)

    def log(method):
        return cli(sweep.folder, "log", sweep.store, rows[method]["run_id"][:8])[0]

    assert "last words" in log("crashes") and "in crashes" in log("crashes")
    assert f"threads {{1}} home {Path.home()}" in log("looks_around")
    assert "my bug" in cli(sweep.folder, "status", sweep.store)[0]
    assert "starting Ray" not in sweep.run(code=1)[1]

    (signals / "mended").touch()
    write(sweep.spec, 'grid: {dataset: cab10, method: ["mine:raises", bsr]}')
    assert "1 done, 1 to run" in sweep.run("--retry-failed")[1]
    assert len(sweep.runs) == 10 and sweep.runs.filter(method="mine:raises")["status"].item() == "feasible"


def test_a_terminal_gets_a_bar(campaign):
    sweep, (ours, theirs) = campaign('grid: {dataset: cab10, method: "mine:quick", seed: 1..3}'), pty.openpty()
    command, environment = [sys.executable, "-m", "hubray", "run", sweep.spec], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, cwd=sweep.folder, stderr=theirs, env=environment) as driver:
        os.close(theirs)
        written = b""
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):  # how Linux says that it is over
            while chunk := terminal.read(4096):
                written += chunk
    shown = written.decode()
    assert driver.returncode == 0
    assert "━" in shown and "3/3 (3 feasible)" in shown and "| cab10" not in shown
