"""From a config to a checked, frozen description of the grid, and its blocks of work."""
