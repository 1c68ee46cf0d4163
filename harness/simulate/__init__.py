"""One block to its scores."""
