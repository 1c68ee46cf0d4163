"""Statistics and figures from a cube."""
