# Built-in data only: no network and no licence are needed.
name: quickstart
defaults: {time_limit: 30, allocation: [single, multiple]}
grid:
  - {dataset: cab10, model: h-median, alpha: [0.2, 0.5, 0.8], method: [bsr, bs]}
  - {dataset: synthetic, n: [25, 50], model: p-median, p: [3, 5]}
