"""This project's own method. docs/adaptive.md says how it works and where it loses."""

from methods.adaptive.denoiser import adaptive, check_adaptive

__all__ = ["adaptive", "check_adaptive"]
