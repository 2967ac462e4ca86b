"""Numbers and problems as a report writes them."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from hubray.problem import relative_gap
from hubray.report.content import Value
from hubray.report.problems import PROBLEM_COLUMNS

BLANK = Value("")
_HEADINGS = {"alpha": "α", "gamma": "γ", "theta": "θ", "instance_hash": "content"}


def count(number: int) -> Value:
    return Value(f"{number:,}", number)


def cost(number: float | None) -> Value:
    if number is None:
        return BLANK
    return Value(f"{number:,.2f}" if 100 <= number < 1e13 else f"{number:.7g}", number)


def seconds(number: float | None, prefix: str = "") -> Value:
    return BLANK if number is None else Value(f"{prefix}{number:,.{3 if number < 1 else 2}f}", number)


def ratio(number: float | None, prefix: str = "") -> Value:
    if number is None:
        return BLANK
    return Value(f"{prefix}{number:,.0f}×" if number >= 100 else f"{prefix}{number:.3g}×", number)


def plain(value: Any) -> Value:
    if isinstance(value, int | float):
        return Value(f"{value:.12g}", value)
    return BLANK if value is None else Value(str(value))


def outcome(cell: Mapping[str, Any]) -> Value:
    """A solve time, with its spread over seeds; anything else is spelt out, and sorts after all times."""
    if cell["status"] == "optimal":
        spread = f" ({seconds(cell['fastest']).text}–{seconds(cell['slowest']).text})" if cell["runs"] > 1 else ""
        return Value(seconds(cell["seconds"]).text + spread, cell["seconds"])
    text = "TL" if cell["status"] == "time_limit" else cell["status"].replace("_", " ")
    objective, best = cell["objective"], cell["best_objective"]
    if cell["solved"]:
        details = [f"{cell['solved']}/{cell['runs']} solved"]
    elif cell["status"] == "feasible":
        details = [
            f"{objective / best - 1:+.2%}" if best else cost(objective).text,
            f"{seconds(cell['seconds']).text} s",
        ]
    elif objective is not None and cell["bound"] is not None:
        details = [f"{relative_gap(objective, cell['bound']):.2%}"]
    else:
        details = []
    return Value(text + f" ({', '.join(details)})" * bool(details), 1e18)


def published_outcome(pair: Mapping[str, Any]) -> Value:
    if pair["their_status"] == "optimal":
        return Value(f"{pair['their_seconds']:,.2f}", pair["their_seconds"])
    if pair["their_status"] == "feasible":
        return Value(f"feasible ({pair['their_seconds']:,.2f} s)", 1e18)
    return Value("TL" + ("" if pair["their_gap_percent"] is None else f" ({pair['their_gap_percent']:.2f}%)"), 1e18)


def key_columns(frame: pl.DataFrame, without: tuple[str, ...] = ()) -> list[str]:
    """The columns that tell the frame's problems apart. One that the earlier ones imply is left out."""
    usual = ("dataset", "n", "model", "allocation", "p", "alpha")
    columns = [name for name in usual if name not in without and (name != "p" or frame[name].count())]
    for name in (*PROBLEM_COLUMNS, "instance_hash"):
        known = [*columns, *without]
        if name not in known and frame.select(*known, name).n_unique() > frame.select(known).n_unique():
            columns.append(name)
    return columns


def headings(columns: list[str]) -> list[str]:
    return [_HEADINGS.get(name, name.replace("_", " ")) for name in columns]
