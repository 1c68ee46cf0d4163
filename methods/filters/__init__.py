"""The baselines that reviewers ask for, built on SciPy and scikit-image, which load on the first call.

Each has a default that follows the noise, and a `strength` relative to that default: more smooths more.
"""
