# @package _global_
# AR(1) noise, and a noise estimate and peeling for each band to meet it.
methods:
  - universal
  - sure
  - peel_c15
  - peel_c15_iter
  - oracle
  - {name: universal, label: universal_per_band, per_band: true}
  - {name: sure, label: sure_per_band, per_band: true}
  - {name: peel_c15, label: peel_c15_per_band, per_band: true}
  - {name: peel_c15_iter, label: peel_c15_iter_per_band, per_band: true}
  - {name: oracle, label: oracle_per_band, per_band: true}
signals: [blocks, bumps, heavisine, doppler]
n: 4096
noise_shape: [1.0, 2.0]
noise_ar: [-0.5, 0.0, 0.5, 0.9]
snr_db: 3.0
reps: 100
