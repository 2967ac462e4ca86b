# The companion's example of a network with and without flow bounds, and its four tables of flows.
name: paper-flow-example
defaults: {time_limit: 7200, mip_gap: 1.0e-4, allocation: [single, multiple], method: bs}
grid:
  - {dataset: cab, n: 20, alpha: 0.5, model: [g-median, g-fb], hub_cost_divisor: 10}
