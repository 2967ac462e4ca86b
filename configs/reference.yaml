# The campaign in results/paper. bsr runs to the end; the paper's methods get the limits stated here.
name: paper
defaults: {engine: scip, allocation: [single, multiple], time_limit: 10m}
grid:
  # bsr on the paper's 144 cells and its 24 with flow bounds
  - &cells {dataset: [cab, ap], n: [25, 50, 75, 100], alpha: [0.2, 0.5, 0.8], model: [h-median, g-median]}
  - {<<: *cells, dataset: ap, n: [125, 150, 175, 200]}
  - {<<: *cells, n: [25, 50], model: g-fb}
  # bsr on the optima of the OR-Library and of Zetina et al.
  - {dataset: ap-orlib, n: [10, 20, 25, 40, 50], model: p-median, p: 2..5}
  - {dataset: ap-orlib, n: [100, 125, 150, 175, 200], allocation: single, model: h-median, hub_costs: [loose, tight]}
  - {dataset: ap-orlib, n: [100, 125, 150, 175, 200], allocation: single, model: p-median, p: [5, 10, 15, 20]}
  # The paper's methods
  - {<<: *cells, n: [25, 50], method: bs, time_limit: 2m}
  - {<<: *cells, n: 25, method: [bsf, 3i], time_limit: 2m}
  - {<<: *cells, n: 25, model: h-median, method: bso, time_limit: 2m}
  - {<<: *cells, n: 25, model: h-median, method: 4i, time_limit: 1m}
  - {<<: *cells, n: 25, model: h-median, method: [lp-2i, lp-3i, lp-4i], time_limit: 1m}
