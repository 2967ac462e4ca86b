# Large synthetic networks.
name: bench-scale
defaults: {dataset: synthetic, model: h-median, allocation: [single, multiple], time_limit: 10m, memory_limit: 4GB}
grid:
  - {n: [500, 1000], alpha: [0.2, 0.8]}
  # Cheaper hubs, so that several open.
  - {n: 500, hub_cost_divisor: 10, time_limit: 3m}
