"""A denoiser for the electrocardiogram, and its stages `hum` and `drift`, which serve any recording."""

from methods.ecg.baseline import drift
from methods.ecg.denoiser import adaptive_ecg
from methods.ecg.mains import hum

__all__ = ["adaptive_ecg", "drift", "hum"]
