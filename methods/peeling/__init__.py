"""The peeling algorithm: its iteration, its theory, and the methods that are built on them."""
