# @package _global_
# What peeling loses by fitting the shape and the spread on one noisy signal.
methods:
  - peel_c05
  - peel_c15
  - peel_c15_iter
  - {name: peel_known, label: known_c05, factor: c05}
  - {name: peel_known, label: known_c15}
  - {name: peel_known, label: known_c15_shape, known: shape}
  - {name: peel_known, label: known_c15_spread, known: spread}
  - {name: peel_known, label: known_c15_iter, steps: log}
signals: [blocks, bumps, heavisine, doppler]
n: [256, 1024, 4096]
noise_shape: [0.2, 0.6, 1.0, 2.0, 4.0]
snr_db: 3.0
reps: 200
noise_domain: wavelet
