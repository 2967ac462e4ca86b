"""The summary for a terminal: the results first, so that the totals are what stays on the screen."""

import io
import re
import shutil
import sys

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from hubray.report import outline, summary_tables
from hubray.report.content import Report, Table

_MOST_ROWS = 40
_MOST_PROBLEMS = 150
"""With more, only the totals are shown."""


def render(report: Report) -> str:
    is_terminal, text = sys.stdout.isatty(), io.StringIO()
    width = shutil.get_terminal_size().columns if is_terminal else 140
    console = Console(file=text, width=width, force_terminal=is_terminal, markup=False, highlight=False, emoji=False)
    is_small = report.cells["problem"].n_unique() <= _MOST_PROBLEMS
    tables = [*(outline.details(report, is_narrow=True) if is_small else ()), *outline.overview(report)]
    console.print(_clean(report.title), style="bold")
    footnotes = [table.footnote(min(len(table.rows), _MOST_ROWS)).strip() for table in tables]
    for position, table in enumerate(tables):
        console.print(f"\n{table.title}", style="bold")
        console.print(_laid_out(table))
        if footnotes[position] and footnotes[position] not in footnotes[position + 1 :]:
            console.print(footnotes[position], style="dim")
    console.print()
    for note in summary_tables.notes(report):
        console.print(_clean(note))
    if not is_small:
        console.print("--format md or --format html shows each problem.")
    return re.sub(r"(?m) +$", "", text.getvalue())


def _laid_out(table: Table) -> RichTable:
    laid_out = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, is_numeric in zip(table.header, table.is_numeric, strict=True):
        laid_out.add_column(_clean(heading), justify="right" if is_numeric else "left", overflow="fold")
    for row in table.rows[:_MOST_ROWS]:
        laid_out.add_row(*(_clean(value.text) for value in row))
    return laid_out


def _clean(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
