"""Outlives the driver, however that ends, to end what is left of its Ray and remove its scratch folder.

Ray's processes mostly die with the driver, but not those that are still starting. They are known by an environment
variable that names the scratch folder, so no other Ray on the machine is touched.
"""

import contextlib
import os
import shutil
import signal
import sys
import time

import psutil

MARK = "HUBRAY_SCRATCH"
_MOST_SCANS, _SCANS_AFTER_DEATH = 50, 10
"""A process that the driver forked just before it died gets its mark only when it goes on to run Ray."""


def _marked(scratch: str) -> list[psutil.Process]:
    processes = psutil.process_iter(["environ"])
    return [process for process in processes if (process.info["environ"] or {}).get(MARK) == scratch]


def main(scratch: str, driver: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a batch system sends it to every process of a job
    sys.stdin.buffer.read()  # returns when the driver closes the pipe, or dies
    for scan in range(_MOST_SCANS):
        leftovers = [process for process in _marked(scratch) if process.pid not in (driver, os.getpid())]
        for process in leftovers:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
        if not leftovers and (os.getppid() == driver or scan >= _SCANS_AFTER_DEATH):
            break
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
