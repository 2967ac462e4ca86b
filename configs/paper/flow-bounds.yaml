# BS on G-FB (table tab:capacitated, and the companion's two tables of its bounds).
name: paper-flow-bounds
defaults: {time_limit: 7200, mip_gap: 1.0e-4, alpha: [0.2, 0.5, 0.8], allocation: [single, multiple], method: bs}
grid:
  - {dataset: [cab, ap], n: [25, 50], model: g-fb}
