# The defaults of every key. `python -m harness --help` says what each one means.
defaults:
  - _self_
  - cluster: local

methods: [universal, sure, peel_c05, peel_c15, peel_cm, peel_c05_iter, peel_c15_iter, peel_cm_iter, peel_m]
signals: [blocks, bumps, heavisine, doppler]
signal_options: {}
n: 4096
noise: null
noise_shape: 2.0
snr_db: 3.0
sigma: null
normalize: null
quantize: false
reps: 100
seed: 0

wavelet: sym8
level: 5
rule: soft
noise_domain: time
noise_ar: 0.0

metrics: []
keep_estimates: 0
plugins: []
precision: null
min_reps: 30
timeout: null

out: null
overwrite: false
dry_run: false
report: null
workers: null
