"""This project's own method. docs/adaptive.md says how it works and where it loses."""

from methods.adaptive.denoiser import STAGES, adaptive, check_adaptive, with_stage

__all__ = ["STAGES", "adaptive", "check_adaptive", "with_stage"]
