# @package _global_
# Peeling on the energies of blocks, against term-by-term peeling and the block methods.
methods:
  - peel_block
  - {name: peel_block, block: [2, 4, 16]}
  - peel_c15
  - {name: peel_c15, label: peel_c15_garrote, rule: garrote}
  - block_js
  - neigh_block
signals: [blocks, bumps, heavisine, doppler]
n: 4096
noise_shape: [0.6, 1.0, 2.0, 4.0]
snr_db: [3.0, 10.0]
reps: 100
