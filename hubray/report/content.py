"""What a report holds, in a form that every format can show."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from hubray.report import statistics
from hubray.report.baselines import Baselines
from hubray.store.reader import Campaign

MOST_ROWS = 2000
"""In one table. The CSV has no such limit."""


@dataclass(frozen=True)
class Value:
    """A cell's text, and the number by which it sorts."""

    text: str
    order: float | None = None


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Value]]
    note: str = ""
    total: int = 0
    """How many rows there would be without the limit."""
    key_columns: int = 0
    """How many leading columns name the problem."""
    groups: list[tuple[str, int]] = field(default_factory=list)
    """Headings above the other columns, each with the number of columns that it spans."""

    @property
    def is_numeric(self) -> list[bool]:
        return [any(row[column].order is not None for row in self.rows) for column in range(len(self.header))]

    def footnote(self, shown: int) -> str:
        total = max(self.total, len(self.rows))
        return self.note + f" Only the first {shown:,} of {total:,} rows are shown; --format csv has all." * (
            shown < total
        )


@dataclass(frozen=True)
class Report:
    campaigns: dict[str, Campaign]
    baselines: Baselines
    spec_score: float | None

    @property
    def title(self) -> str:
        return "hubray report: " + ", ".join(self.campaigns)

    @cached_property
    def runs(self) -> pl.DataFrame:
        return statistics.labelled_runs(self.campaigns, self.spec_score)

    @cached_property
    def cells(self) -> pl.DataFrame:
        return statistics.cells_of(self.runs)

    @cached_property
    def solvers(self) -> list[str]:
        return statistics.solver_order(self.cells)

    @cached_property
    def all_pairs(self) -> pl.DataFrame:
        return statistics.with_published(self.cells, self.baselines.rows)

    @cached_property
    def pairs(self) -> pl.DataFrame:
        """Without the times that a source repeats in further tables."""
        return self.all_pairs.filter("their_main")

    @cached_property
    def timed_pairs(self) -> pl.DataFrame:
        """The pairs whose times are worth comparing: a method of the paper meets only its namesake there."""
        replicas = self.baselines.rows.filter(source="paper")["method"].str.to_lowercase().unique().to_list()
        is_namesake = pl.col("method") == pl.col("their_method").str.to_lowercase()
        is_wanted = is_namesake | (pl.col("their_source") != "paper") | ~pl.col("method").is_in(replicas)
        return self.pairs.filter(is_wanted, pl.col("their_seconds").is_not_null(), ~statistics.is_relaxation())

    @cached_property
    def lp_bounds(self) -> pl.DataFrame:
        return statistics.lp_bounds(self.cells, self.baselines.rows)
