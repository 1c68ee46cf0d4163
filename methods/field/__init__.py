"""The methods that the paper's nine have to compete with today."""

from methods.method import Method

FIELD: dict[str, Method] = {}
