# @package _global_
# The table for ECG: the gain in SNR at 0, 6 and 18 dB. Give it signals=[mitdb] noise=[gaussian,mains,nstdb].
signals:
  - {name: heartbeats, seed: [0, 1, 2, 3, 4, 5]}
signal_options: {channel: 0, segments: 4, start: 20s, highpass: 0.5, centre: false}
n: 3600
noise: [gaussian, mains, wander]
snr_db: [0, 6, 18]
normalize: false
reps: 2
methods:
  - {name: median, strength: [0.7, 1, 1.4, 2]}
  - {name: gaussian_filter, strength: [0.5, 1, 1.4, 2]}
  - {name: wiener, strength: [0.7, 1, 1.4, 2]}
  - {name: savgol, strength: [0.5, 1, 1.4, 2]}
  - {name: butterworth, label: butterworth, low: [0.25, 0.5, 0.7, 1], high: [15, 25, 40, 60, null]}
  - {name: notch, label: notch, harmonics: 3, strength: [0.25, 0.5, 1, 2]}
  - {name: tv, strength: [0.5, 0.7, 1, 1.4]}
  - {name: nl_means, strength: [0.7, 1, 1.4]}
metrics: [snr_gain, rmse, prd, max_error, seconds]
