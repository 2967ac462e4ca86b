# Cheap hubs and dear links: the optimal backbone is sparse, with 5 to 8 hubs.
name: bench-dear-links
defaults:
  {dataset: [cab, ap], model: g-median, allocation: [single, multiple], hub_cost_divisor: 20, method: [bsr, bs], engine: scip, time_limit: 30}
grid:
  - {n: 25, link_cost_factor: 5}
  - {n: 50, link_cost_factor: 10}
