"""The columns of a stored run. Nodes are numbered from 1. A parameter that does not apply to a run is null."""

import pyarrow as pa

FORMAT_VERSION = 1

_TEXT, _INT, _REAL = pa.string(), pa.int64(), pa.float64()
_NODE = pa.int32()

PARAMETER_COLUMNS = {
    "dataset": _TEXT,
    "n": _INT,
    "instance_seed": _INT,
    "sheet": _TEXT,
    "model": _TEXT,
    "allocation": _TEXT,
    "p": _INT,
    "alpha": _REAL,
    "gamma": _REAL,
    "theta": _REAL,
    "hub_costs": _TEXT,
    "hub_cost_divisor": _REAL,
    "link_costs": _TEXT,
    "link_cost_factor": _REAL,
    "flow_bound_factor": _REAL,
    "method": _TEXT,
    "engine": _TEXT,
    "demand_cuts": _TEXT,
    "connectivity_cuts": _TEXT,
    "time_limit": _REAL,
    "memory_limit": _INT,
    "mip_gap": _REAL,
    "seed": _INT,
}

SCHEMA = pa.schema(
    {
        "format_version": _INT,
        "run_id": _TEXT,
        "instance_hash": _TEXT,
        **PARAMETER_COLUMNS,
        "status": _TEXT,
        "error": _TEXT,
        "objective": _REAL,
        "bound": _REAL,
        "gap": _REAL,
        "hubs": pa.list_(_NODE),
        "hub_names": pa.list_(_TEXT),
        "links": pa.list_(pa.list_(_NODE)),
        "allocated_to": pa.list_(_NODE),
        "spokes": pa.list_(pa.list_(_NODE)),
        "flows": pa.list_(pa.struct({"origin": _NODE, "tail": _NODE, "head": _NODE, "amount": _REAL})),
        "node_names": pa.list_(_TEXT),
        "node_x": pa.list_(pa.float32()),
        "node_y": pa.list_(pa.float32()),
        "seconds": _REAL,
        "cpu_seconds": _REAL,
        "nodes": _INT,
        "root_bound": _REAL,
        "root_seconds": _REAL,
        "subproblem_seconds": _REAL,
        "cuts": pa.list_(pa.struct({"family": _TEXT, "count": _INT})),
        "peak_memory_mb": _REAL,
        "progress": pa.list_(pa.struct({"seconds": _REAL, "objective": _REAL, "bound": _REAL})),
        "attempts": _INT,
        "hubray_version": _TEXT,
        "engine_version": _TEXT,
        "processor": _TEXT,
        "started_at": pa.timestamp("us", tz="UTC"),
    },
    metadata={"hubray_format": str(FORMAT_VERSION)},
)
