# The paper's comparison of BS, BSF and BSO on CAB (table comp-BS-HG).
name: paper-variants
defaults: {time_limit: 7200, mip_gap: 1.0e-4, alpha: [0.2, 0.5, 0.8], allocation: [single, multiple]}
grid:
  - {dataset: cab, n: [25, 50, 75, 100], model: h-median, method: [bs, bsf, bso]}
  - {dataset: cab, n: [25, 50, 75, 100], model: g-median, method: [bs, bsf]}
