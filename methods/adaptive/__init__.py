"""This project's own method."""

from methods.method import Method

ADAPTIVE: dict[str, Method] = {}
