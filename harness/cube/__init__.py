"""The format of results: create, write, extend, merge, open."""
