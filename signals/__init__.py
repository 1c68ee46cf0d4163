"""Clean signals, and the noise that is added to them."""

from signals.catalog import SIGNALS, Signal
from signals.noise.stream import NOISE_SHAPE_RANGE, STREAM_VERSION, correlate, draw_noise

__all__ = ["NOISE_SHAPE_RANGE", "SIGNALS", "STREAM_VERSION", "Signal", "correlate", "draw_noise"]
