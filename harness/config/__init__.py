"""From overrides and sweep files to one checked, frozen plan. Composing a config loads no NumPy."""
