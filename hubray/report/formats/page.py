"""One HTML page that holds its own styles, script, plots and data."""

import base64
from typing import Any

import jinja2
import polars as pl

from hubray.report import outline, summary_tables
from hubray.report.content import Report
from hubray.report.drawing import as_svg
from hubray.report.plots import plots
from hubray.report.problems import ORDER
from hubray.store.labels import describe_run

_MOST_RUNS = 3000
_MOST_POINTS = 250_000
"""Nodes, spokes, links and steps of progress, over all runs that can be drawn. It keeps the page at a few MB."""


def render(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    pictures = [(plot, base64.b64encode(as_svg(plot.figure)).decode()) for plot in plots(report)]
    drawable = report.runs.filter(pl.col("hubs").is_not_null())
    return environment.get_template("page.html").render(
        title=report.title,
        notes=summary_tables.notes(report),
        overview=outline.overview(report),
        details=outline.details(report),
        pictures=pictures,
        runs=_runs(drawable),
        drawable=len(drawable),
    )


def _runs(drawable: pl.DataFrame) -> list[dict[str, Any]]:
    points = pl.sum_horizontal(pl.col(name).list.len() for name in ("node_x", "spokes", "links", "progress"))
    shown = drawable.sort(*ORDER, "solver", "seed").head(_MOST_RUNS).filter(points.cum_sum() <= _MOST_POINTS)
    return [
        {
            "label": describe_run(row | {"method": row["solver"]})
            + f" {row['hub_costs']}" * (row["hub_costs"] not in (None, "ebery")),
            "summary": f"{row['status']}, objective {row['objective']:,.10g}, {row['seconds']:.3f} s, {row['run_id']}",
            "x": _rounded(row["node_x"], 4),
            "y": _rounded(row["node_y"], 4),
            "names": row["node_names"],
            **{name: row[name] for name in ("hubs", "links", "spokes")},
            "progress": [_rounded(list(step.values()), 8) for step in row["progress"]],
        }
        for row in shown.iter_rows(named=True)
    ]


def _rounded(numbers: list[float | None], digits: int) -> list[float | None]:
    return [None if number is None else float(f"{number:.{digits + 1}g}") for number in numbers]
