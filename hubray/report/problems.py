"""When two results are about the same problem."""

import polars as pl

from hubray.datasets import DATASETS

PROBLEM_COLUMNS = (
    "dataset",
    "n",
    "instance_seed",
    "model",
    "allocation",
    "p",
    "alpha",
    "gamma",
    "theta",
    "hub_costs",
    "hub_cost_divisor",
    "link_costs",
    "link_cost_factor",
    "flow_bound_factor",
)

PROBLEM = pl.concat_str(
    # A file may move or change, so its content counts and not its path.
    pl.when(pl.col("dataset").is_in(list(DATASETS))).then("dataset").otherwise("instance_hash"),
    *(pl.col(name).cast(pl.String).fill_null("") for name in PROBLEM_COLUMNS[1:]),
    separator="|",
).alias("problem")
"""Equal only for the same instance with the same parameters."""

ORDER = ("model", "allocation", "dataset", "n", "p", "alpha", "problem")
