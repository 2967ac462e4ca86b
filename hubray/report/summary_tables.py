"""The notes and tables that sum a report up. Objectives come before times."""

import polars as pl

from hubray.report import statistics, values
from hubray.report.baselines import PAPER_SPEC_SCORE
from hubray.report.content import MOST_ROWS, Report, Table, Value
from hubray.report.statistics import AGREES, AUDITS, BELOW_BOUND, BETTER, IS_TIMED
from hubray.store.labels import describe_run
from hubray.store.reader import mixes
from hubray.vocabulary import FAILURES

_MEANS = (
    f"Mean times are geometric means shifted by {statistics.SHIFT_SECONDS:g} s, over the common problems; "
    "the speed-up is the geometric mean of the ratios. A time-out counts with the time that it used, which "
    "makes a figure a lower (≥) or upper (≤) limit, or neither (~). "
    "`untimed` counts failures and heuristics, which have no solve time."
)


def notes(report: Report) -> list[str]:
    runs, score = report.runs, report.spec_score
    engines = runs.select(pl.concat_str("engine", "engine_version", separator=" ")).to_series().drop_nulls().unique()
    made_by = [
        ", ".join(sorted(column.drop_nulls().unique())) or "none"
        for column in (runs["hubray_version"], runs["processor"], engines)
    ]
    lines = [
        f"{len(runs):,} runs on {runs['problem'].n_unique():,} problems, one thread each. "
        f"hubray {made_by[0]}; processor: {made_by[1]}; engines: {made_by[2]}."
    ]
    if score:
        lines.append(f"Our times are scaled to the paper's machine, by {score:g} / {PAPER_SPEC_SCORE:g}.")
    else:
        lines.append("Our times are unscaled; --spec-score puts them on the scale of the paper's machine.")
    for name, campaign in report.campaigns.items():
        if campaign.missing:
            lines.append(
                f"{name} is {'running' if campaign.is_running else 'unfinished'}: {campaign.missing:,} runs to go."
            )
    for source in report.baselines.own_sources:
        problems = report.baselines.rows.filter(source=source)["problem"].unique()
        met = problems.is_in(report.cells["problem"].implode()).sum()
        lines.append(f"Baseline {source}: {met:,} of its {len(problems):,} problems match a run.")
    clashes = report.cells.filter(pl.col("best_bound") > pl.col("best_objective") * (1 + 1e-7))["problem"].n_unique()
    if clashes:
        lines.append(
            f"WARNING: on {clashes:,} problems one run's bound exceeds another's objective, so a method is wrong."
        )
    return lines + mixes(runs)


def solvers(report: Report) -> Table:
    status = pl.col("status")
    totals = report.runs.group_by("solver").agg(
        runs=pl.len(),
        optimal=(status == "optimal").sum(),
        stopped=(status == "time_limit").sum(),
        failed=status.is_in(FAILURES).sum(),
        other=(~IS_TIMED & ~status.is_in(FAILURES)).sum(),
        total=pl.col("scaled_seconds").sum(),
        longest=pl.col("scaled_seconds").filter(status == "optimal").max(),
        memory=pl.col("peak_memory_mb").max().fill_null(0).round().cast(pl.Int64),
    )
    by_solver = {solver: figures for solver, *figures in totals.rows()}
    rows = [
        [Value(solver), *map(values.count, figures[:5]), *map(values.seconds, figures[5:7]), values.count(figures[7])]
        for solver in report.solvers
        for figures in [by_solver[solver]]
    ]
    header = [
        "method",
        "runs",
        "optimal",
        "time limit",
        "failed",
        "other",
        "time used (s)",
        "longest solve (s)",
        "peak MB",
    ]
    return Table("Methods", header, rows)


def failures(report: Report) -> Table:
    failed = report.runs.filter(pl.col("status").is_in(FAILURES))
    rows = [
        [Value(text) for text in (row["run_id"], describe_run(row), row["status"], row["error"] or "")]
        for row in failed.head(MOST_ROWS).iter_rows(named=True)
    ]
    return Table("Failures", ["run", "problem", "status", "cause"], rows, total=len(failed))


def _audited(report: Report) -> pl.DataFrame:
    is_second_hand = pl.col("their_source") == "wandelt"  # its objectives are the paper's
    return report.pairs.filter(~is_second_hand).unique(
        ["problem", "their_source", "audit"], keep="first", maintain_order=True
    )


def audit(report: Report) -> Table:
    by_source = (
        _audited(report).group_by("their_source").agg((pl.col("audit") == name).sum().alias(name) for name in AUDITS)
    )
    rows = [[Value(source), *map(values.count, counts)] for source, *counts in by_source.sort("their_source").rows()]
    note = (
        "Problems, by how the published objective compares with our best solution and proven bound. Undecided: we have "
        "neither matched nor refuted it. Unconfirmed: the source states no objective, or not the whole instance."
    )
    return Table("Objectives against published values", ["source", *AUDITS], rows, note)


def disagreements(report: Report) -> Table:
    odd = _audited(report).filter(pl.col("audit").is_in([BETTER, BELOW_BOUND]))
    keys = values.key_columns(odd)
    rows = [
        [
            *(values.plain(row[name]) for name in keys),
            values.cost(row["best_objective"]),
            values.cost(row["their_objective"]),
            _difference(row["their_objective"], row["best_objective"]),
            Value(row["their_source"]),
            Value(row["audit"]),
        ]
        for row in odd.head(MOST_ROWS).iter_rows(named=True)
    ]
    header = [*values.headings(keys), "our objective", "published", "difference", "source", "audit"]
    return Table("Objectives that disagree", header, rows, total=len(odd), key_columns=len(keys))


def _difference(theirs: float, ours: float | None) -> Value:
    return Value(f"{theirs / ours - 1:+.2%}", theirs / ours - 1) if ours else values.BLANK


def speed_ups(report: Report, where_agreed: bool) -> Table:
    pairs = report.timed_pairs.filter((pl.col("audit") == AGREES) == where_agreed)
    if where_agreed:
        return _comparison(report, "Times against published ones, where the objectives agree", pairs, _MEANS)
    note = "† Summed up apart, because the two sides may not have solved the same problem."
    return _comparison(
        report, "Times against published ones, where the objectives disagree or are unconfirmed †", pairs, note
    )


def head_to_head(report: Report) -> Table:
    exact = [solver for solver in report.solvers if solver.split()[0] not in statistics.relaxations()]
    return _comparison(
        report, "Methods against each other", statistics.head_to_head(report.cells, exact[0] if exact else ""), _MEANS
    )


def _comparison(report: Report, title: str, pairs: pl.DataFrame, note: str) -> Table:
    rows = []
    summaries = statistics.summarise_pairs(pairs, "solver", "their_name").to_dicts()
    for row in sorted(summaries, key=lambda row: report.solvers.index(row["solver"])):
        ours, theirs = row["we_timed_out"], row["they_timed_out"]
        limit = "~" if ours and theirs else "≤ " if ours else "≥ " if theirs else ""
        rows.append(
            [
                Value(row["solver"]),
                Value(row["their_name"]),
                *(values.count(row[name]) for name in ("problems", "solved", "their_solved", "untimed")),
                values.seconds(row["mean"], "≥ " * ours),
                values.seconds(row["their_mean"], "≥ " * theirs),
                values.ratio(row["speed_up"], limit),
                values.ratio(row["least"], "≤ " * ours),
            ]
        )
    header = [
        "method",
        "against",
        "problems",
        "solved",
        "they solved",
        "untimed",
        "mean (s)",
        "their mean (s)",
        "speed-up",
        "least",
    ]
    return Table(title, header, rows, note)


def conflicts(report: Report) -> Table:
    same = ["problem", "their_name", "their_is_confirmed"]
    printed = report.all_pairs.unique([*same, "their_table"], keep="first", maintain_order=True)
    others = printed.filter(~pl.col("their_main")).select(*same, other="their_seconds", other_table="their_table")
    odd = (
        printed.filter("their_main")
        .join(others, on=same, maintain_order="left_right")
        .filter(pl.col("their_seconds") != pl.col("other"))
    )
    keys = values.key_columns(odd)
    rows = [
        [
            values.plain(row[name])
            for name in (*keys, "their_name", "their_seconds", "their_table", "other", "other_table")
        ]
        for row in odd.iter_rows(named=True)
    ]
    header = [*values.headings(keys), "method", "time used here (s)", "from table", "other time (s)", "from table"]
    return Table(
        "Published times that differ between a source's own tables",
        header,
        rows,
        "Tables are named by their LaTeX labels.",
        key_columns=len(keys),
    )


def sources(report: Report) -> Table:
    used = report.pairs.group_by("their_source").agg(pl.col("their_factor").unique().sort()).sort("their_source")
    rows = []
    for name, factors in used.rows():
        source = report.baselines.sources[name]
        factor = ", ".join(f"{factor:g}" for factor in factors) + " (unscaled)" * (
            factors == [1] and not source.spec_score
        )
        rows.append(
            [Value(text) for text in (name, source.citation, source.machine, source.engine, source.spec_score, factor)]
        )
    note = "A published time is shown as the source's own time multiplied by its factor."
    return Table("Sources", ["source", "reference", "machine", "engine", "SPEC score", "factor"], rows, note)
