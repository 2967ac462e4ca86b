"""Figures: how they are made and saved, and the picture of one network."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hubray.errors import InputError
from hubray.store.labels import describe_run

COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
"""Okabe and Ito's, which stay apart under colour blindness."""
PICTURE_FORMATS = ("svg", "pdf", "png")


def new_figure() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_prop_cycle(color=COLOURS * 3, linestyle=[style for style in ("-", "--", ":") for _ in COLOURS])
    return figure, axes


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics, and hides labels that start with an underscore."""
    text = "".join(character if character.isprintable() else " " for character in text[:80])
    return " " * text.startswith("_") + text.replace("\\", "/").replace("$", r"\$")


def check_picture_path(path: Path) -> None:
    if path.suffix.lower().lstrip(".") not in PICTURE_FORMATS:
        raise InputError(f"{path}: a picture must be one of {', '.join(PICTURE_FORMATS)}")


def save(figure: Figure, path: Path) -> None:
    check_picture_path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_encoded(figure, path.suffix.lower().lstrip(".")))


def as_svg(figure: Figure) -> bytes:
    return _encoded(figure, "svg")


def _encoded(figure: Figure, format: str) -> bytes:
    """The same figure gives the same bytes. Text stays text in SVG, so that any script's names show."""
    content, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with (
        matplotlib.rc_context({"svg.hashsalt": "hubray", "svg.fonttype": "none"}),
        warnings.catch_warnings(action="ignore"),
    ):
        figure.savefig(content, format=format, dpi=150, metadata=undated)
    return content.getvalue()


def draw_network(row: Mapping[str, Any]) -> Figure:
    if row["hubs"] is None:
        raise InputError(f"there is no network to draw: the run ended with status {row['status']} and no solution")
    figure, axes = new_figure()
    points, hubs = np.column_stack([row["node_x"], row["node_y"]]), np.array(row["hubs"]) - 1
    for name, colour, width in (("spokes", "#b4bdc8", 0.7), ("links", COLOURS[0], 0.6 if len(hubs) > 8 else 2)):
        ends = np.array(row[name], dtype=np.int64).reshape(-1, 2) - 1
        axes.add_collection(LineCollection(list(points[ends]), colors=colour, linewidths=width))
    axes.scatter(points[:, 0], points[:, 1], s=12, color=COLOURS[1], zorder=3)
    axes.scatter(points[hubs, 0], points[hubs, 1], s=60, marker="s", color=COLOURS[0], zorder=4)
    for node in range(len(points)) if len(points) <= 30 else hubs:
        name = row["node_names"][node] if row["node_names"] else str(node + 1)
        weight = "bold" if node in hubs else "normal"
        axes.annotate(
            literal(name),
            points[node],
            (0, 6),
            textcoords="offset points",
            ha="center",
            size=8,
            weight=weight,
            zorder=5,
        )
    title = describe_run({**row, "dataset": Path(row["dataset"]).name})
    axes.set_title(f"{literal(title)}\n{row['status']}, objective {row['objective']:,.10g}", size=9)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    return figure
