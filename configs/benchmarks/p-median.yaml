# Many hubs on the largest public instances.
name: bench-p-median
defaults: {model: p-median, time_limit: 120, memory_limit: 2GB}
grid:
  - {dataset: ap-orlib, n: 200, allocation: multiple, p: 2..20}
  - {dataset: cab, n: 100, allocation: [single, multiple], alpha: [0.2, 0.8], p: 2..7}
