# @package _global_
# Simulated ECG and newborn EEG, from impulsive to light-tailed noise.
signals: [ecg, eeg]
n: [2048, 4096]
noise_shape: [0.2, 0.4, 0.6, 1.0, 1.4, 2.0, 3.0, 4.0]
snr_db: [0.0, 3.0, 4.8, 10.0]
reps: 200
