"""Stored runs in a few words."""

from collections.abc import Mapping
from typing import Any

from hubray.vocabulary import STATUSES


def describe_run(row: Mapping[str, Any]) -> str:
    p = f" p={row['p']}" if row["p"] else ""
    seed = f" seed={row['seed']}" if row["seed"] else ""
    problem = f"{row['dataset']} n={row['n']} {row['model']}{p} {row['allocation']} alpha={row['alpha']:g}"
    return f"{problem} {row['method']}{seed}"


def describe_failure(row: Mapping[str, Any], where: str = "") -> str:
    return f"{row['status']}{where}: run {row['run_id']} ({describe_run(row)}): {row['error']}"


def tally(counts: Mapping[str, int]) -> str:
    """`10 optimal, 1 error`."""
    return ", ".join(f"{counts[status]:,} {status}" for status in STATUSES if counts.get(status))
