# greedy.py lies beside this spec.
name: own-method
grid:
  - {dataset: synthetic, n: 20, model: p-median, p: 3, seed: 1..3, method: ["greedy:solve", bsr], time_limit: 1m}
