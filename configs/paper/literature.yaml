# The paper's comparison with 3I, 4I and the best published methods (table comp_best:GH).
name: paper-literature
defaults: {time_limit: 7200, mip_gap: 1.0e-4, alpha: [0.2, 0.5, 0.8], allocation: [single, multiple]}
grid:
  - {dataset: [cab, ap], n: [25, 50, 75, 100], model: [h-median, g-median], method: bs}
  - {dataset: [cab, ap], n: 25, model: h-median, method: [3i, 4i]}
  - {dataset: [cab, ap], n: 25, model: g-median, method: 3i}
  - {dataset: [cab, ap], n: 50, model: h-median, allocation: multiple, method: [3i, 4i]}
  - {dataset: cab, n: 50, model: h-median, allocation: single, method: 3i}
  # The columns for Espejo et al. The paper does not state their hub costs, so the instance is unconfirmed.
  - {dataset: ap-orlib, n: [100, 125, 150, 175, 200], alpha: 0.75, hub_costs: loose, model: h-median, allocation: single, method: bs}
