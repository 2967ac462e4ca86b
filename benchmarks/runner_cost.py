"""What the runner itself costs, beside a bare Ray loop. Run it on an idle machine: python benchmarks/runner_cost.py"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl
import psutil

import hubray
from hubray.campaign.driver import prepare
from hubray.campaign.ray_session import local_ray
from hubray.runner.rows import new_row
from hubray.store.writer import SEGMENT_ROWS, Writer

TINY_RUNS, RESUMED_RUNS = 10_000, 100_000
TRIVIAL = """from hubray import Solution
def solve(problem, run):
    return Solution([0], allocation=[0] * problem.n)
"""


def write_spec(folder: Path, name: str, block: str) -> Path:
    (folder / f"{name}.yaml").write_text(f"grid: [{{{block}}}]\n")
    return folder / f"{name}.yaml"


def command(folder: Path, *arguments: object) -> tuple[float, list[float]]:
    """Wall seconds, and the driver's memory in MB, sampled twice a second."""
    start, memory = time.perf_counter(), []
    line = [sys.executable, "-m", "hubray", *map(str, arguments)]
    process = psutil.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        memory.append(process.memory_info().rss / 2**20)
        try:
            assert process.wait(0.5) == 0, line
            return time.perf_counter() - start, memory
        except psutil.TimeoutExpired:
            continue


def span(runs: pl.DataFrame) -> float:
    """From the start of the first run to the end of the last."""
    ends = runs["started_at"].dt.epoch("us").to_numpy() / 1e6
    return float((ends + runs["seconds"].to_numpy()).max() - ends.min())


def bare_ray() -> None:
    with local_ray(2):
        import ray

        task = ray.remote(lambda: None)
        ray.get([task.remote() for _ in range(100)])
        start, in_flight = time.perf_counter(), [task.remote() for _ in range(4)]
        for _ in range(TINY_RUNS):
            done, in_flight = ray.wait(in_flight)
            ray.get(done)
            in_flight.append(task.remote())
        print(f"bare Ray loop, 2 workers: {(time.perf_counter() - start) / TINY_RUNS * 1e3:.2f} ms a task")


def tiny_runs(folder: Path) -> None:
    (folder / "trivial.py").write_text(TRIVIAL)
    spec = write_spec(folder, "tiny", f'dataset: cab10, method: "trivial:solve", seed: 1..{TINY_RUNS}')
    seconds, memory = command(folder, "run", spec, "--workers", 2)
    runs, files = hubray.load_results(folder / "results/tiny"), sum(1 for _ in (folder / "results/tiny").rglob("*"))
    samples = ", ".join(f"{memory[len(memory) * tenths // 10]:.0f}" for tenths in (3, 5, 7, 9))
    print(f"{len(runs):,} tiny runs, 2 workers: {span(runs) / len(runs) * 1e3:.2f} ms a run; {seconds:.1f} s in all")
    print(f"  {files} files; driver memory at 30, 50, 70 and 90% of the time: {samples} MB")


def two_workers(folder: Path) -> None:
    spec = write_spec(
        folder,
        "work",
        "dataset: synthetic, n: 130, instance_seed: 1, model: p-median, p: 5, allocation: multiple, seed: 1..100",
    )
    times = []
    for workers in (1, 2):
        seconds, _ = command(folder, "run", spec, "--workers", workers, "--out", f"work-{workers}")
        times.append((seconds, span(hubray.load_results(folder / f"work-{workers}"))))
    for label, one, two in zip(("whole command", "first to last run"), *times, strict=True):
        print(f"100 real runs, {label}: {one:.1f} s on 1 worker, {two:.1f} s on 2: {one / two:.2f} times faster")


def large_campaign(folder: Path) -> None:
    """The store is filled with one real result under 100,000 ids: only reading it is timed."""
    alphas = [step / 1000 for step in range(RESUMED_RUNS // 200)]
    spec = write_spec(folder, "large", f"dataset: cab10, alpha: {alphas}, allocation: [single, multiple], seed: 1..100")
    prepared, result = prepare(spec, folder / "results/large"), hubray.solve("cab10")
    with Writer(prepared.folder) as writer:
        for start in range(0, RESUMED_RUNS, SEGMENT_ROWS):
            rows = [new_row(run) for run in prepared.plan.runs[start : start + SEGMENT_ROWS]]
            writer.add([result | {name: value for name, value in row.items() if value is not None} for row in rows], {})
    print(f"resuming {RESUMED_RUNS:,} finished runs: {command(folder, 'run', spec)[0]:.1f} s")
    for suffix in ("html", "md", "tex", "csv"):
        seconds, _ = command(folder, "report", prepared.folder, "--out", f"large.{suffix}")
        print(f"  report as {suffix}: {seconds:.1f} s, {(folder / f'large.{suffix}').stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    bare_ray()
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (tiny_runs, two_workers, large_campaign):
            benchmark(Path(scratch))
