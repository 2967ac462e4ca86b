"""campaign.json, which describes the campaign, and plan.txt, which lists the runs that its last spec asked for."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from hubray.store.schema import FORMAT_VERSION
from hubray.store.segments import refuse_newer

MANIFEST, PLAN = "campaign.json", "plan.txt"


@dataclass(frozen=True)
class Manifest:
    name: str
    automatic_engine: str | None = None
    """What `engine: auto` was taken to mean. It stays so, or a resume on another machine would redo everything."""

    def encode(self) -> bytes:
        return (json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=2) + "\n").encode()


def read_manifest(folder: Path) -> Manifest | None:
    """None if it is missing or damaged: the runs are whole without it."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        refuse_newer(content["format_version"], folder / MANIFEST)
        return Manifest(str(content["name"]), content["automatic_engine"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def read_plan(folder: Path) -> list[str] | None:
    try:
        return (folder / PLAN).read_text(errors="replace").split()
    except OSError:
        return None
