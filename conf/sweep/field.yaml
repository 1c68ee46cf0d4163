# @package _global_
# Every method, from impulsive to light-tailed noise, in a few minutes.
methods:
  - universal
  - sure
  - peel_c05
  - peel_c15
  - peel_cm
  - peel_c05_iter
  - peel_c15_iter
  - peel_cm_iter
  - peel_m
  - peel
  - sure_hybrid
  - minimax
  - bayes_shrink
  - {name: fdr, label: fdr_hard, rule: hard}
  - ebayes
  - block_js
  - neigh_block
  - peel_block
  - {name: universal, label: universal_invariant_hard, invariant: true, rule: hard}
  - {name: peel_c15, label: peel_c15_invariant, invariant: true}
  - identity
  - oracle
  - peel_known
  - adaptive
signals: [blocks, bumps, heavisine, doppler, ecg, eeg]
n: 4096
noise_shape: [0.2, 0.6, 1.0, 2.0, 4.0]
snr_db: [0.0, 3.0, 10.0]
reps: 150
