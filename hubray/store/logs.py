"""logs.jsonl: what each run printed, one JSON object a line. It is only appended to; a run's last entry counts."""

import json
from pathlib import Path

LOGS = "logs.jsonl"


def append_logs(folder: Path, logs: dict[str, str]) -> None:
    # The line break comes first, so that a line torn by a crash cannot swallow the next.
    lines = "".join("\n" + json.dumps({"run_id": run_id, "log": log}) for run_id, log in logs.items())
    with (folder / LOGS).open("a") as file:
        file.write(lines)


def read_log(folder: Path, run_id: str) -> str | None:
    start, found = json.dumps({"run_id": run_id})[:-1], None
    if (folder / LOGS).is_file():
        with (folder / LOGS).open(errors="replace") as file:
            for line in file:
                if line.startswith(start):
                    try:
                        found = json.loads(line)["log"]
                    except ValueError:
                        continue
    return found
