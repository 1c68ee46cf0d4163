"""The formats of results: create, write, verify, grow, merge and open."""
