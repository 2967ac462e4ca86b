# The companion's two figures of LP bounds. bsr gives the optima that the bounds are measured against.
name: paper-lp-bounds
defaults: {time_limit: 7200, mip_gap: 1.0e-4, alpha: [0.2, 0.5, 0.8], allocation: [single, multiple], dataset: [cab, ap]}
grid:
  - {n: [25, 50, 75, 100], model: [h-median, g-median], method: [lp-2i, lp-3i, bsr]}
  - {n: [25, 50], model: h-median, method: lp-4i}
