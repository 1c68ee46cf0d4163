"""Clean signals, and the noise that is added to them."""

from signals.catalog import SIGNALS, Signal
from signals.noise.catalog import NOISES, RECORDED, Noise
from signals.noise.stream import NOISE_SHAPE_RANGE, STREAM_VERSION, correlate, draw_noise

__all__ = [
    "NOISES",
    "NOISE_SHAPE_RANGE",
    "RECORDED",
    "SIGNALS",
    "STREAM_VERSION",
    "Noise",
    "Signal",
    "correlate",
    "draw_noise",
]
