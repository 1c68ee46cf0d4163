"""Noise: the built-in kinds, and the seeded stream of the paper's experiment."""
