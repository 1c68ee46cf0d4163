# @package _global_
# Two grey images of 512 x 512.
signals: [camera, ascent]
n: 512
noise_shape: [0.6, 1.0, 2.0, 4.0]
snr_db: [10.0, 18.4]
reps: 10
metrics: [psnr, ssim]
