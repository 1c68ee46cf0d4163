"""The nouns that all rooms share: the four kinds of plugin, their registry, the axes and the plan."""
