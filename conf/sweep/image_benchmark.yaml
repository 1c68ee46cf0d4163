# @package _global_
# The standard table for images: PSNR and SSIM at sigma 15, 25 and 50. Give it signals=[Set12].
signals:
  - {name: camera, n: 256, label: camera}
  - {name: ascent, n: 256, label: ascent}
  - {name: aero, n: 256, label: aero}
  - {name: astronaut, n: 256, label: astronaut}
  - {name: brick, n: 256, label: brick}
  - {name: gravel, n: 256, label: gravel}
signal_options: {colour: true}
n: null
noise: gaussian
sigma: [15, 25, 50]
quantize: true
reps: 1
methods:
  - identity
  - {name: median, strength: [0.7, 1, 1.4, 2]}
  - {name: gaussian_filter, strength: [0.7, 1, 1.4]}
  - {name: wiener, strength: [0.8, 1, 1.2, 1.5]}
  - {name: tv, strength: [0.7, 1, 1.4]}
  - {name: nl_means, strength: [0.7, 1, 1.4]}
metrics:
  - {name: psnr, label: psnr, data_range: 255}
  - {name: ssim, label: ssim, data_range: 255, gaussian: true}
  - seconds
