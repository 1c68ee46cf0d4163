"""Denoising by similar patches. docs/patch-ridge.md says how it works."""

from methods.patches.ridge import check_patch_ridge, patch_ridge

__all__ = ["check_patch_ridge", "patch_ridge"]
