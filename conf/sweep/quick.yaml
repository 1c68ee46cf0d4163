# @package _global_
# The nine methods on a small grid, in a few seconds.
signals: [blocks, bumps, heavisine, doppler]
n: 2048
noise_shape: [0.6, 1.0, 2.0]
snr_db: 3.0
reps: 20
