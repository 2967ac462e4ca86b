"""Keeps a child process for methods to run in, and watches its time and memory from outside.

From inside, nothing can stop native code or report a crash. The child is reused, because starting one costs about
a second.
"""

import contextlib
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping
from multiprocessing.connection import Connection, Pipe
from typing import NamedTuple

import psutil

from hubray.runner.rows import Row, failed, started

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "POLARS_MAX_THREADS",
    ),
    "1",
)
GRACE_SECONDS = 5.0
GRACE_SHARE = 0.1
"""A run is ended when it is past its time limit by both of these."""
LONGEST_LOG = 2**20
_POLL_SECONDS = 0.05
_MOST_LEFTOVERS = 100 * 2**20
"""A child that has grown by more is replaced, or its memory would count towards the next run's peak and limit."""


class Job(NamedTuple):
    row: Row
    instance: bytes
    """Pickled, so that the supervisor need not load NumPy."""
    code: bytes | None = None


class Report(NamedTuple):
    row: Row
    log: str = ""
    is_lost: bool = False
    """The process was killed from outside, so another attempt may well succeed."""


class Supervisor:
    def __init__(self, environment: Mapping[str, str]) -> None:
        """`environment` is set in the child, on top of this process's."""
        self._environment = {**os.environ, **environment, **ONE_THREAD}
        self._scratch = tempfile.TemporaryDirectory(prefix="hubray-", ignore_cleanup_errors=True)
        self._log = tempfile.TemporaryFile("w+b", buffering=0)  # noqa: SIM115
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._loaded: object = None
        self._fresh_memory = 0

    def run(self, job: Job) -> Report:
        if self._child and self._child[0].poll() is not None:
            self._end_child()
        process, connection = self._child = self._child or self._start_child()
        self._log.seek(0)  # the child shares this position
        self._log.truncate()
        row = started(job.row)
        # Names and coordinates are not in the hash, so the dataset tells apart what is otherwise the same.
        wanted = row["instance_hash"], row["dataset"], row["sheet"]
        try:
            connection.send((row, None if wanted == self._loaded else job.instance, job.code))
            self._loaded = wanted
            report = Report(self._watch(row, process, connection))
        except (EOFError, ConnectionError):
            report = _crash_report(row, process)
        except BaseException:
            self._end_child()
            raise
        if report.row["status"] == "out_of_memory" or _memory_of([process.pid]) > self._fresh_memory + _MOST_LEFTOVERS:
            self._end_child()
        return report._replace(log=self._read_log())

    def close(self) -> None:
        self._end_child()
        self._log.close()
        self._scratch.cleanup()

    def _watch(self, row: Row, process: subprocess.Popen[bytes], connection: Connection) -> Row:
        time_limit, memory_limit = row["time_limit"] or math.inf, row["memory_limit"] or math.inf
        start: float | None = None
        while True:
            used = 0.0
            if connection.poll(_POLL_SECONDS):
                message = connection.recv()
                if isinstance(message, str):
                    start = time.monotonic() if message == "started" else None
                    self._fresh_memory = self._fresh_memory or _memory_of([process.pid])
                    continue
                used = (message["peak_memory_mb"] or 0) * 2**20
                if used <= memory_limit:
                    return dict(message)
                row = row | {name: message[name] for name in ("seconds", "cpu_seconds", "engine_version")}
            elif process.poll() is not None:
                raise EOFError  # a process that it forked may hold the pipe open
            elif start is not None:
                row = row | {"seconds": time.monotonic() - start}
                used = _memory_of(member.pid for member in _family(process.pid)) if memory_limit < math.inf else 0
                if row["seconds"] > time_limit + max(GRACE_SECONDS, GRACE_SHARE * time_limit):
                    self._end_child()
                    cause = f"it ignored its time limit of {time_limit:g} s, so the watchdog ended it"
                    return failed(row, "error", cause)
            if used > memory_limit:
                cause = f"it used {used / 2**20:,.0f} MB, and its memory_limit is {memory_limit / 2**20:,.0f} MB"
                return failed(row | {"peak_memory_mb": used / 2**20}, "out_of_memory", cause)

    def _start_child(self) -> tuple[subprocess.Popen[bytes], Connection]:
        ours, theirs = Pipe()
        arguments = [str(theirs.fileno()), str(os.getpid()), self._scratch.name]
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-X", "faulthandler", "-m", "hubray.runner.child", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[theirs.fileno()],
                env=self._environment,
            )
        return process, ours

    def _end_child(self) -> None:
        if self._child is not None:
            process, connection = self._child
            for member in _family(process.pid) if process.poll() is None else []:
                with contextlib.suppress(psutil.Error):
                    member.kill()
            process.wait()
            connection.close()
        self._child, self._loaded, self._fresh_memory = None, None, 0

    def _read_log(self) -> str:
        descriptor, half = self._log.fileno(), LONGEST_LOG // 2
        size = os.fstat(descriptor).st_size
        if size <= LONGEST_LOG:
            return os.pread(descriptor, size, 0).decode(errors="replace")
        gap = f"\n[{size - LONGEST_LOG:,} bytes left out]\n".encode()
        return (os.pread(descriptor, half, 0) + gap + os.pread(descriptor, half, size - half)).decode(errors="replace")


def _crash_report(row: Row, process: subprocess.Popen[bytes]) -> Report:
    try:
        code = process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        code = process.wait()
    if code >= 0:
        return Report(failed(row, "error", f"its process exited with code {code}"))
    is_lost = -code in (signal.SIGKILL, signal.SIGTERM)
    cause = f"its process {'was killed' if is_lost else 'crashed'} with signal {-code} ({signal.strsignal(-code)})"
    if -code == signal.SIGKILL:
        cause += ", perhaps by the system for want of memory"
    return Report(failed(row, "error", cause), is_lost=is_lost)


def _family(pid: int) -> list[psutil.Process]:
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _memory_of(pids: Iterable[int]) -> int:
    total = 0
    for pid in pids:
        with contextlib.suppress(psutil.Error):
            total += psutil.Process(pid).memory_info().rss
    return total
