"""Compiled loops that check nothing. They are private to this package, whose modules call them."""
