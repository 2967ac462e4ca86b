"""CSV: one row for each run and each published result on its problem, or one row for a run that has none."""

import polars as pl
import polars.selectors as cs

from hubray.report.content import Report
from hubray.report.statistics import with_speed_up
from hubray.store.schema import PARAMETER_COLUMNS

_OURS: tuple[str, ...] = (
    "status",
    "error",
    "objective",
    "bound",
    "gap",
    "hubs",
    "hub_names",
    "seconds",
    "scaled_seconds",
    "cpu_seconds",
)
_OURS += ("nodes", "root_bound", "root_seconds", "peak_memory_mb", "hubray_version", "engine_version", "processor")
_THEIRS = (
    "source",
    "table",
    "method",
    "main",
    "status",
    "objective",
    "bound",
    "root_bound",
    "nodes",
    "own_seconds",
    "factor",
)


def render(report: Report) -> str:
    published = report.all_pairs.select("problem", "solver", "audit", cs.starts_with("their_"))
    runs = report.runs.sort("campaign", "model", "allocation", "dataset", "n", "p", "alpha", "solver", "seed", "run_id")
    rows = runs.select("campaign", "run_id", "problem", "solver", *PARAMETER_COLUMNS, *_OURS)
    rows = rows.join(published, on=["problem", "solver"], how="left", maintain_order="left_right")
    compared = with_speed_up(rows.with_columns(seconds="scaled_seconds"))
    table = rows.select(
        "campaign",
        "run_id",
        *PARAMETER_COLUMNS,
        *_OURS,
        *(pl.col(f"their_{name}").alias(f"published_{name}") for name in _THEIRS),
        published_scaled_seconds="their_seconds",
        audit="audit",
        speed_up=compared["speed_up"],
        speed_up_is=compared["relation"].replace({"=": "exact", "≥": "at least", "≤": "at most", "?": "unknown"}),
    ).with_columns(pl.col("hubs").cast(pl.List(pl.String)).list.join(" "), pl.col("hub_names").list.join("; "))
    # A spreadsheet would run text that starts like a formula.
    return table.with_columns(cs.string().str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1")).write_csv()
