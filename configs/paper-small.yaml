# The paper's Branch & Solve on its smallest instances.
name: paper-small
defaults: {method: bs, dataset: [cab, ap], alpha: [0.2, 0.5, 0.8], model: [h-median, g-median], time_limit: 10m}
grid:
  - {n: 25, allocation: [single, multiple]}
  - {n: 50, allocation: single}
