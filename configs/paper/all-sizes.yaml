# BS on all 144 cells (table tab:all, and the companion's eight tables of bounds and node counts).
name: paper-all-sizes
defaults: {time_limit: 7200, mip_gap: 1.0e-4, alpha: [0.2, 0.5, 0.8], allocation: [single, multiple], method: bs}
grid:
  - {dataset: cab, n: [25, 50, 75, 100], model: [h-median, g-median]}
  - {dataset: ap, n: [25, 50, 75, 100, 125, 150, 175, 200], model: [h-median, g-median]}
