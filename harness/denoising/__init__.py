"""Applying a method to users' own arrays and files."""

from harness.denoising.arrays import denoise

__all__ = ["denoise"]
