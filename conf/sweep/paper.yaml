# @package _global_
# The paper's full Monte-Carlo study: 6.48 million scores.
signals: [blocks, bumps, heavisine, doppler, ecg, eeg]
n: [2048, 4096, 8192, 16384]
noise_shape: [0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.2, 2.4, 2.6, 2.8, 3.0, 3.2, 3.4, 3.6, 3.8, 4.0]
snr_db: [0.0, 3.0, 4.8]
reps: 500
noise_domain: wavelet
