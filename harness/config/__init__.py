"""From overrides and sweep files to one plain dictionary. Nothing here loads NumPy."""
