"""Which tables a report has, and in what order."""

from hubray.report import result_tables, summary_tables
from hubray.report.content import Report, Table


def overview(report: Report) -> list[Table]:
    return _with_rows(
        summary_tables.solvers(report),
        summary_tables.failures(report),
        summary_tables.audit(report),
        summary_tables.speed_ups(report, where_agreed=True),
        summary_tables.speed_ups(report, where_agreed=False),
        summary_tables.head_to_head(report),
        summary_tables.sources(report),
    )


def details(report: Report, side_by_side: bool = False, is_narrow: bool = False) -> list[Table]:
    return _with_rows(
        *result_tables.results(report, side_by_side, is_narrow),
        result_tables.lp_bounds(report),
        summary_tables.disagreements(report),
        summary_tables.conflicts(report),
    )


def _with_rows(*tables: Table) -> list[Table]:
    return [table for table in tables if table.rows]
