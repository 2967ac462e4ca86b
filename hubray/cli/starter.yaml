# yaml-language-server: $schema=hubray.schema.json
name: sweep                # results go to results/sweep
defaults:                  # for every block of the grid
  time_limit: 1m
  allocation: single       # or multiple, or [single, multiple]
grid:                      # each block is a cartesian product; `hubray solve --help` lists the keys
  - dataset: cab10         # also cab, ap, ap-orlib, synthetic, or the path of your own file
    model: h-median
    alpha: [0.2, 0.5, 0.8]
    method: [bsr, bs]
  - dataset: synthetic
    n: [20, 50]
    model: p-median
    p: 2..4
exclude:                   # drops the runs that match all keys of an entry
  - {n: 50, p: 4}
