"""Clusters, submission, and lost workers."""
