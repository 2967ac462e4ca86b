"""GitHub-flavoured Markdown."""

import re

from hubray.report import outline, summary_tables
from hubray.report.content import Report, Table


def render(report: Report) -> str:
    notes = "\n".join(f"- {_escape(note)}" for note in summary_tables.notes(report))
    tables = map(_table, [*outline.overview(report), *outline.details(report)])
    return "\n\n".join([f"# {_escape(report.title)}", notes, *tables]) + "\n"


def _table(table: Table) -> str:
    lines = [
        list(map(_escape, table.header)),
        ["--:" if is_numeric else ":--" for is_numeric in table.is_numeric],
        *([_escape(value.text) for value in row] for row in table.rows),
    ]
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"## {_escape(table.title)}\n\n{body}\n\n{_escape(table.footnote(len(table.rows)))}".rstrip()


def _escape(text: str) -> str:
    text = re.sub(r"[\s\x00-\x1f]+", " ", text).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<!\w)_|_(?!\w)|__", lambda special: "".join("\\" + one for one in special[0]), text)
