"""From a block to its scores."""
