"""From runs to comparisons, in polars. A time-out keeps the time that it used, and is always marked as one."""

import polars as pl

from hubray.methods import METHODS
from hubray.report.baselines import PAPER_SPEC_SCORE
from hubray.report.problems import ORDER, PROBLEM, PROBLEM_COLUMNS
from hubray.store.reader import Campaign
from hubray.vocabulary import FAILURES

SHIFT_SECONDS = 1.0
SHORTEST_SECONDS = 1e-4
AGREES, BETTER, BELOW_BOUND = "agrees", "we found better", "published is below our bound"
UNDECIDED, UNCONFIRMED = "undecided", "unconfirmed"
AUDITS = (AGREES, BETTER, BELOW_BOUND, UNDECIDED, UNCONFIRMED)

IS_TIMED = pl.col("status").is_in(["optimal", "time_limit"])
_SETTINGS = ("engine", "demand_cuts", "connectivity_cuts", "mip_gap", "time_limit", "memory_limit")


def labelled_runs(campaigns: dict[str, Campaign], spec_score: float | None) -> pl.DataFrame:
    """Adds `problem`, `scaled_seconds` and `solver`: the method, and what else differs on one problem."""
    runs = pl.concat([campaign.runs.with_columns(campaign=pl.lit(name)) for name, campaign in campaigns.items()])
    runs = runs.with_columns(
        PROBLEM, scaled_seconds=pl.col("seconds") * (spec_score or PAPER_SPEC_SCORE) / PAPER_SPEC_SCORE
    )
    label = [pl.col("method")]
    for name in ("campaign", *_SETTINGS):
        differs = runs.group_by("method", "problem", *["campaign"] * (name != "campaign")).agg(
            pl.col(name).n_unique() > 1
        )
        text = pl.col(name).cast(pl.String).str.strip_suffix(".0").fill_null("none")
        text = text if name in ("campaign", "engine") else f"{name}=" + text
        is_varied = pl.col("method").is_in(differs.filter(name)["method"].unique().to_list())
        label.append(pl.when(is_varied).then(text))
    return runs.with_columns(solver=pl.concat_str(label, separator=" ", ignore_nulls=True))


def cells_of(runs: pl.DataFrame) -> pl.DataFrame:
    """One row for each problem and solver, over its seeds. The status is the worst of them, the time the median."""
    status, seconds = pl.col("status"), pl.col("scaled_seconds").filter(~pl.col("status").is_in(FAILURES))
    rank = {
        name: rank for rank, name in enumerate(("optimal", "bound", "feasible", "infeasible", "time_limit", *FAILURES))
    }
    cells = runs.group_by("problem", "solver").agg(
        pl.col(*PROBLEM_COLUMNS, "instance_hash", "method", "engine", "engine_version").first(),
        pl.col("objective").min(),
        pl.col("bound").max(),
        status=status.sort_by(status.replace_strict(rank, default=len(rank))).last(),
        runs=pl.len(),
        solved=(status == "optimal").sum(),
        seconds=seconds.median().clip(SHORTEST_SECONDS),
        fastest=seconds.min(),
        slowest=seconds.max(),
    )
    best = {
        "best_objective": pl.col("objective").min().over("problem"),
        "best_bound": pl.col("bound").max().over("problem"),
        "is_proven": (pl.col("solved") > 0).any().over("problem"),
    }
    return cells.with_columns(**best).sort(*ORDER, "solver")


def solver_order(cells: pl.DataFrame) -> list[str]:
    position = {method: index for index, method in enumerate(METHODS)}
    pairs = cells.select("method", "solver").unique().rows()
    return [solver for _, solver in sorted(pairs, key=lambda pair: (position.get(pair[0], len(position)), pair[1]))]


def with_published(cells: pl.DataFrame, baselines: pl.DataFrame) -> pl.DataFrame:
    """Each cell beside each published row on its problem, with the audit of that row's objective."""
    theirs = baselines.drop(*PROBLEM_COLUMNS, "instance_hash").rename(
        lambda name: name if name == "problem" else f"their_{name}"
    )
    published, tolerance = pl.col("their_objective"), pl.col("their_tolerance")
    audit = (
        pl.when(published.is_null() | ~pl.col("their_is_confirmed"))
        .then(pl.lit(UNCONFIRMED))
        .when(pl.col("best_objective") < published - tolerance)
        .then(pl.lit(BETTER))
        .when(published < pl.col("best_bound") - tolerance)
        .then(pl.lit(BELOW_BOUND))
        .when(pl.col("best_objective") <= published + tolerance)
        .then(pl.lit(AGREES))
        .otherwise(pl.lit(UNDECIDED))
    )
    pairs = cells.join(theirs, on="problem", maintain_order="left_right")
    return with_speed_up(pairs.with_columns(audit=audit, their_name=_published_name()))


def _published_name() -> pl.Expr:
    return pl.concat_str("their_source", "their_method", separator=" ").str.strip_chars()


def head_to_head(cells: pl.DataFrame, solver: str) -> pl.DataFrame:
    """The solver's cells beside those of each other solver."""
    others = cells.filter(pl.col("solver") != solver, ~is_relaxation())
    others = others.select("problem", their_name="solver", their_status="status", their_seconds="seconds")
    return with_speed_up(cells.filter(pl.col("solver") == solver).join(others, on="problem"))


def relaxations() -> list[str]:
    return [name for name, entry in METHODS.items() if entry.is_relaxation]


def is_relaxation() -> pl.Expr:
    return pl.col("method").is_in(relaxations())


def with_speed_up(pairs: pl.DataFrame) -> pl.DataFrame:
    """`relation` says how the true speed-up relates to the ratio of the times: =, ≥ or ≤, or ? if both timed out."""
    is_comparable = (
        IS_TIMED & pl.col("their_status").is_in(["optimal", "time_limit"]) & pl.col("their_seconds").is_not_null()
    )
    we_solved, they_solved = pl.col("status") == "optimal", pl.col("their_status") == "optimal"
    relation = (
        pl.when(we_solved & they_solved)
        .then(pl.lit("="))
        .when(we_solved)
        .then(pl.lit("≥"))
        .when(they_solved)
        .then(pl.lit("≤"))
        .otherwise(pl.lit("?"))
    )
    speed_up = pl.col("their_seconds") / pl.col("seconds")
    return pairs.with_columns(
        speed_up=pl.when(is_comparable).then(speed_up), relation=pl.when(is_comparable).then(relation)
    )


def summarise_pairs(pairs: pl.DataFrame, *groups: str) -> pl.DataFrame:
    """Means are over the common problems on which both sides have a time; `untimed` counts the others."""
    is_timed, speed_up, relation = pl.col("speed_up").is_not_null(), pl.col("speed_up"), pl.col("relation")
    return (
        pairs.group_by(*groups)
        .agg(
            problems=pl.len(),
            untimed=(~is_timed).sum(),
            solved=(pl.col("status") == "optimal").sum(),
            their_solved=(pl.col("their_status") == "optimal").sum(),
            mean=shifted_geometric_mean(pl.col("seconds").filter(is_timed)),
            their_mean=shifted_geometric_mean(pl.col("their_seconds").filter(is_timed)),
            we_timed_out=relation.is_in(["≤", "?"]).any(),
            they_timed_out=relation.is_in(["≥", "?"]).any(),
            speed_up=speed_up.log().mean().exp(),
            least=speed_up.min(),
        )
        .sort(*groups)
    )


def shifted_geometric_mean(seconds: pl.Expr) -> pl.Expr:
    return (seconds + SHIFT_SECONDS).log().mean().exp() - SHIFT_SECONDS


def lp_bounds(cells: pl.DataFrame, baselines: pl.DataFrame) -> pl.DataFrame:
    """The relaxations' cells, with `percent`: the bound as a share of our best objective, or else the published one."""
    published = baselines.filter("is_confirmed").group_by("problem").agg(published=pl.col("objective").min())
    relaxed = cells.filter(is_relaxation()).join(published, on="problem", how="left", maintain_order="left")
    reference = pl.coalesce("best_objective", "published")
    return relaxed.with_columns(percent=pl.when(reference > 0).then(100 * pl.col("bound") / reference))
