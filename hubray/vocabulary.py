"""The names and limits that every layer shares. Imports nothing, so that it costs nothing."""

MODELS = ("p-median", "h-median", "g-median", "g-fb")
MODELS_WITH_LINK_COSTS = ("g-median", "g-fb")
ALLOCATIONS = ("single", "multiple")

SUCCESSES = ("optimal", "time_limit", "bound", "infeasible")
"""`bound` is a finished LP relaxation: it has a bound and no solution."""
FAILURES = ("out_of_memory", "error")

MAX_NODES = 2000
SMALLEST_GAP = 1e-9
"""Double precision proves no less, so a smaller `mip_gap` means this one."""
