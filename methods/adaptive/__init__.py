"""This project's own method. docs/adaptive.md says how it works and where it loses."""

from methods.adaptive.denoiser import adaptive, check_adaptive
from methods.method import Method

ADAPTIVE: dict[str, Method] = {"adaptive": Method("denoiser", adaptive, revision=2, check=check_adaptive)}
