"""Reads a campaign without changing it, also while it runs."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl
import pyarrow as pa

from hubray.errors import StoreError, warn
from hubray.store import lock, segments
from hubray.store.manifest import read_manifest, read_plan
from hubray.store.schema import SCHEMA
from hubray.vocabulary import FAILURES


@dataclass(frozen=True)
class Campaign:
    name: str
    runs: pl.DataFrame
    """One row a run."""
    planned: list[str] | None
    """The ids of the runs that the last spec asked for."""
    is_running: bool

    @cached_property
    def missing(self) -> int:
        return len(set(self.planned or ()) - set(self.runs["run_id"]))


def read_campaign(folder: Path) -> Campaign:
    manifest = read_manifest(folder)
    if manifest is None and not (folder / "runs").is_dir():
        cause = "it holds no hubray campaign" if folder.is_dir() else "there is no such folder"
        raise StoreError(f"{folder}: {cause}. `hubray run` stores a campaign in results/<name>, or in its --out")
    tables = [SCHEMA.empty_table()]
    for path, table in segments.scan(folder):
        if isinstance(table, str):
            warn(f"{path} is left out: {table}. `hubray run` redoes its runs")
        else:
            tables.append(table)
    runs = pl.DataFrame(pa.concat_tables(tables))
    if runs["run_id"].n_unique() < len(runs):  # files were copied in from another folder
        runs = runs.sort(pl.col("status").is_in(FAILURES), "started_at").unique("run_id", keep="first")
    name = manifest.name if manifest else folder.resolve().name
    return Campaign(name, runs, read_plan(folder), lock.is_held(folder))


def mixes(runs: pl.DataFrame) -> list[str]:
    """A sentence for each way in which the runs were not all made alike."""
    engines = runs.drop_nulls("engine_version").partition_by("engine", as_dict=True, include_key=False)
    columns = {"hubray versions": runs["hubray_version"], "processors": runs["processor"]}
    columns |= {f"{engine} versions": part["engine_version"] for (engine,), part in engines.items()}
    return [
        f"The runs mix {what}: "
        + ", ".join(f"{value} ({count:,} runs)" for value, count in sorted(counts.rows()))
        + "."
        for what, column in columns.items()
        if len(counts := column.drop_nulls().value_counts()) > 1
    ]
