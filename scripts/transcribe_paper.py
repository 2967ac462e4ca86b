"""Transcribes the tables of results in the LaTeX source of arXiv 2508.02665, or checks the shipped transcription.

python scripts/transcribe_paper.py paper.tex [--write]
"""

import argparse
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from hubray.report.baselines import MEASURES

SHIPPED = Path(__file__).parent.parent / "hubray" / "report" / "published" / "paper.csv"
COLUMNS = [
    "source",
    "table",
    "main",
    "method",
    "dataset",
    "n",
    "model",
    "allocation",
    "alpha",
    "hub_costs",
    "status",
    *MEASURES,
]
TIME_LIMIT = "7200"
ALLOCATIONS = {"SA": "single", "MA": "multiple"}
DETAILS = ("seconds", "nodes", "gap_percent", "objective", "bound", "root_bound", "root_seconds", "subproblem_percent")

Row = dict[str, str]


class Cells:
    """The cells of one row of a table, taken from the left."""

    def __init__(self, text: str) -> None:
        text = re.sub(r"\\multicolumn\{2\}\{[^}]*\}\{([^}]*)\}", r"\1&", text)
        text = re.sub(r"\\multicolumn\{1\}\{[^}]*\}\{([^}]*)\}", r"\1", text)
        text = re.sub(r"\$\\times 10\^\{?(\d+)\}?\$", r"e\1", text)
        self.rest = [re.sub(r"[\s${}]|\\[,%]", "", cell) for cell in text.split("&")]

    def take(self, *names: str) -> Row:
        return {name: self.rest.pop(0) for name in names}

    def time(self) -> Row | None:
        """Times are set in two cells, which meet at the decimal point."""
        whole, decimals = self.take("whole", "decimals").values()
        if whole.startswith("TL"):
            gap = f"{whole[3:]}.{decimals.rstrip(')')}" if decimals else ""
            return {"status": "time_limit", "seconds": TIME_LIMIT, "gap_percent": gap}
        return {"status": "optimal", "seconds": f"{whole}.{decimals}"} if whole.isdigit() else None


def rows_of(paper: str, label: str, *leading: str) -> Iterator[tuple[Row, Cells]]:
    """The rows with results. `leading` names the first columns, whose blanks repeat the row above."""
    end = paper.rindex(r"\end{tabular}", 0, paper.index(rf"\label{{{label}}}"))
    body = paper[paper.rindex(r"\begin{tabular}", 0, end) : end]
    body = re.sub(r"\\hline|\\cdashline\{[^}]*\}\[[^]]*\]|\\cline\{[^}]*\}|\[\dpt\]", "", body)
    known: Row = {}
    for text in body.split(r"\\"):
        cells = Cells(text)
        if len(cells.rest) > len(leading) and re.fullmatch(r"0\.\d", cells.rest[len(leading) - 1]):
            known |= {
                name: ALLOCATIONS.get(value, value.lower()) for name, value in cells.take(*leading).items() if value
            }
            yield {"source": "paper", "table": label, "method": "BS", **known}, cells
            assert not cells.rest, f"{label}: cells are left over in {text}"


def variants(paper: str) -> Iterator[Row]:
    cuts = {"BS": (), "BSF": ("feasibility_cuts",), "BSO": ("access_cuts", "hub_arc_cuts")}
    for row, cells in rows_of(paper, "comp-BS-HG", "allocation", "n", "alpha"):
        for model, methods in (("h-median", ("BS", "BSF", "BSO")), ("g-median", ("BS", "BSF"))):
            for method in methods:
                run = {"dataset": "cab", "model": model, "method": method, "main": "no" if method == "BS" else "yes"}
                yield row | run | cells.take("nodes", *cuts[method]) | (cells.time() or {})


def comparison(paper: str) -> Iterator[Row]:
    for row, cells in rows_of(paper, "comp_best:GH", "dataset", "n", "alpha"):
        for allocation in ALLOCATIONS.values():
            for model, methods in (("h-median", ("4I", "3I", "best", "BS")), ("g-median", ("3I", "best", "BS"))):
                for method in methods:
                    if time := cells.time():
                        run = {"allocation": allocation, "model": model, "method": method}
                        source = "wandelt" if method == "best" else "paper"
                        yield row | run | time | {"source": source, "main": "no" if method == "BS" else "yes"}
                if (allocation, model) == ("single", "h-median"):
                    case = cells.take("n") | {"dataset": "ap-orlib", "alpha": "0.75", "hub_costs": "unknown"}
                    for source, method in (("espejo", "BBC"), ("paper", "BS")):
                        if time := cells.time():
                            run = {"allocation": allocation, "model": model, "source": source, "method": method}
                            yield row | case | run | time | {"main": "yes"}


def summaries(paper: str) -> Iterator[Row]:
    for row, cells in rows_of(paper, "tab:all", "dataset", "n", "alpha"):
        for model in ("h-median", "g-median"):
            for allocation in ALLOCATIONS.values():
                run = {"model": model, "allocation": allocation, "main": "yes"}
                yield row | run | cells.take("nodes") | (cells.time() or {})
    for row, cells in rows_of(paper, "tab:capacitated", "n", "alpha"):
        for dataset in ("cab", "ap"):
            for allocation in ALLOCATIONS.values():
                run = {"dataset": dataset, "model": "g-fb", "allocation": allocation, "main": "yes"}
                yield row | run | cells.take("nodes") | (cells.time() or {})


def companion(paper: str) -> Iterator[Row]:
    for short, allocation in ALLOCATIONS.items():
        tables = [(f"tab:{short}_GFB", {"model": "g-fb"}, ("dataset", "n", "alpha"))]
        for letter in "HG":
            for dataset in ("CAB", "AP"):
                fixed = {"model": f"{letter.lower()}-median", "dataset": dataset.lower()}
                tables.append((f"tab:{short}_{letter}med_{dataset}", fixed, ("n", "alpha")))  # type: ignore[arg-type]
        for label, fixed, leading in tables:
            for row, cells in rows_of(paper, label, *leading):
                details = cells.take(*DETAILS)
                is_stopped = details["seconds"] == "TL" or float(details["seconds"]) >= float(TIME_LIMIT)
                details["seconds"] = details["seconds"].replace("TL", TIME_LIMIT)
                run = {"allocation": allocation, "main": "no", "status": "time_limit" if is_stopped else "optimal"}
                yield row | fixed | run | details


def transcribe(paper: str) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for table in (variants, comparison, summaries, companion):
        writer.writerows(table(paper))
    return text.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", type=Path)
    parser.add_argument("--write", action="store_true", help="replace the shipped file")
    arguments = parser.parse_args()
    text = transcribe(arguments.paper.read_text(encoding="utf-8"))
    if arguments.write:
        SHIPPED.write_text(text)
    elif SHIPPED.read_text() != text:
        raise SystemExit(f"{SHIPPED.name} differs from the paper")
    print(f"{len(text.splitlines()) - 1} rows agree with the paper")


if __name__ == "__main__":
    main()
